"""``explain``, and the words with which ``plan`` and ``verify`` open."""

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyroute.policies import evaluate, make_plan
from steadyroute.reports import explain
from steadyroute.topologies import load_network

from support import multigraphs, planned


def load_by_paths(plan, bottleneck):
    """The named demands' load on the link, from their listed paths alone."""
    hop, load = (bottleneck["from"], bottleneck["to"]), 0
    for demand in bottleneck["demands"]:
        for path in plan.paths(demand["source"], demand["target"]):
            hops = [(a.partition("#")[0], b) for a, b in networkx.utils.pairwise(path["switches"])]
            load += demand["volume"] * path["share"] * hops.count(hop)
    return load


@given(
    multigraphs(powers=(0, 2), max_size=5),
    st.sampled_from(["ecmp", "vlb", "optimal", "two-segment", "ksp"]),
    st.sampled_from(["hose", "gravity", "varying:3"]),
)
def test_the_demands_give_the_plans_utilisation(network, routing, traffic):
    plan = make_plan(network, traffic, routing=routing)
    for each in explain(plan, time_limit=1e-9)["bottlenecks"]:
        assert load_by_paths(plan, each) / each["capacity"] == pytest.approx(plan.figures.mlu, 2e-4)
        demands = {(d["source"], d["target"]): d["volume"] for d in each["demands"]}
        assert evaluate(plan, demands).mlu == pytest.approx(plan.figures.mlu, rel=2e-4)


@pytest.mark.parametrize("routing", ["optimal", "ecmp", "wcmp"])
def test_upgrades_match_planning_again_on_abilene(routing):
    plan = planned("zoo:Abilene", routing)
    found = explain(plan)
    again = [
        make_plan(plan.network.with_capacity(*each["link"], 2), "hose:1", routing=routing)
        for each in found["upgrades"]
    ]
    mlus = [each["mlu"] for each in found["upgrades"]]
    assert (len(mlus), found["complete"]) == (14, True)
    assert mlus == pytest.approx([other.figures.mlu for other in again], rel=1e-5)
    assert np.diff(mlus).min() > -1e-4
    if routing == "optimal":
        assert (set(found["upgrades"][0]["link"]), mlus[0]) == (
            {"Kansas City", "Indianapolis"},
            pytest.approx(2),
        )


def test_all_tied_links_are_listed_and_a_shared_one_once():
    assert len(explain(planned("ring:6"))["bottlenecks"]) == 12
    shared = make_plan(load_network("ring:4", shared_capacity=True), {("0", "1"): 1, ("1", "0"): 2})
    (only,) = explain(shared)["bottlenecks"]
    assert (only["utilisation"], len(only["demands"])) == (3, 2)


def test_the_commands_say_it_in_words(cli):
    made = cli("plan", "ring:4", "--delay-ms", 2, "--protect", "ti-lfa", "-o", "plan.json")
    assert "The bottleneck is 0 → " in made.out
    assert cli("verify", "plan.json").out.startswith("Verified: no packet is lost")
    found = cli("explain", "plan.json", "--from", 0, "--to", 2, "--json").json
    assert sorted(found["paths"], key=str) == [
        {"switches": ["0", middle, "2"], "share": 0.5, "delay_ms": 4} for middle in "13"
    ]
    assert [(each["mlu"], each["lost"]) for each in found["failures"]] == [(2, 0)] * 4
    assert "Doubling any one of the 4 links tried gains nothing" in cli("explain", "plan.json").out
    assert "both --from and --to" in cli("explain", "plan.json", "--from", 0).refusal()
    assert "unknown switch" in cli("explain", "plan.json", "--from", 0, "--to", 9).refusal()
    cli("plan", "ring:4", "-o", "bare.json")
    assert cli("verify", "bare.json", "--failures", 1).out.startswith("Failed: packets are lost")


def test_a_time_limit_is_said(caplog):
    found = explain(planned("ring:6", "optimal"), time_limit=1e-9)
    assert (found["complete"], found["upgrades"]) == (False, [])
    assert "the upgrades of only 0 of 6 links" in caplog.text
