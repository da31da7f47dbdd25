"""The weight and waypoint algorithms, against evaluation from scratch and brute force."""

import itertools
from dataclasses import replace

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from steadyroute.policies import PlanOptions, evaluate, make_plan
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.routing.ospf.ecmp_loads import accept, ecmp_loads, propose
from steadyroute.policies.routing.ospf.matrices.bound import flow_bound
from steadyroute.policies.routing.ospf.matrices.exact import solve_exactly
from steadyroute.policies.routing.ospf.matrices.legs import leg_table
from steadyroute.policies.routing.ospf.matrices.lwo_apx import even_split_weights
from steadyroute.policies.routing.ospf.matrices.problem import Instance
from steadyroute.policies.routing.ospf.matrices.search import search_weights
from steadyroute.policies.routing.waypoints.greedy import greedy_waypoints
from steadyroute.policies.routing.waypoints.joint import joint_heur, search_jointly
from steadyroute.policies.routing.waypoints.moves import reroute
from steadyroute.policies.routing.waypoints.search import WaypointSearch, search_waypoints
from steadyroute.progress import Deadline
from steadyroute.topologies import load_network, load_traffic
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.traffic.matrices import Matrices

from support import network_of, networks, planned


@st.composite
def instances(draw, max_size=7, demands=8, members=3):
    """Capacities and weights differ by direction, or the directions share their capacity."""
    network = draw(networks(max_size=max_size))
    capacity = draw(st.lists(st.integers(1, 4), min_size=network.arcs, max_size=network.arcs))
    network = replace(
        network, capacity=np.array(capacity, dtype=float), shared_capacity=draw(st.booleans())
    )
    demand = st.tuples(st.sampled_from(network.commodities), st.integers(1, 9))
    member = st.lists(demand.map(lambda d: (*d[0], d[1])), min_size=2, max_size=demands)
    series = draw(st.lists(member, min_size=1, max_size=members))
    return network, Matrices(network.size, tuple(map(Demands.of, series)))


def evaluated(problem, weight, routes):
    routing = problem.flows.routing(problem.weighted(np.array(weight)), routes)
    return evaluate(routing, problem.traffic).mlu


@settings(max_examples=60)
@given(instances(max_size=9, demands=20), st.data())
def test_incremental_loads_equal_loads_from_scratch(instance, data):
    network, traffic = instance
    matrices = np.array([demands.matrix(network.size) for demands in traffic.series])
    loads = ecmp_loads(network, matrices, network.weight.astype(np.int64))

    def from_scratch(weight):
        routing = SegmentRouting(replace(network, weight=weight.astype(float)))
        return pytest.approx(np.array([routing.loads(matrix) for matrix in matrices]), abs=1e-9)

    changes = st.dictionaries(st.integers(0, network.arcs - 1), st.integers(1, 6), max_size=3)
    for changed, keep in data.draw(st.lists(st.tuples(changes, st.booleans()), min_size=5)):
        loads.trial[:] = loads.weight
        loads.trial[list(changed)] = list(changed.values())
        propose(loads)
        assert loads.trial_total == from_scratch(loads.trial)
        if keep:
            accept(loads)
    assert loads.total == from_scratch(loads.weight)


@given(instances(), st.integers(1, 3))
def test_moving_flows_keeps_their_loads_and_lowers_the_cost(instance, width):
    network, traffic = instance
    problem = Instance.of(network, traffic, PlanOptions(max_waypoints=width))
    search, routes = WaypointSearch(problem, problem.network.weight), problem.straight()
    placement = search._placement(routes, 1.0)
    links = problem.network.links if width > 1 else problem.network.links[:0]
    for steepness in (3, 1):
        before = (placement.used**2**steepness).sum()
        reroute(placement, problem.flows.largest_first(), problem.stops, links, steepness, True)
        assert (placement.used**2**steepness).sum() <= before * (1 + 1e-6)
        routing = problem.flows.routing(problem.network, routes)
        loads = np.array([routing.loads(d.matrix(network.size)) for d in traffic.series])
        used = (network.by_resource(loads) / network.resource_capacity).T
        expected = np.take_along_axis(used, placement.members, axis=1)
        assert placement.used == pytest.approx(expected, abs=1e-9)


@settings(max_examples=12)
@given(instances(max_size=6), st.integers(1, 2))
def test_searches_report_what_the_evaluator_finds_and_joint_is_best(instance, width):
    problem = Instance.of(*instance, PlanOptions(max_waypoints=width))
    network = problem.network
    ospf, waypoints = search_weights(problem), search_waypoints(problem, network.weight)
    joint, heur = search_jointly(problem), joint_heur(problem)
    for found in (ospf, waypoints, joint, heur):
        assert evaluated(problem, found.weight, found.routes) == pytest.approx(found.mlu)
    slack = 1 + 1e-7
    assert (
        max(ospf.mlu, waypoints.mlu) <= evaluate(SegmentRouting(network), instance[1]).mlu * slack
    )
    assert problem.bound.value / slack <= joint.mlu <= min(ospf.mlu, waypoints.mlu) * slack
    assert heur.mlu <= ospf.mlu * slack


def test_a_long_series_is_judged_on_all_its_members():
    network, generator = load_network("petersen"), np.random.default_rng(0)
    base = generator.exponential(size=(10, 10))
    series = [Demands.from_matrix(base * generator.lognormal(0, 0.5, (10, 10))) for _ in range(40)]
    problem = Instance.of(network, Matrices(10, tuple(series)), PlanOptions(gap=0.1))
    ecmp = evaluated(problem, network.weight, problem.straight())
    for found in (search_weights(problem), search_waypoints(problem, network.weight)):
        assert evaluated(problem, found.weight, found.routes) == pytest.approx(found.mlu)
        assert problem.bound.value <= found.mlu < 0.9 * ecmp


@given(instances())
def test_the_bound_is_the_multi_commodity_optimum(instance):
    bound = flow_bound(*instance, Deadline())
    assert bound.exact
    assert bound.value == pytest.approx(make_plan(*instance, routing="optimal").figures.mlu)
    assert flow_bound(*instance, Deadline(0)).value <= bound.value * (1 + 1e-6)


def brute_force(problem, weightings, width):
    """The least utilisation over the given weights and all routes."""
    flows, size = problem.flows, problem.network.size
    stops = [r for n in range(width + 1) for r in itertools.permutations(range(size), n)]
    least = np.inf
    for weight in weightings:
        legs = leg_table(problem.weighted(np.array(weight))).toarray().reshape(size, size, -1)
        used = np.zeros((1, legs.shape[2], flows.members))
        for source, target, volume in zip(flows.sources, flows.targets, flows.volumes, strict=True):
            routes = [[source, *r, target] for r in stops if not {source, target} & set(r)]
            choices = np.array([legs[r[:-1], r[1:]].sum(axis=0) for r in routes])
            used = (used[:, None] + choices[..., None] * volume).reshape(-1, *used.shape[1:])
        least = min(least, used.max(axis=(1, 2)).min())
    return least


@pytest.mark.parametrize(
    ("weights", "width", "max_size"), [(True, 0, 3), (True, 1, 3), (False, 1, 6), (False, 2, 5)]
)
@settings(max_examples=8)
@given(data=st.data())
def test_the_integer_programs_match_brute_force(weights, width, max_size, data):
    network, traffic = data.draw(instances(max_size=max_size, demands=3, members=2))
    if weights:
        network = replace(network, weight=np.ones(network.arcs))
    options = PlanOptions(method="milp", max_waypoints=width, max_weight=2)
    problem = Instance.of(network, traffic, options)
    start = problem.setting(network.weight, problem.straight())
    found, proven = solve_exactly(problem, start, weights=weights)
    weightings = itertools.product((1, 2), repeat=network.arcs) if weights else [network.weight]
    truth = brute_force(problem, weightings, width)
    assert (evaluated(problem, found.weight, found.routes), proven) == pytest.approx((truth, truth))


@pytest.mark.parametrize(("width", "optimum"), [(0, 2), (1, 1)])
def test_the_integer_programs_solve_instance_1_without_a_search(width, optimum):
    network = load_network("te-instance:1,4")
    options = PlanOptions(method="milp", max_waypoints=width)
    problem = Instance.of(network, load_traffic(network, "dataset"), options)
    start = problem.setting(network.weight, problem.straight())
    found, proven = solve_exactly(problem, start, weights=True)
    assert (start.mlu, found.mlu, proven) == pytest.approx((4, optimum, optimum))


@settings(max_examples=12)
@given(instances(max_size=6, demands=5, members=2))
def test_greedy_follows_the_thesis_step_by_step(instance):
    problem = Instance.of(*instance, PlanOptions(method="greedy"))
    weight, routes = problem.network.weight, problem.straight()
    least = evaluated(problem, weight, routes)
    for flow in problem.flows.largest_first():
        for waypoint in range(problem.network.size):
            trial = routes.copy()
            trial[flow] = waypoint
            if (mlu := evaluated(problem, weight, trial)) < least * (1 - 1e-9):
                routes, least = trial, mlu
    found = greedy_waypoints(problem, weight)
    assert (found.routes.tolist(), found.mlu) == (routes.tolist(), pytest.approx(least))


def test_lwo_apx_drops_the_links_that_would_hold_an_even_split_back():
    """Even splits over the best 1, 2, 3 and 4 of these paths carry 5, 8, 9 and 4."""
    links = [(end, n, c) for n, c in enumerate((5, 4, 3, 1)) for end in "st"]
    network = network_of(*links)
    source, target = network.index("s"), network.index("t")
    forwards = (network.tails == source) | (network.heads == target)
    weight = even_split_weights(network, network.capacity * forwards, target)
    hops = replace(network, weight=weight.astype(float)).paths.next_hops(source, target)
    assert [network.switches[hop] for hop, _ in hops] == ["0", "1", "2"]


@pytest.mark.parametrize(("number", "mlu"), [(1, 6 / 2), (2, 49 / 20), (3, 6 * 49 / 20 / 2)])
def test_lwo_apx_finds_the_even_splits_that_the_thesis_proves_best(number, mlu):
    plan = planned(f"te-instance:{number},6", "ospf", "dataset", method="lwo-apx")
    assert plan.figures.mlu == pytest.approx(mlu)


@given(networks())
def test_lwo_apx_keeps_its_guarantee(network):
    graph = networkx.DiGraph()
    for (tail, head), arc in network.arc_between.items():
        graph.add_edge(tail, head, capacity=network.capacity[arc])
    traffic = Matrices(network.size, (Demands.of([(0, 1, 1)]),))
    figures = make_plan(network, traffic, routing="ospf", method="lwo-apx").figures
    assert figures.lower_bound == pytest.approx(1 / networkx.maximum_flow_value(graph, 0, 1))
    assert figures.mlu <= figures.lower_bound * network.size * np.ceil(np.log(network.size))
