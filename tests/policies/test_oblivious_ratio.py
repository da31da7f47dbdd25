import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from steadyroute.policies import evaluate, load_plan, make_plan
from steadyroute.policies.model.ratio import normalised
from steadyroute.policies.routing.optimal.polyhedral import optimal
from steadyroute.policies.routing.optimal.polyhedral.block_program import interior_optimum
from steadyroute.policies.routing.optimal.polyhedral.program import FlowProgram, routing_of
from steadyroute.progress import Deadline
from steadyroute.topologies import Demands, load_network, load_traffic
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

from support import FIXTURES, network_of, networks, planned

POLYTOPE = f"polytope:{FIXTURES / 'polytope-v1.yaml'}"


def best_mlu(network, matrix):
    """A multi-commodity flow with one flow for each source, written out for SciPy."""
    size, switches = network.size, np.eye(network.size)
    balance = np.kron(switches, switches[:, network.tails] - switches[:, network.heads])
    loads = np.tile(np.eye(len(network.resource_capacity))[:, network.resource_of], size)
    return linprog(
        np.append(np.zeros(size * network.arcs), 1),
        np.column_stack([loads, -network.resource_capacity]),
        np.zeros(len(loads)),
        np.column_stack([balance, np.zeros(size * size)]),
        (np.diag(matrix.sum(axis=1)) - matrix).ravel(),
    ).fun


def ratio_of(routing, matrix):
    network = routing.network
    mlu = (network.by_resource(routing.loads(matrix)) / network.resource_capacity).max()
    return mlu / best_mlu(network, matrix)


@pytest.mark.parametrize(
    ("name", "best", "ecmp"),
    [("ring:6", 5 / 3, 2), ("complete:5", 1.6, 4), ("zoo:Abilene", 1.850575, 3)],
)
def test_reference_ratios_over_any_matrix(cli, name, best, ecmp):
    arguments = ["plan", name, "--traffic", "any", "--shared-capacity", "--json"]
    result = cli(*arguments, "--routing", "optimal").json
    assert (result["objective"], result["status"]) == ("ratio", "optimal")
    assert [result[key] for key in ("ratio", "mlu", "lower_bound")] == pytest.approx([best] * 3)
    assert cli(*arguments).json["ratio"] == pytest.approx(ecmp)


@pytest.mark.parametrize("method", ["lp", "cutting-plane"])
@pytest.mark.parametrize(("capacity", "load"), [(1, None), (1, 1e-4), (1e10, 50)])
def test_the_reference_budget_ratio_holds_at_any_scale(capacity, load, method):
    network = load_network("ring:6", capacity=capacity, shared_capacity=True)
    options = {"routing": "optimal", "objective": "ratio", "load": load, "method": method}
    figures = make_plan(network, "budget:uniform,2,5", gap=1e-6, **options).figures
    assert (figures.ratio, figures.lower_bound) == pytest.approx((1.40984,) * 2, abs=1e-5)


def test_hose_bounds_do_not_change_the_ratio():
    network = load_network("ring:6", shared_capacity=True)
    for spec in ("hose:0.01", "hose:7"):
        plan = make_plan(network, spec, routing="optimal", objective="ratio")
        assert plan.figures.ratio == pytest.approx(5 / 3)
        assert plan.figures.mlu == evaluate(plan.routing, plan.traffic).mlu


@settings(max_examples=8)
@given(networks(4, 5), st.booleans())
def test_the_ratio_is_reached_by_a_member_and_passed_by_no_corner(network, shared):
    network = replace(network, shared_capacity=shared)
    plan = make_plan(network, "budget:gravity,3,1", objective="ratio")
    nominal = plan.traffic.nominal.matrix(network.size)
    for pair in np.argwhere(nominal):
        corner = nominal.copy()
        corner[tuple(pair)] *= 9
        assert ratio_of(plan.routing, corner) <= plan.figures.ratio * (1 + 1e-7)
    worst = evaluate(plan.routing, normalised(network, plan.traffic)).matrix
    assert ratio_of(plan.routing, worst) == pytest.approx(plan.figures.ratio)
    multiples = worst[nominal > 0] / nominal[nominal > 0]
    assert (multiples / multiples.min() - 1).sum() <= 8 + 1e-6


def test_the_least_mlu_over_a_budget_is_that_over_its_corners():
    network = network_of((0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 0, 2), (0, 2, 1))
    nominal = load_traffic(network, "gravity").series[0]
    corners = tuple(
        replace(nominal, volumes=nominal.volumes * np.where(np.isin(range(12), risen), 2, 0.5))
        for risen in itertools.combinations(range(12), 2)
    )
    expected = make_plan(network, Matrices(4, corners), routing="optimal").figures.mlu
    figures = make_plan(network, "budget:gravity,2,2", routing="optimal").figures
    assert (figures.mlu, figures.lower_bound) == pytest.approx((expected, expected))
    peak = 2 * best_mlu(network, nominal.matrix(4))
    assert make_plan(network, "box:gravity,2", routing="optimal").figures.mlu == pytest.approx(peak)


@settings(max_examples=12)
@given(
    networks(4, 5),
    st.booleans(),
    st.sampled_from(["mlu", "ratio"]),
    st.sampled_from(["budget:gravity,2,3", "budget:uniform,20,1.5", POLYTOPE]),
)
def test_the_methods_for_large_networks_are_exact_too(network, shared, objective, spec):
    network = replace(network, shared_capacity=shared)
    options = {"routing": "optimal", "objective": objective}
    exact = make_plan(network, spec, **options)
    optimum = exact.figures.lower_bound
    cut = make_plan(network, spec, method="cutting-plane", gap=1e-6, **options).figures
    assert (getattr(cut, objective), cut.lower_bound) == pytest.approx((optimum,) * 2, rel=2e-6)
    traffic = normalised(network, exact.traffic) if objective == "ratio" else exact.traffic
    polyhedron = polyhedron_of(traffic)
    keys = [divmod(pair, network.size) for pair in polyhedron.pairs.tolist()]
    for flows, bound in (
        interior_optimum(network, polyhedron, 1.5 * optimum, Deadline()),
        FlowProgram(network, traffic).approach(Deadline()),
    ):
        routing = routing_of(network, keys, flows)
        assert evaluate(routing, traffic).mlu == pytest.approx(optimum, rel=3e-5)
        assert optimum * (1 - 1e-4) <= bound <= optimum * (1 + 1e-6)


@pytest.mark.parametrize("even", [0, 16], ids=["interior point", "first-order"])
def test_the_whole_program_takes_over_from_cutting_planes(monkeypatch, even):
    monkeypatch.setattr(optimal, "_EVEN", even)
    monkeypatch.setattr(optimal, "SMALL_PROGRAM", 0)
    monkeypatch.setattr(optimal, "_FIRST_ROUNDS", 1)
    plan = make_plan(load_network("ring:6", shared_capacity=True), "any", routing="optimal")
    assert plan.figures.status == "optimal"
    assert plan.figures.lower_bound <= 5 / 3 == pytest.approx(plan.figures.ratio, rel=1e-5)


def test_without_time_the_routing_is_ecmp():
    options = {"method": "cutting-plane", "time_limit": 1e-9}
    figures = planned("ring:6", "optimal", "any", **options).figures
    assert (figures.status, figures.lower_bound) == ("time-limit", 1)
    assert figures.ratio == pytest.approx(planned("ring:6", "ecmp", "any").figures.ratio)


def test_each_matrix_of_a_series_is_held_to_its_own_optimum():
    network = load_network("ring:4")
    series = (Demands.of([(0, 2, 100.0)]), Demands.of([]), Demands.of([(0, 1, 1.0)]))
    figures = make_plan(network, Matrices(4, series), objective="ratio").figures
    assert (figures.mlu, figures.ratio) == pytest.approx((50, 2))
    best = make_plan(network, Matrices(4, series), objective="ratio", routing="optimal").figures
    assert (best.ratio, best.lower_bound) == pytest.approx((1, 1))


def test_a_bound_on_the_mlu_is_not_passed_off_as_one_on_the_ratio(caplog):
    network = load_network("ring:5")
    figures = make_plan(network, "hose:9", routing="two-segment-uniform", objective="ratio").figures
    assert (figures.lower_bound, figures.status) == (None, "heuristic")
    assert "only scores the result" in caplog.text


@pytest.mark.parametrize("spec", ["gravity:2", "box:gravity:2,3", "budget:gravity:2,3,4"])
def test_load_sets_the_optimal_mlu_of_the_matrix(spec):
    plan = planned("zoo:Abilene", traffic=spec, load=0.7)
    demands = plan.traffic.series[0] if spec == "gravity:2" else plan.traffic.nominal
    assert best_mlu(plan.network, demands.matrix(plan.network.size)) == pytest.approx(0.7)


def test_an_unbounded_polytope_has_a_ratio_and_no_mlu(cli):
    Path("set.yaml").write_text("{others: zero, constraints: [{source: 0, target: 1, min: 9}]}")
    arguments = ["plan", "ring:4", "--traffic", "polytope:set.yaml"]
    assert "unbounded: the demand from '0' to '1' can grow" in cli(*arguments).refusal()
    result = cli(*arguments, "--objective", "ratio", "-o", "p.json", "--json").json
    assert (result["ratio"], result["mlu"]) == pytest.approx((2, 2))
    plan = load_plan("p.json")
    assert evaluate(plan.routing, plan.traffic).mlu == pytest.approx(2)


@pytest.mark.parametrize("spec", ["any", "budget:gravity,2,3", POLYTOPE])
def test_a_plan_made_for_the_ratio_verifies(cli, spec):
    options = ["--routing", "optimal", "--objective", "ratio", "--protect", "ti-lfa"]
    result = cli("plan", "ring:5", "--traffic", spec, *options, "-o", "p.json", "--json").json
    verified = cli("verify", "p.json", "--failures", 1, "--json").json
    assert verified["installed_mlu"] == pytest.approx(result["mlu"], rel=0.02)
    assert verified["lost"] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--traffic any --objective mlu", "the traffic set is unbounded"),
        ("--traffic any --objective max-min-sum", "needs hose traffic"),
        ("--traffic box:gravity,2 --objective alpha-fair:2", "needs hose traffic"),
        ("--objective ratio:2", "takes no parameter"),
        ("--load 1", "--load scales a matrix"),
        ("--traffic any --routing optimal --method milp", "choose from lp, cutting-plane"),
    ],
)
def test_refusals(cli, arguments, message):
    assert message in cli("plan", "ring:4", *arguments.split()).refusal()
