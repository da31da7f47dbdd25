"""Routings that users write: from a file, a function or an installed package."""

import functools
import json
import shutil
from pathlib import Path

import networkx
import pytest

from steadyroute import InputError
from steadyroute.controller import verify
from steadyroute.emulation import load_experiment
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network

from support import ROOT, network_of

EXAMPLE = ROOT / "examples" / "two_shortest.py"


def test_the_example_has_ten_lines_and_goes_through_compare_and_verify(cli):
    assert len(EXAMPLE.read_text().splitlines()) <= 10
    shutil.copy(EXAMPLE, "mine.py")
    flags = ["--protect", "ti-mfa:2", "--failures", 2, "--json"]
    own, built_in = cli("compare", "ring:6", "--routing", "./mine.py:paths,ksp:2", *flags).json[
        "rows"
    ]
    assert (own["routing"], own["lost"]) == ("./mine.py:paths", 0)
    assert (own["mlu"], own["failure_mlu"]) == (built_in["mlu"], built_in["failure_mlu"])
    cli(
        "plan",
        "zoo:Abilene",
        "--routing",
        "mine.py:paths",
        "--protect",
        "ti-lfa",
        "-o",
        "plan.json",
    )
    Path("mine.py").write_text("open('ran', 'w')")
    result = cli("verify", "plan.json", "--json").json
    assert (result["failure_sets"], result["lost"]) == (15, 0)
    assert "upgrades keep its paths" in cli("explain", "plan.json").err
    assert not Path("ran").exists()


def test_scenarios_and_sweeps_find_the_file_beside_them_and_notice_an_edit(cli, tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    shutil.copy(EXAMPLE, folder / "mine.py")
    (folder / "run.yaml").write_text("network: ring:6\nrouting: mine.py:paths\n")
    assert load_experiment(folder / "run.yaml").plan.figures.mlu == 2.5
    (folder / "sweep.yaml").write_text("networks: ring:6\nroutings: [ecmp, mine.py:paths]\n")

    def sweep():
        result = cli("sweep", folder / "sweep.yaml", "--workers", 1, "--json").json
        return result["reused"], [row["mlu"] for row in result["rows"]]

    assert sweep() == (0, [2, 2.5])
    (folder / "mine.py").write_text(EXAMPLE.read_text().replace(", 2)", ", 1)"))
    reused, mlus = sweep()
    assert (reused, mlus[0]) == (1, 2) and mlus[1] in (2, 3)


def test_weights_of_paths_and_parallel_links():
    network = network_of(("a", "b", 1), ("a", "b", 3), ("b", "c", 1), ("b", "c", 1), ("a", "c"))

    def around(graph, source, target, direct=1):
        assert graph["a"]["b"]["capacity"] == 4
        (other,) = set(graph) - {source, target}
        return {(source, other, target): 4, (source, target): direct}

    plan = make_plan(network, {("a", "c"): 5}, routing=around, protect="ti-lfa")
    loads = {(r["from"], r["to"]): r["utilisation"] * r["capacity"] for r in plan.records()}
    expected = {("a", "b#1"): 1, ("a", "b#2"): 3, ("b", "c#1"): 2, ("b", "c#2"): 2, ("a", "c"): 1}
    assert {link: load for link, load in loads.items() if load} == pytest.approx(expected)
    assert (plan.options.routing, verify(plan).ok) == ("around()", True)
    tuned = make_plan(network, {("a", "c"): 5}, routing=functools.partial(around, direct=0))
    assert tuned.figures.mlu == pytest.approx(2.5)


def test_a_walk_may_pass_a_switch_twice():
    def by_way_of_2(graph, source, target):
        there, on = (networkx.shortest_path(graph, *leg) for leg in ((source, "2"), ("2", target)))
        return there + on[1:]

    plan = make_plan("ring:7", {("0", "1"): 1}, routing=by_way_of_2, protect="ti-lfa")
    assert [path["switches"] for path in plan.paths("0", "1")] == [["0", "1", "2", "1"]]
    assert verify(plan).ok


def test_all_at_once_as_weights_shares_or_paths(caplog):
    ring, demand = load_network("ring:4"), {("0", "1"): 4}
    shares = {("0", "1"): 0.25, ("0", "3"): 0.75, ("3", "2"): 0.75, ("2", "1"): 0.75}
    answers = [
        ({("1", "0"): 3}, 2),
        ({("0", "1"): shares}, 3),
        ({(0, 1): [[0, 1], [0, 3, 2, 1]]}, 2),
        ({("0", "1"): {("0", "1"): 1}}, 4),
    ]
    for answer, mlu in answers:
        plan = make_plan(ring, demand, routing=functools.partial(lambda a, graph: a, answer))
        assert (plan.figures.mlu, verify(plan).installed_mlu) == pytest.approx((mlu, mlu), rel=1e-3)
    assert "no answer" not in caplog.text

    def for_the_largest(graph, demands):
        return {max(demands, key=demands.get): [["0", "3", "2", "1"]]}

    assert make_plan(ring, demand | {("2", "1"): 1}, routing=for_the_largest).figures.mlu == 5
    assert "pairs with traffic but no answer follow ECMP: 1" in caplog.text
    with pytest.raises(InputError, match="needs a matrix"):
        make_plan(ring, routing=for_the_largest)


PAIR = "def paths(graph, source, target):\n    print('noise')\n    "
ALL = "def paths(graph):\n    return "


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (PAIR + "return 1 / 0", "line 3: from '0' to '1': ZeroDivisionError: division by zero"),
        (PAIR + "yield graph.path(1)", "line 3: from '0' to '1': AttributeError"),
        (PAIR + "raise SystemExit(3)", "line 3: from '0' to '1': SystemExit"),
        (
            PAIR + "return [[source, target]]",
            "line 1: from '0' to '2': no link between '0' and '2'",
        ),
        (PAIR + "return [[target, source]]", "must lead from '0' to '1'"),
        (PAIR + "return [[source, 'x', target]]", "unknown switch 'x'"),
        (PAIR + "return [[]]", "must lead from"),
        (PAIR + "return []", "there is no path"),
        (PAIR + "pass", "expected a list of paths or a dict from paths to weights, not None"),
        (PAIR + "return {(source, target): -1}", "must be a finite number"),
        (PAIR + "return {(source, target): 0}", "all weights are 0"),
        (PAIR + "while True: yield [source, target]", "1,000 paths at most"),
        ("\ndef paths(:", "line 2: SyntaxError"),
        ("import nosuchmodule", "line 1: ModuleNotFoundError"),
        ("def path(graph): ...", "unknown function 'paths'; did you mean 'path'?"),
        ("def paths(): ...", "a routing takes (graph, source, target)"),
        (ALL + "[]", "expected a dict from links to weights"),
        (ALL + "{('0', '1'): 0}", "must be above zero"),
        (ALL + "{'0': 2}", "a key must be two switches"),
        (ALL + "{('0', '2'): {('0', '1'): 1, ('1', '2'): 0.5}}", "do not add up at '1'"),
    ],
)
def test_a_fault_names_the_file_the_line_and_the_pair(cli, code, message):
    Path("mine.py").write_text(code)
    outcome = cli("plan", "ring:4", "--routing", "mine.py:paths", "--json")
    assert outcome.refusal().startswith("steadyroute: mine.py: ")
    assert message in json.loads(outcome.out)["error"]


def test_a_missing_file_or_function_name(cli):
    assert "no.py: cannot read it" in cli("plan", "ring:4", "--routing", "no.py:f").refusal()
    assert "as in mine.py:paths" in cli("plan", "ring:4", "--routing", "mine.py").refusal()


def test_an_installed_package_adds_a_routing(cli, tmp_path, monkeypatch):
    shutil.copy(EXAMPLE, "their_package.py")
    (info := tmp_path / "theirs-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[steadyroute.routings]\ntwo-best = their_package:paths\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    result = cli("plan", "ring:6", "--routing", "two-best", "--json").json
    assert (result["routing"], result["mlu"]) == ("two-best", 2.5)
    assert "did you mean 'two-best'?" in cli("plan", "ring:6", "--routing", "twobest").refusal()


def test_a_damaged_path_in_a_plan_is_named(cli):
    cli("plan", "ring:4", "--routing", "ksp:2", "-o", "plan.json")
    data = json.loads(Path("plan.json").read_text())
    data["routing"]["commodities"][1]["paths"][0][0] = ["0", "2"]
    Path("plan.json").write_text(json.dumps(data))
    assert "commodities[1]: no link between '0' and '2'" in cli("verify", "plan.json").refusal()
