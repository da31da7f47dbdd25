"""Tables and pictures that need no run: ``compare -o``, ``draw``, and ``report`` on a sweep."""

import csv
from pathlib import Path

import pytest

from steadyroute.reports import compare, draw
from steadyroute.reports.comparison import comparison_sheet

from support import network_of, planned

STARTS = {
    "pdf": b"%PDF",
    "png": b"\x89PNG",
    "svg": b"<?xml",
    "html": b"<!DOCTYPE",
    "tex": b"\\begin",
}


def test_compare_writes_each_kind_of_file(cli):
    outputs = [word for ending in (*STARTS, "csv") for word in ("-o", f"out.{ending}")]
    outcome = cli("compare", "ring:6", "--protect", "ti-lfa", "--failures", 1, *outputs)
    assert "Best with no failure: optimal, with mlu 1.5." in outcome.out
    for ending, start in STARTS.items():
        assert Path(f"out.{ending}").read_bytes().startswith(start)
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [(row["routing"], round(float(row["mlu"]), 6)) for row in rows] == [
        ("ecmp", 2),
        ("optimal", 1.5),
    ]
    assert "must end in one of" in cli("compare", "ring:6", "-o", "out.doc").refusal()


def test_the_bars_are_the_figures():
    rows = compare("ring:6", failures=1, protect="ti-lfa")
    (axes,) = comparison_sheet(rows, 1).figure().axes
    drawn = [[bar.get_width() for bar in bars] for bars in axes.containers]
    assert drawn == [[row[key] for row in rows] for key in ("mlu", "failure_mlu")]


def test_a_plan_file_is_scored_under_the_common_traffic(cli):
    Path("plans").mkdir()
    name = "plans/<b>$x_1$.json"
    cli("plan", "ring:6", "--routing", "optimal", "--protect", "ti-lfa", "-o", name)
    words = ["compare", "ring:6", "--routing", f"optimal/lp,{name}", "--json"]
    made, given = cli(*words, "--failures", 1, "-o", "a.html", "-o", "a.tex").json["rows"]
    assert (given["routing"], given["mlu"], given["status"]) == (name, made["mlu"], "optimal")
    assert given["lost"] == 0 < made["lost"]
    assert "<b>" not in Path("a.html").read_text()
    assert r"\$x\_1\$" in Path("a.tex").read_text()
    other = cli(*words, "--traffic", "gravity")
    made, given = other.json["rows"]
    assert (given["mlu"] > made["mlu"], given["lower_bound"]) == (True, None)
    assert "was planned for other traffic" in other.err
    assert "whose switches are not" in cli("compare", "ring:5", "--routing", name).refusal()
    assert "whose capacities are not" in cli(*words, "--capacity", 2).refusal()


def test_draw_takes_a_network_or_a_whole_plan(cli):
    assert cli("draw", "zoo:Abilene", "--capacity", 7, "-o", "net.svg").status == 0
    assert "11 switches, 14 links of capacity 7" in Path("net.svg").read_text()
    cli("plan", "ring:6", "-o", "plan.json")
    assert cli("draw", "plan.json", "--json").json == {"file": "plan.png"}
    assert "is for a network" in cli("draw", "plan.json", "--capacity", 2).refusal()
    assert "both a source and a target" in cli("draw", "plan.json", 0).refusal()
    assert "this is a network, not a plan" in cli("draw", "ring:6", 0, 1).refusal()
    scales = [draw(each).axes[1] for each in (planned("ring:6"), network_of((0, 1, 5), (1, 2, 9)))]
    assert [(a.get_ylabel(), a.get_ylim()[1]) for a in scales] == [
        ("worst utilisation", 2),
        ("capacity", 9),
    ]


@pytest.mark.parametrize(
    ("sizes", "shows"), [(range(4, 6), "ring:5"), (range(3, 16), "fraction of networks")]
)
def test_a_sweep_gets_a_page_and_plots(cli, sizes, shows):
    networks = ", ".join(f"ring:{size}" for size in sizes)
    Path("s.yaml").write_text(f"networks: [{networks}]\nroutings: [ecmp, vlb]\n")
    cli("sweep", "s.yaml", "-o", "done", "--workers", 1)
    result = cli("report", "done", "--json").json
    assert result["runs"] == ["ecmp", "vlb"]
    assert "<td>vlb</td>" in Path(result["page"]).read_text()
    assert shows in Path("done/report-plots/sweep.svg").read_text()
    assert Path("done/report-plots/sweep.pdf").read_bytes().startswith(b"%PDF")
