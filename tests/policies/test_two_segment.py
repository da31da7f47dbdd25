import itertools
import logging
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from steadyroute.controller import compile_plan, verify
from steadyroute.errors import InfeasibleError, InputError
from steadyroute.policies import PlanOptions, load_plan, make_plan, save_plan
from steadyroute.policies.routing.two_segment import descent, policies
from steadyroute.policies.routing.two_segment.core import Core
from steadyroute.policies.routing.two_segment.problem import Problem
from steadyroute.topologies import load_network, load_traffic
from steadyroute.topologies.traffic.hose import Hose

from support import network_of, networks, planned, shared_data

ROUTINGS = ["two-segment", "two-segment-uniform", "two-segment-nonuniform"]
TABLE = {  # under hose:0.1: ECMP, the uniform and non-uniform bounds, the optimum
    "Sprint": (0.25, 0.121622, 0.120858, 0.114762),
    "Geant2012": (1.2, 0.435966, 0.419382, 0.379389),
    "Garr201201": (1.6, 0.865785, 0.836, 0.756555),
    "Intellifiber": (2.675, 1.207579, 1.20, 1.080660),
}


def zoo(name):
    if name == "Sprint":
        return load_network("zoo:Sprint")
    return load_network(str(shared_data(f"zoo/{name}.graphml")), capacity=1)


def optimum_by_cuts(network, traffic, permits=lambda s, t, k: True):
    """The paper's loop with an exact inner problem, on every midpoint of the unreduced network."""
    everyone = range(network.size)
    choices = [(s, t, k) for s, t in network.commodities for k in everyone if permits(s, t, k)]
    legs = network.paths.shares((s, k) for s, _, k in choices)
    legs += network.paths.shares((k, t) for _, t, k in choices)
    usage = network.by_resource(legs).toarray() / network.resource_capacity
    pairs = np.array([s * network.size + t for s, t, _ in choices])
    whole = [[*(pairs == pair), 0] for pair in np.unique(pairs)]
    cuts = [[0] * len(choices) + [-1]]
    while True:
        cost = [0] * len(choices) + [1]
        *shares, mlu = linprog(cost, cuts, [0] * len(cuts), whole, [1] * len(whole)).x
        before = len(cuts)
        for on_link in usage.T:
            by_pair = np.bincount(pairs, on_link * shares, network.size**2)
            matrix = traffic.worst_matrix(by_pair.reshape(network.size, -1)).ravel()
            if matrix @ by_pair > mlu + 1e-6:
                cuts.append([*(matrix[pairs] * on_link), -1])
        if len(cuts) == before:
            return mlu


def midpoints_of(plan, source, target):
    return [stack[0].end for stack, _ in plan.routing.stacks(source, target)]


@st.composite
def unequal_hoses(draw):
    network = draw(networks(max_size=6))
    bounds = st.lists(st.integers(0, 4), min_size=network.size, max_size=network.size)
    send, receive = (np.array(draw(bounds), dtype=float) for _ in range(2))
    send[0], receive[1] = send[0] + 1, receive[1] + 1
    return network, Hose(send, receive)


@pytest.mark.parametrize("name", TABLE)
def test_the_descent_brackets_the_reference_optimum(name):
    network, (ecmp, uniform, _, optimum) = zoo(name), TABLE[name]
    assert make_plan(network, "hose:0.1").figures.mlu == pytest.approx(ecmp)
    relaxed = make_plan(network, "hose:0.1", routing="two-segment-uniform").figures
    assert relaxed.details["mlu_bound"] == pytest.approx(uniform, abs=1e-6)
    assert optimum < relaxed.mlu <= uniform + 1e-6
    figures = make_plan(network, "hose:0.1", routing="two-segment", method="adversarial").figures
    assert figures.status == "optimal"
    assert figures.lower_bound <= optimum <= figures.mlu <= figures.lower_bound * 1.010001
    assert figures.details["gap"] == pytest.approx(figures.mlu / figures.lower_bound - 1, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "method", "tolerance"), [("Sprint", "lp", 2e-5), ("Geant2012", "adversarial", 0.005)]
)
def test_non_uniform_splitting_reaches_its_reference_bound(name, method, tolerance):
    *_, reference, optimum = TABLE[name]
    options = {"routing": "two-segment-nonuniform", "method": method}
    figures = make_plan(zoo(name), "hose:0.1", **options).figures
    bound, gap = figures.details["mlu_bound"], figures.details["gap"]
    assert bound == pytest.approx(reference, rel=tolerance)
    assert optimum < figures.mlu <= bound + 1e-9
    assert gap <= 0.01
    assert bound / (1 + gap) <= reference + 1e-6


def test_a_tight_gap_takes_the_exact_program():
    figures = planned("zoo:Sprint", "two-segment", "hose:0.1", gap=1e-5).figures
    assert figures.details["method"] == "lp"
    assert (figures.mlu, figures.lower_bound) == pytest.approx((0.114762, 0.114762), abs=1e-6)


@settings(max_examples=15)
@given(unequal_hoses(), st.booleans())
def test_both_methods_agree_with_cutting_planes(case, shared):
    network, hose = case
    network = replace(network, shared_capacity=shared)
    optimum = optimum_by_cuts(network, hose)
    for method, gap in (("lp", 1e-4), ("adversarial", 0.02)):
        figures = make_plan(network, hose, routing="two-segment", method=method, gap=gap).figures
        assert figures.status == "optimal"
        assert figures.lower_bound - 1e-5 <= optimum <= figures.mlu + 1e-5
        assert figures.mlu <= figures.lower_bound * (1 + gap + 1e-6)


@settings(max_examples=10)
@given(unequal_hoses())
def test_the_relaxations_bound_their_worst_case_in_order(case):
    uniform = make_plan(*case, routing="two-segment-uniform").figures
    exact, descended = (
        make_plan(*case, routing="two-segment-nonuniform", method=method).figures
        for method in ("lp", "adversarial")
    )
    for figures in (uniform, exact, descended):
        assert figures.mlu <= figures.details["mlu_bound"] * (1 + 1e-6)
    least, found = exact.details["mlu_bound"], descended.details["mlu_bound"]
    assert found / (1 + descended.details["gap"]) <= least * (1 + 1e-6)
    assert least * (1 - 1e-4) <= found <= uniform.details["mlu_bound"] * (1 + 1e-6)


@given(unequal_hoses(), st.integers(0, 99))
def test_any_dual_guess_certifies_a_true_bound(case, seed):
    network, hose = case
    core = Core.of(Problem.of(network, hose, PlanOptions()), hose, PlanOptions())
    if core.problem.pairs.any():
        shape, generator = core.problem.legs.shape, np.random.default_rng(seed)
        bound = core.certify(generator.normal(50, 50, shape), generator.random(shape[2]), 1)
        assert 0 < bound <= make_plan(network, hose, routing="two-segment").figures.mlu * 1.000001


@settings(max_examples=10)
@given(networks(max_size=6), st.sets(st.integers(0, 2), min_size=1))
def test_all_traffic_meets_one_of_the_midpoints(network, chosen):
    hose = Hose.of(network)
    optimum = optimum_by_cuts(network, hose, lambda s, t, k: k in chosen)
    listed = [",".join(map(str, chosen))]
    for routing, method in [("two-segment", "adversarial"), *((r, "lp") for r in ROUTINGS)]:
        plan = make_plan(network, hose, routing=routing, method=method, midpoints=listed)
        assert optimum - 1e-5 <= plan.figures.mlu
        assert routing != "two-segment" or plan.figures.mlu <= optimum * 1.01001
        for source, target in network.commodities:
            for k in midpoints_of(plan, source, target):
                assert k in chosen or (k == target and source in chosen)


@pytest.mark.parametrize("stretch", [1, 1.5])
@pytest.mark.parametrize("method", ["lp", "adversarial"])
@pytest.mark.parametrize("routing", ["two-segment", "two-segment-nonuniform"])
def test_no_detour_exceeds_the_stretch(routing, method, stretch):
    plan = planned("zoo:Sprint", routing, method=method, max_stretch=stretch)
    assert verify(plan).max_stretch <= stretch
    assert planned("zoo:Sprint", "two-segment").figures.mlu < plan.figures.mlu


def test_the_best_routing_within_a_stretch_is_found():
    plan = planned("ring:5", "two-segment", max_stretch=1.5)
    far = plan.network.paths.distance
    optimum = optimum_by_cuts(
        plan.network, plan.traffic, lambda s, t, k: far[s, k] + far[k, t] <= 1.5 * far[s, t]
    )
    assert plan.figures.mlu == pytest.approx(optimum, rel=1e-4)


def test_verify_holds_repairs_to_a_single_middlebox(caplog):
    options = {"routing": "two-segment", "midpoints": ["0"]}
    assert verify(make_plan(load_network("ring:5"), protect="ti-lfa", **options)).ok
    assert not caplog.records
    with caplog.at_level(logging.WARNING):
        assert not verify(make_plan(load_network("ring:5"), protect="ti-mfa:1", **options)).ok
    assert "skip" in caplog.text


@pytest.mark.parametrize("traffic", ["gravity", "permutation", "budget:uniform,2,3", "any"])
def test_other_traffic_is_solved_exactly(traffic):
    network = network_of((0, 1), (1, 2, 2), (2, 3), (3, 0, 3), (0, 2), (3, 4, 9))
    figures = make_plan(network, traffic, routing="two-segment").figures
    optimum = optimum_by_cuts(network, load_traffic(network, traffic))
    assert (figures.mlu, figures.lower_bound) == pytest.approx((optimum, optimum), rel=1e-4)


@pytest.mark.parametrize("routing", ROUTINGS)
@pytest.mark.parametrize(
    ("links", "mlu"),
    [
        ([(0, 1)], 1),
        ([(0, 1), (0, 2), (0, 3)], 1),
        ([(0, 1), (1, 2), (2, 3), (2, 4)], 2),
    ],
    ids=["link", "star", "tree"],
)
def test_trees_leave_no_choice(links, mlu, routing):
    figures = make_plan(network_of(*links), routing=routing).figures
    assert figures.mlu == pytest.approx(mlu) if routing == "two-segment" else figures.mlu >= mlu
    assert figures.mlu <= figures.details.get("mlu_bound", figures.lower_bound) + 1e-9


@pytest.mark.parametrize("method", ["lp", "adversarial"])
def test_where_ecmp_is_optimal_nothing_takes_a_detour(method):
    assert not planned("fattree:4", "two-segment", method=method).routing.lists


@pytest.mark.parametrize("method", ["lp", "adversarial"])
def test_the_rules_deliver_the_plan_with_one_entry_for_each_label(method, tmp_path):
    plan = planned("zoo:Sprint", "two-segment", method=method)
    save_plan(plan, tmp_path / "plan.json")
    result = verify(load_plan(tmp_path / "plan.json"))
    assert (result.ok, result.max_stack) == (True, 2)
    assert result.installed_mlu == pytest.approx(plan.figures.mlu, rel=0.02)
    assert min(share for lists in plan.routing.lists.values() for _, share in lists) > 1e-4
    for rules in compile_plan(plan).switches.values():
        labelled = [f for f in rules.flows if any(m.field == "mpls_label" for m in f.match)]
        assert len(labelled) <= plan.network.size + 1  # its own label ends a segment or a route


def test_the_descent_is_repeatable():
    first = planned("zoo:Sprint", "two-segment", method="adversarial")
    again = make_plan(first.network, routing="two-segment", method="adversarial")
    assert again.routing.lists == first.routing.lists


@pytest.mark.parametrize(
    ("routing", "method"),
    list(itertools.product(["two-segment", "two-segment-nonuniform"], ["lp", "adversarial"])),
)
def test_a_time_limit_leaves_a_routing_and_says_so(routing, method):
    figures = planned("zoo:Sprint", routing, method=method, time_limit=1e-9).figures
    assert figures.status == "time-limit"
    assert figures.mlu <= 2.5
    assert (figures.lower_bound or 0) <= 1.14762


def test_a_stalled_descent_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(descent, "STEP", 0)
    monkeypatch.setattr(descent, "HALVINGS", 0)
    figures = make_plan(zoo("Sprint"), routing="two-segment", method="adversarial").figures
    assert figures.status == "heuristic"
    assert figures.lower_bound <= 1.14762 < figures.mlu


def test_by_default_the_exact_program_takes_over_from_a_stalled_descent(monkeypatch):
    monkeypatch.setattr(descent, "STEP", 0)
    monkeypatch.setattr(descent, "HALVINGS", 0)
    monkeypatch.setattr(policies, "SMALL", 0)
    figures = make_plan(zoo("Sprint"), routing="two-segment").figures
    assert (figures.status, figures.details["method"]) == ("optimal", "lp")


def test_the_descent_copes_with_capacities_that_differ_sixtyfold():
    network = load_network(str(shared_data("zoo/Geant2012.graphml")))
    figures = make_plan(network, routing="two-segment", method="adversarial").figures
    assert figures.mlu <= figures.lower_bound * 1.010001


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"midpoints": ["9"]}, InputError, "unknown switch '9'"),
        ({"midpoints": []}, InputError, "names no switch"),
        ({"midpoints": ["0"], "max_stretch": 2}, InfeasibleError, "stretches the path 5 times"),
        ({"method": "milp"}, InputError, "choose from adversarial, lp"),
        ({"traffic": "uniform", "method": "adversarial"}, InputError, "here; choose from lp"),
        ({"objective": "max-min-sum"}, InputError, "optimal"),
        ({"routing": "two-segment-uniform", "traffic": "uniform"}, InputError, "hose traffic"),
        ({"routing": "two-segment-uniform", "max_stretch": 2}, InputError, "same midpoints"),
    ],
)
def test_what_cannot_be_done_is_refused(options, error, message):
    with pytest.raises(error, match=message):
        make_plan(load_network("ring:6"), **{"routing": "two-segment"} | options)


def test_a_network_too_large_for_memory_is_refused(cli):
    assert "GB of memory" in cli("plan", "ring:5000", "--routing", "two-segment").refusal()
