"""What each routing declares that it takes, and what happens to the rest."""

import sys
import types

import pytest

from steadyroute.controller import verify
from steadyroute.policies import make_plan
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.labels import Node
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import ROUTING_OPTIONS
from steadyroute.policies.routing.entry import Algorithm, Entry
from steadyroute.policies.routing.table import ROUTINGS
from steadyroute.topologies import load_network


def test_an_option_that_was_always_accepted_is_warned_of(cli):
    unused = ("--max-stretch", 1, "--midpoints", "nosuch", "--max-labels", 2)
    outcome = cli("plan", "ring:6", "--routing", "optimal", *unused, "--json")
    assert outcome.json["mlu"] == pytest.approx(1.5)
    assert outcome.err.splitlines() == [
        "warning: optimal does not use --max-stretch here, so it is ignored",
        "warning: optimal does not use --midpoints here, so it is ignored",
        "warning: --protect none does not use --max-labels here, so it is ignored",
    ]


def test_an_option_that_is_used_is_not(cli):
    assert cli("plan", "ring:6", "--routing", "two-segment", "--max-stretch", 2).err == ""


def test_a_bound_that_would_not_hold_is_refused(cli):
    line = cli("plan", "zoo:Abilene", "--max-delay-stretch", 1.2).refusal()
    assert "ecmp cannot keep to --max-delay-stretch" in line


@pytest.mark.parametrize("name", list(ROUTINGS))
def test_entries_name_real_options(name):
    assert all(set(a.options) <= set(ROUTING_OPTIONS) for a in ROUTINGS[name].algorithms)


def test_compare_gives_each_routing_what_it_takes(cli):
    flags = ("--method", "lp", "--max-stretch", 1, "--json")
    outcome = cli("compare", "ring:6", "--routing", "ecmp,optimal,two-segment", *flags)
    rows = outcome.json["rows"]
    assert [row["method"] for row in rows] == [None, "lp", "lp"]
    assert [row["mlu"] for row in rows] == pytest.approx([2, 1.5, 2])
    assert "warning" not in outcome.err


def test_compare_says_if_no_routing_takes_an_option(cli):
    command = ("compare", "ring:6", "--routing", "ecmp,optimal")
    assert cli(*command, "--max-weight", 3).err.count("does not use --max-weight") == 1
    assert "no method 'magic'" in cli(*command, "--method", "magic").refusal()


def test_a_sweep_gives_each_routing_what_it_takes(cli, tmp_path):
    (tmp_path / "s.yaml").write_text(
        "networks: [ring:6]\nroutings: [ecmp, optimal, two-segment]\n"
        "options: {method: lp, max_stretch: 1, max_weight: 3}\n"
    )
    outcome = cli("sweep", "s.yaml", "--workers", 1, "--json")
    assert [row["mlu"] for row in outcome.json["rows"]] == pytest.approx([2, 1.5, 2])
    assert "line 3: options.max_weight: none of the routings uses it" in outcome.err


def test_a_new_routing_takes_one_file_and_one_line(monkeypatch):
    def by_the_first(network, traffic, options):
        lists = {(s, t): [((Node(0), Node(t)), 1.0)] for s, t in network.commodities if s and t}
        return Solution(SegmentRouting(network, lists), "heuristic")

    module = types.ModuleType("steadyroute.policies.routing.hub")
    module.HUB = Entry(Algorithm(by_the_first))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(ROUTINGS._targets, "hub", "hub:HUB")
    plan = make_plan(load_network("complete:4"), routing="hub", protect="ti-lfa")
    assert (plan.figures.mlu, verify(plan).ok) == (1, True)
