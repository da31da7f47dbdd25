import csv
import json
import runpy
import sys
from pathlib import Path

import pytest

from steadyroute import InputError
from steadyroute.emulation import load_result
from steadyroute.emulation.experiment.result import FailureReport
from steadyroute.emulation.scenarios.expectations import judge
from steadyroute.emulation.scenarios.loading import load_experiment
from steadyroute.emulation.scenarios.schema import Scenario
from steadyroute.policies import save_plan

from support import FIXTURES, ROOT, planned

PAPERS = sorted((ROOT / "examples" / "papers").glob("*.yaml"))
RING = "network: ring:6\n"


def test_the_released_format_opens_whole():
    experiment = load_experiment(FIXTURES / "scenario-v1.yaml")
    options = experiment.plan.options
    assert (options.routing, options.protect, options.seed) == ("optimal", "ti-lfa", 7)
    assert experiment.plan.figures.mlu == pytest.approx(1.5)
    assert experiment.fabric == {"link_mbps": 5, "datapath": "user", "bfd_ms": 20, "reoptimise": 1}
    assert experiment.fabric["reoptimise"] is not True
    assert " ".join(type(event).__name__ for event in experiment.events) == (
        "LinkDown LinkUp SilentLoss Flap SwitchDown SwitchUp SwitchTo TrafficChange "
        "KillController StartController"
    )
    assert experiment.events[7].predicted_mlu == pytest.approx(1)  # half of ECMP's worst case
    assert len(experiment.expectations) == 4


def test_the_published_schemas_are_current(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["write_schemas.py", str(tmp_path)])
    runpy.run_path(str(ROOT / "scripts" / "write_schemas.py"))
    for name in ("scenario.json", "sweep.json"):
        published = json.loads((ROOT / "docs" / "schemas" / name).read_text())
        assert published == json.loads((tmp_path / name).read_text()), "run write_schemas.py"


def test_content_tells_a_plan_from_a_scenario(cli):
    save_plan(planned("ring:6", "optimal"), "plan.yaml")
    Path("a.json").write_text("plan: plan.yaml\ntimeline: [{at: 1, fail: [0, 1]}]", "utf-16")
    Path("b").write_text(json.dumps({"format": "steadyroute-scenario", "plan": "plan.yaml"}))
    for name, events in (("plan.yaml", 1), ("a.json", 2), ("b", 1)):
        found = cli("run", name, "--check", "--fail", "2,3@1", "--json").json
        assert (found["routing"], found["events"]) == ("optimal", events)
    Path("cut").write_text(Path("plan.yaml").read_text()[:200])
    assert "the plan is damaged" in cli("run", "cut").refusal()


def test_paths_are_relative_to_the_file_and_names_stay_as_typed(cli):
    Path("lab").mkdir()
    Path("lab/net.csv").write_text("source,target\nno,1.10\n1.10,010\n010,no\n")
    for folder, volume in (("lab", 2), (".", 9)):
        Path(folder, "d.csv").write_text(f"source,target,volume\nno,010,{volume}\n")
    text = "network: net.csv\ntraffic: box:d.csv,2\ntimeline: [{at: 1, fail: [no, 1.10]}]"
    Path("lab/s.yaml").write_text(text)
    assert cli("run", "lab/s.yaml", "--check", "--json").json["mlu"] == pytest.approx(4)
    Path("lab/d.csv").unlink()
    assert "lab/d.csv" in cli("run", "lab/s.yaml", "--check").refusal()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RING + "\nprotect: ti-lfa", "line 3: protect: unknown key 'protect'; did you mean 'prote"),
        (RING + "timeline:\n- at: 1\n  fial: [0, 1]", "line 4: timeline[0].fial: unknown key"),
        (RING + "options:\n  routing: ecmp", "line 3: options.routing: unknown key"),
        (RING + "timeline:\n- {at: 1, fail: [0, 3]}", "line 3: timeline[0].fail: no link between"),
        (RING + "timeline:\n- {at: 1, fail: [0, 9]}", "line 3: timeline[0].fail: unknown switch"),
        (RING + "timeline:\n- {at: 1, fail: '0,1'}", "as [A, B]"),
        (RING + "timeline:\n- {at: -1, fail: [0, 1]}", "line 3: timeline[0].at"),
        (RING + "timeline:\n- {at: 1}", "line 3: timeline[0]: give one of fail"),
        (RING + "timeline:\n- {at: 1, fail: [0, 1], scale: 2}", "an entry of its own"),
        (RING + "timeline:\n- {at: 1, scale: 1e6}", "give a smaller scale"),
        (RING + "duration: 2\ntimeline:\n- {at: 3, scale: 2}", "line 4: timeline[0].at: 3 s is"),
        (RING + "expect:\n  outage: 5", "line 3: expect.outage: unknown figure 'outage'; did you"),
        (RING + "expect:\n  outage_ms:", "line 3: expect.outage_ms: give a number"),
        (RING + "expect:\n  outage_ms: {max: .nan}", "line 3: expect.outage_ms.max: not a number"),
        (RING + "expect:\n  final_mlu: {near: 2}", "near and within go together"),
        (RING + "routing: optimum", "line 2: routing: unknown routing 'optimum'; did you mean"),
        (RING + "plan: p.json", "line 1: network: the plan file settles this"),
        (RING + "version: 3\nnews: 1", "upgrade steadyroute"),
        ("title: x\nnetwork: absent.gml", "line 2: network: "),
        ("routing: ecmp", "give a network, or a plan file"),
        ("just words", "not a scenario file"),
    ],
)
def test_mistakes_are_named_with_their_line(cli, text, message):
    Path("s.yaml").write_text(text)
    assert message in cli("run", "s.yaml", "--check").refusal()


@pytest.mark.parametrize(
    ("figure", "bounds", "met"),
    [
        ("predicted_mlu", 2, True),
        ("predicted_mlu", 2.001, False),
        ("measured_mlu", {"near": "predicted_mlu", "within": "10%"}, True),
        ("measured_mlu", {"near": "predicted_mlu", "within": "5%"}, False),
        ("measured_mlu", {"near": 2, "within": 0.1}, False),
        ("measured_mlu", {"min": "predicted_mlu", "max": 2.15}, True),
        ("measured_mlu", {"min": 2, "max": 2.1}, False),
        ("measured_mlu", {"min": 2.2}, False),
        ("measured_mlu", {"min": "final_mlu"}, False),
        ("final_mlu", {"max": 100}, False),
        ("outage_ms", {"max": 50}, False),
    ],
)
def test_verdicts(figure, bounds, met):
    unprobed = FailureReport(at=1, kind="link-down", link=("0", "1"))
    figures = {"predicted_mlu": 2 + 1e-9, "measured_mlu": 2.15, "final_mlu": None}
    result = load_result(FIXTURES / "result-v1.json")
    result = result.model_copy(update=figures | {"failures": [unprobed]})
    (verdict,) = judge(Scenario(network="ring:6", expect={figure: bounds}).expect, result)
    assert verdict.met == met


def test_each_paper_has_a_scenario():
    authors = ["altin", "chitavisutthivong", "fenz", "parham", "usubutun"]
    assert [path.stem for path in PAPERS] == authors


@pytest.mark.long
@pytest.mark.live
@pytest.mark.parametrize("path", PAPERS, ids=lambda path: path.stem)
def test_the_papers_scenarios_meet_their_expectations(cli, path):
    outcome = cli("run", path, "--json")
    verdicts = json.loads(outcome.out).get("expectations")
    assert outcome.status == 0, (verdicts, outcome.err)
    assert len(verdicts) >= 3


@pytest.mark.live
def test_odd_names_stay_text_from_the_fabric_to_the_page_and_a_miss_exits_1(cli):
    Path("net.csv").write_text(
        'source,target\n<script>,=1+1\n=1+1,"a;b $(x)"\n"a;b $(x)",$(touch x)\n$(touch x),<script>'
    )
    Path("s.yaml").write_text(
        """
        network: net.csv
        protection: ti-lfa
        iperf_seconds: 0
        duration: 5
        timeline:
          - {at: 1, fail: [=1+1, a;b $(x)]}
          - {at: 1.8, repair: [=1+1, a;b $(x)]}
          - {at: 2.5, scale: 0.5}
        expect:
          unrecovered: 0
          final_mlu: {near: 0.5, within: 20%}
          measured_mlu: {max: 0.5}
        """
    )
    assert cli("run", "s.yaml", "-o", "out").status == 1
    result = load_result("out")
    assert (result.unreachable_pairs, result.complete) == (0, True)
    assert [verdict.met for verdict in result.expectations] == [True, True, False]
    assert not Path("x").exists()
    cells = {
        cell
        for file in Path("out").glob("*.csv")
        for row in csv.reader(file.read_text().splitlines())
        for cell in row
    }
    assert {"'=1+1", "<script>", "a;b $(x)", "'=1+1 – a;b $(x)"} <= cells
    assert not any(cell.startswith("=") for cell in cells)
    page = Path(cli("report", "out", "--json").json["page"]).read_text()
    assert "<script" not in page
    assert "&lt;script&gt; → =1+1" in page
    assert "MISSED" in page


def test_several_routings_each_get_their_options_and_a_series_becomes_events(cli, tmp_path):
    (path := tmp_path / "both.yaml").write_text(
        "network: ring:6\ntraffic: gravity\nroutings: [ecmp, smore]\noptions: {method: shortest}\n"
        "duration: 6\ntimeline: [{at: 1, traffic: 'varying:9', every: 2}]\n"
    )
    outcome = cli("run", path, "--check", "--json")
    assert [(run["routing"], run["events"]) for run in outcome.json["runs"]] == [
        ("ecmp", 3),
        ("smore", 3),
    ]
    assert "time for 3 of the 9 matrices" in outcome.err
    experiment = load_experiment(path, routing="smore")
    assert (experiment.plan.options.method, [e.at for e in experiment.events]) == (
        "shortest",
        [1, 3, 5],
    )
    with pytest.raises(InputError, match="which are: ecmp, smore"):
        load_experiment(path)
    path.write_text("network: ring:6\nrouting: [ecmp, smore]\n")
    assert "list them under routings" in cli("run", path, "--check").refusal()
