"""Replays, against cases worked out by hand and against planning each matrix afresh."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from steadyroute import InputError
from steadyroute.policies import evaluate, make_plan
from steadyroute.reports import replay
from steadyroute.topologies import load_network, load_traffic

from support import multigraphs

RING = load_network("ring:4", delay_ms=1)
ONE, OTHER = {("0", "1"): 1.0}, {("1", "0"): 1.0}


def course(found, figure, routing=None):
    return [step[figure] for step in found.steps if routing in (None, step["routing"])]


@settings(max_examples=12)
@given(multigraphs(max_size=5))
def test_each_step_equals_planning_afresh(network):
    series = [d.matrix(network.size) for d in load_traffic(network, "varying:3").series]
    names = ["ecmp", "smore:2", "optimal"]
    found = replay(network, series, names, predict="exact")
    for name in names:
        fresh = [make_plan(network, matrix, routing=name).figures.mlu for matrix in series]
        assert course(found, "mlu", name) == pytest.approx(fresh, rel=1e-5)
    assert course(found, "optimal_mlu", "ecmp") == pytest.approx(fresh, rel=1e-5)


def test_a_routing_sees_only_the_forecast():
    series = [ONE, ONE, OTHER, OTHER]
    late = replay(RING, series, ["optimal", "ecmp"], predict="last")
    assert course(late, "ratio", "optimal") == pytest.approx([1, 2, 1])
    assert (late.rows[1]["mean_ratio"], late.rows[1]["churn"]) == (pytest.approx(2), 0)
    # Half of the traffic leaves one link for three: it moves 2 of the loads 1 + 2.
    assert course(late, "churn", "optimal") == pytest.approx([0, 0, 2 / 3])
    assert course(late, "delay_ms", "optimal") == pytest.approx([2, 1, 2])
    slow = replay(RING, series, ["optimal"], predict="exact", interval=3)
    assert course(slow, "ratio") == pytest.approx([1, 1, 2, 1])
    mean = replay(RING, [ONE, OTHER, ONE], ["optimal"], predict="mean:2")
    both = make_plan(RING, ONE | OTHER, routing="optimal")
    assert course(mean, "mlu")[1] == pytest.approx(evaluate(both, ONE).mlu)


def test_static_routings_learn_only_from_the_training_part():
    found = replay(RING, [ONE, OTHER, ONE], ["optimal@training", "optimal@hose"], train=1)
    assert (found.trained, found.judged) == (1, 2)
    assert [row["planned_from"] for row in found.rows] == ["training", "hose"]
    assert course(found, "ratio", "optimal@training") == pytest.approx([2, 1])
    assert course(found, "ratio", "optimal@hose")[1] == pytest.approx(1)
    assert course(found, "churn") == [0] * 4


def test_congestion_loses_what_does_not_fit():
    found = replay(RING, [{("0", "1"): 4, ("2", "3"): 1}, ONE], ["ecmp"], predict="exact")
    assert course(found, "lost") == pytest.approx([3 / 5, 0])
    scaled = replay(RING, [{("0", "1"): 4}, ONE], ["optimal"], predict="exact", load=0.5)
    assert course(scaled, "mlu") == pytest.approx([0.5, 0.125])


def test_a_failure_meets_the_compiled_repairs_until_it_is_known():
    flags = {"predict": "last", "fail": [("0", "1", 2, 3)]}
    safe = replay(RING, [ONE] * 4, ["ecmp", "smore", "optimal"], **flags)
    assert course(safe, "optimal_mlu", "ecmp") == pytest.approx([1, 1, 0.5])
    assert course(safe, "delay_ms", "ecmp") == pytest.approx([3, 3, 1])
    assert course(safe, "dropped") == [0] * 9
    bare = replay(RING, [ONE] * 4, ["ecmp", "smore", "optimal"], protect="none", **flags)
    assert course(bare, "dropped", "ecmp") == [1, 1, 0]
    for name in ("smore", "optimal"):
        assert course(bare, "dropped", name) == pytest.approx([0.5, 0, 0], abs=1e-3)


def test_noise_bursts_and_random_failures_are_seeded_and_hurt():
    def ratios(**options):
        return course(
            replay("petersen", "varying:8", ["optimal"], predict="exact", **options), "ratio"
        )

    assert ratios() == pytest.approx([1] * 8)
    for option in ({"noise": 0.5}, {"burst": 3}):
        assert ratios(**option) == ratios(**option) != ratios(**option, seed=1)
        assert np.mean(ratios(**option)) > 1.05
    failing = replay("petersen", "varying:8", ["ecmp"], failure_rate=1)
    assert all(course(failing, "down")) and min(course(failing, "ratio")) >= 1 - 1e-6


def test_a_function_of_the_demands_is_asked_for_each_forecast():
    asked = []

    def mine(graph, demands):
        asked.append(demands)
        return {("0", "1"): 1}

    replay(RING, [ONE, OTHER, ONE], [mine])
    assert asked[-2:] == [ONE, OTHER]


def test_the_command_writes_its_table_steps_and_plots(cli):
    words = ["replay", "zoo:Abilene", "--traffic", "varying:20", "--fail", "Denver,Kansas City@5-6"]
    result = cli(*words, "-o", "steps.csv", "-o", "plots.pdf", "-o", "page.html", "--json").json
    assert [row["routing"] for row in result["rows"]] == [
        "ecmp",
        "optimal@hose",
        "smore",
        "optimal",
    ]
    steps = list(csv.DictReader(Path("steps.csv").read_text().splitlines()))
    for row in result["rows"]:
        ratios = [float(step["ratio"]) for step in steps if step["routing"] == row["routing"]]
        figures = row["mean_ratio"], row["p95_ratio"], row["max_ratio"]
        assert figures == pytest.approx((np.mean(ratios), np.percentile(ratios, 95), max(ratios)))
    assert {step["matrix"] for step in steps if step["down"]} == {"5", "6"}
    assert Path("plots.pdf").read_bytes().startswith(b"%PDF")
    assert "18 of 20 matrices were judged" in Path("page.html").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"predict": "next"}, "exact, last or mean:N"),
        ({"predict": "mean:0"}, "at least 1"),
        ({"train": 3}, "none of the 3 matrices is left"),
        ({"noise": -1}, "noise"),
        ({"fail": [("0", "1", 4, 4)]}, "from 1 to 3"),
        ({"fail": [("0", "1", 1, 2), ("2", "3", 2, 3)]}, "is disconnected"),
        ({"routings": ["ecmp@hose"]}, "does not learn"),
        ({"routings": ["smore@once"]}, "after @ comes"),
        ({"traffic": "hose"}, "needs matrices"),
        ({"time_limit": 1e-9}, "before any matrix was judged"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        replay(RING, **{"traffic": "varying:3", "routings": ["ecmp"]} | options)
