"""``--protect balanced``: its figures against known optima, and against its own compiled rules."""

import json
import logging
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from steadyroute import InfeasibleError, InputError
from steadyroute.controller import compile_plan, verify
from steadyroute.controller.compiler.pipeline import compile_backbone, endpoints
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.policies import PlanOptions, make_plan
from steadyroute.policies.balancing import joint
from steadyroute.policies.balancing.repair_program import RepairProgram
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.file import plan_from_document, plan_to_document
from steadyroute.policies.plan.planner import assemble_plan
from steadyroute.policies.plan.replanning import replan
from steadyroute.policies.plan.wiring import Wiring
from steadyroute.progress import Deadline
from steadyroute.topologies import load_network, load_traffic
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.traffic.matrices import Matrices

from support import CASES, multigraphs, network_of, networks, planned, segment_plans


def balanced(network, routing="ecmp", traffic="hose", **options):
    return planned(network, routing, traffic, protect="balanced", **options)


def after_failure(plan):
    return plan.figures.details["failure_mlu"]


def bound(plan):
    return plan.figures.details["failure_lower_bound"]


def under(plan, protect):
    """The same routing with another protection."""
    solution = Solution(plan.routing, "heuristic")
    return assemble_plan(solution, plan.traffic, PlanOptions(protect=protect))


def check_against_the_rules(plan, **failures):
    result = verify(plan_from_document(json.loads(json.dumps(plan_to_document(plan)))), **failures)
    assert (result.lost, result.looping) == (0, 0)
    assert result.failure_mlu == pytest.approx(after_failure(plan), rel=0.02)
    assert bound(plan) <= after_failure(plan)


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("abilene", 1198564),
        ("geant", 551799.5),
        ("janos-us", 7652),
        pytest.param("germany50", 259, marks=pytest.mark.long),
    ],
)
def test_repairs_match_routing_afresh_on_measured_matrices(name, least):
    plan = balanced(f"sndlib:{name}", "optimal", "dataset")
    assert (after_failure(plan), bound(plan)) == pytest.approx((least, least), rel=1e-5)
    assert plan.figures.details["failure_status"] == "optimal"


@pytest.mark.parametrize(
    ("network", "routing", "most", "least"),
    [
        ("petersen", "optimal", 1.44737, 1.25),
        ("torus:4,4", "optimal", 4 / 3, 8 / 7),
        ("petersen", "ecmp", 2.5, 1.25),
        ("torus:4,4", "ecmp", 1.80556, 8 / 7),
    ],
)
def test_repairs_are_as_good_as_the_best_bypasses_under_a_hose(network, routing, most, least):
    plan = balanced(network, routing)
    assert after_failure(plan) <= most * (1 + 1e-9)
    assert bound(plan) == pytest.approx(least, rel=1e-5)


def test_a_thin_shortest_detour_gets_only_its_share(cli):
    network, demand = (CASES / "planning" / name for name in ("detour.csv", "detour-demand.csv"))
    flags = ("--traffic", demand, "--routing", "optimal", "--protect", "balanced")
    result = cli("plan", network, *flags, "-o", "plan.json", "--json").json
    assert result["failure_mlu"] == pytest.approx(50 / 101)
    assert result["failure_lower_bound"] == pytest.approx(50 / 101)
    verified = cli("verify", "plan.json", "--json").json
    assert verified["failure_mlu"] == pytest.approx(50 / 101, rel=1e-3)


@pytest.mark.parametrize(
    "case", [("petersen", "optimal", "hose"), ("sndlib:geant", "optimal", "dataset")], ids=str
)
def test_the_rules_give_the_planned_utilisation(case):
    check_against_the_rules(balanced(*case))


@pytest.mark.parametrize(
    ("routing", "traffic"),
    [
        *(("optimal", t) for t in ("hose", "gravity", "budget:gravity,2,3", "any")),
        *((r, "hose") for r in ("ecmp", "vlb", "two-segment")),
        ("waypoints", "gravity"),
    ],
)
@settings(max_examples=6)
@given(networks(max_size=5) | multigraphs(max_size=5), st.booleans())
def test_never_worse_than_ti_mfa_on_the_same_routing(routing, traffic, network, shared):
    network = replace(network, shared_capacity=shared)
    plan = make_plan(network, traffic, routing=routing, protect="balanced")
    check_against_the_rules(plan)
    assert verify(plan).failure_mlu <= verify(under(plan, "ti-mfa:1")).failure_mlu * 1.005


@settings(max_examples=12)
@given(segment_plans("balanced:2"))
def test_long_segment_lists_are_delivered_through_two_failures(plan):
    check_against_the_rules(plan, failures=1)
    result = verify(plan)
    assert (result.failures, result.lost, result.looping) == (2, 0, 0)


def test_past_its_promise_a_packet_is_dropped_and_never_loops():
    result = verify(balanced("complete:4"), 2)
    assert result.lost > 0
    assert result.looping == 0


def test_a_series_is_planned_for_all_its_members():
    network = load_network("complete:4")
    series = tuple(Demands.of([pair]) for pair in [(0, 1, 6), (2, 1, 6), (3, 0, 4)])
    plan = make_plan(network, Matrices(4, series), routing="optimal", protect="balanced")
    assert (after_failure(plan), bound(plan)) == pytest.approx((3, 3))
    check_against_the_rules(plan)


def test_one_link_of_each_orbit_is_solved_for(monkeypatch):
    solved, rounds = [], RepairProgram.rounds
    monkeypatch.setattr(RepairProgram, "rounds", lambda *a: solved.append(1) or rounds(*a))
    plan = make_plan(load_network("hypercube:3"), protect="balanced")
    assert len(solved) == 1
    assert after_failure(plan) < verify(under(plan, "ti-mfa:1")).failure_mlu * 0.95


TRADE = ("sndlib:polska", "optimal", "budget:dataset,2,5")


def test_the_routing_gives_up_intact_utilisation_only_as_far_as_allowed():
    free, plain = balanced(*TRADE), planned(*TRADE)
    assert after_failure(free) == pytest.approx(bound(free), rel=1e-4)
    assert after_failure(free) < after_failure(under(plain, "balanced")) * 0.999
    assert (free.figures.status, free.figures.lower_bound) == (
        "heuristic",
        plain.figures.lower_bound,
    )
    limit = (free.figures.mlu + plain.figures.mlu) / 2
    held = balanced(*TRADE, max_mlu=limit)
    assert plain.figures.mlu < held.figures.mlu <= limit * (1 + 1e-5) < free.figures.mlu
    assert after_failure(free) < after_failure(held) < after_failure(under(plain, "balanced"))


def test_the_joint_program_reaches_the_known_optimum_of_bypasses():
    network = load_network("petersen")
    failures = [frozenset([link]) for link in range(15)]
    hose = load_traffic(network)
    _, folded = joint._small_program(network, hose, failures, 1, Deadline())
    assert folded.optimum().objective == pytest.approx(1.44737, rel=1e-5)
    assert folded.variables < 1000


def test_a_bound_that_cannot_be_kept_is_refused():
    ring = load_network("ring:6")
    with pytest.raises(InfeasibleError, match=r"is 1\.5 with no failure; raise that bound$"):
        make_plan(ring, routing="optimal", protect="balanced", max_mlu=1.4)
    with pytest.raises(InfeasibleError, match="use --routing optimal"):
        make_plan(ring, protect="balanced", max_mlu=1.6)
    with pytest.raises(InputError, match="--max-mlu; it is for --protect balanced"):
        make_plan(ring, routing="optimal", protect="ti-lfa", max_mlu=2)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"time_limit": 1e-9}, "the time limit passed before the repairs"),
        ({"max_delay_stretch": 2}, "only the repairs are balanced"),
        ({"objective": "max-min-sum"}, "only the repairs are balanced"),
    ],
)
def test_what_is_left_undone_is_said(caplog, options, said):
    caplog.set_level(logging.WARNING, "steadyroute")
    network = load_network("complete:4", delay_ms=1)
    plan = make_plan(network, routing="optimal", protect="balanced", **options)
    assert said in caplog.text
    assert (plan.figures.details["failure_status"] == "time-limit") == ("time_limit" in options)
    check_against_the_rules(plan)


def test_a_repair_stays_off_the_links_that_share_its_risk(cli, tmp_path):
    rows = "A,B,100\nA,C,10\nC,B,10\nA,D,5\nD,B,5"
    (tmp_path / "fan.csv").write_text(f"source,target,capacity\n{rows}\n")
    (tmp_path / "demand.csv").write_text("source,target,demand\nA,B,6\n")
    (tmp_path / "ducts.csv").write_text("group,source,target\nduct,A,B\nduct,C,B\n")
    command = ("plan", "fan.csv", "--traffic", "demand.csv", "--protect", "balanced", "--json")
    ducts = ("--risk-groups", "ducts.csv")
    assert cli(*command, "-o", "links.json").json["failure_mlu"] == pytest.approx(6 / 15)
    assert cli("verify", "links.json", *ducts).status == 1
    result = cli(*command, *ducts, "-o", "ducts.json").json
    assert (result["failure_mlu"], result["failure_lower_bound"]) == pytest.approx((1.2, 1.2))
    assert cli("verify", "ducts.json", *ducts, "--json").json["failure_mlu"] == pytest.approx(1.2)


@settings(max_examples=15)
@given(networks(4, 6) | multigraphs(max_size=5), st.sampled_from(["optimal", "vlb"]), st.data())
def test_planned_groups_and_switches_lose_nothing(network, routing, data):
    links = st.sampled_from([network.link_label(link) for link in range(len(network.links))])
    failures = {
        "risk_groups": data.draw(st.lists(st.lists(links, min_size=2, max_size=3), max_size=3)),
        "switch_failures": data.draw(st.booleans()),
    }
    plan = make_plan(network, "gravity", routing=routing, protect="balanced", **failures)
    check_against_the_rules(plan, **failures)


def test_replanning_keeps_the_groups_that_are_left_and_gives_up_a_bound_aloud(caplog):
    caplog.set_level(logging.WARNING, "steadyroute")
    groups = [[("0", "1"), ("2", "3"), ("0", "2")]]
    plan = make_plan(
        load_network("complete:4"),
        routing="optimal",
        protect="balanced",
        max_mlu=0.5,
        risk_groups=groups,
    )
    again = replan(plan, [("0", "1")])
    assert again.options.risk_groups == ((("2", "3"), ("0", "2")),)
    assert "cannot keep to --max-mlu" in caplog.text
    check_against_the_rules(again, risk_groups=again.options.risk_groups)


def test_hosts_on_a_switch_without_servers_survive_a_failure():
    whole = load_network("petersen")
    network = replace(whole, servers=np.array([0] + [1] * 9))
    plan = make_plan(network, routing="optimal", protect="balanced")
    assert any(len(tables) > 1 for tables in plan.protection.weighted.values())
    wiring = Wiring.of(whole, 1)
    plan = replace(plan, wiring=wiring)
    rules = compile_backbone(plan, guests=["0"]).with_hosts(endpoints(wiring))
    fabric, (guest, *others) = FabricModel(plan, rules), wiring.hosts
    for link in range(15):
        for other in others:
            for ends in ((guest, other), (other, guest)):
                assert fabric.journey(*ends, frozenset([link])).loss is None


def test_a_repair_splits_independently_of_the_routing():
    """Half the flows choose A–B, and the repair at A must halve just those again."""
    ways = [(end, x) for x in "BCD" for end in "AT"]
    network = network_of(*ways[:4], ("A", "D", 1, 2), ways[5])
    traffic = Matrices(5, (Demands.of([(0, network.index("T"), 1)]),))
    plan = make_plan(network, traffic, protect="balanced")
    fabric = FabricModel(plan, compile_plan(plan))
    journey = fabric.journey(*map(plan.wiring.host, "AT"), frozenset([network.link("A", "B")]))
    assert journey.loss is None
    assert journey.shares == pytest.approx([0.5] * 4, abs=1e-3)


@pytest.mark.parametrize(
    ("splits", "message"),
    [
        ({"0": {"1": 1}}, "uses the link that is down"),
        ({"0": {"2": 1}}, "no split at '2'"),
        ({"0": {"2": 1}, "2": {"0": 1}}, "form a cycle"),
    ],
)
def test_a_stored_repair_that_would_lose_packets_is_refused(splits, message):
    repair = {"link": ["0", "1"], "source": None, "target": "1", "splits": splits}
    document = plan_to_document(balanced("complete:4")) | {"protection": {"repairs": [repair]}}
    with pytest.raises(InputError, match=message):
        plan_from_document(document)
