"""Every routing, traffic and protection on networks with parallel links, bridges and a wide spread
of capacities, against programs and path lists that share no code with the product.
"""

import itertools
import logging
from dataclasses import replace

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from steadyroute import InfeasibleError
from steadyroute.controller import compile_plan, verify
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.policies import make_plan
from steadyroute.policies.chains import find_walk, plan_walk
from steadyroute.policies.plan.file import plan_from_document, plan_to_document
from steadyroute.policies.plan.replanning import replan
from steadyroute.topologies import load_network, load_traffic

from support import multigraph, multigraphs, network_of

TAKEN = {
    "ecmp": ["hose", "gravity", "box:gravity,2", "any"],
    "wcmp": ["hose", "gravity"],
    "vlb": ["hose", "gravity"],
    "shortest-union": ["hose", "gravity"],
    "optimal": ["hose", "gravity", "box:gravity,2", "budget:gravity,2,3", "any"],
    "two-segment": ["hose", "gravity", "budget:gravity,2,3"],
    "two-segment-uniform": ["hose"],
    "two-segment-nonuniform": ["hose"],
    "ospf": ["gravity"],
    "waypoints": ["gravity"],
    "joint": ["gravity"],
}
PROTECTIONS = ["none", "ti-lfa", "ti-mfa:2", "ti-mfa:2,no-flush", "backup-paths:1", "arborescence"]


def solved(cost, **constraints):
    result = linprog(cost, method="highs-ds", **constraints)
    assert result.status == 0, result.message
    return result


def incidence(network):
    switches = np.eye(network.size)
    return switches[:, network.tails] - switches[:, network.heads]


def described(network, spec):
    """The set as demands ``base + scale @ x``, for x ≥ 0 with ``rows @ x <= limits``."""
    sources, targets = np.array(network.commodities).T
    count, identity, switches = len(sources), np.eye(len(sources)), np.eye(network.size)
    if spec == "hose":
        rows = np.vstack([switches[:, sources], switches[:, targets]])
        return np.zeros(count), identity * network.capacity.min(), rows, np.ones(len(rows))
    if spec == "any":  # x is a flow for each commodity, in units of each arc's capacity
        sent = incidence(network) * network.capacity
        scale = np.zeros((count, count, network.arcs))
        scale[range(count), range(count)] = sent[sources]
        scale = scale.reshape(count, -1)
        passed = np.ones((count, network.size), dtype=bool)
        passed[range(count), sources] = passed[range(count), targets] = False
        kept = np.kron(identity, sent / abs(sent).max(axis=1, keepdims=True))[passed.ravel()]
        rows = np.vstack(
            [
                np.tile(np.eye(network.arcs), count),
                kept,
                -kept,
                -scale / abs(scale).max(axis=1, keepdims=True),
            ]
        )
        return np.zeros(count), scale, rows, np.arange(len(rows)) < network.arcs
    nominal = load_traffic(network, "gravity").series[0].matrix(network.size)[sources, targets]
    if spec == "gravity":
        return nominal, identity * 0, identity, np.ones(count)
    budget = 3 if spec.startswith("budget") else count
    rows = np.vstack([identity, np.ones(count)])
    return nominal / 2, np.diag(nominal * 1.5), rows, np.append(np.ones(count), budget)


def worst_mlu(network, spec, shares):
    base, scale, rows, limits = described(network, spec)
    worst = 0
    for on_arc in (shares / network.capacity).T:
        gain = on_arc @ scale
        unit = abs(gain).max() or 1
        worst = max(worst, on_arc @ base - solved(-gain / unit, A_ub=rows, b_ub=limits).fun * unit)
    return worst


def best_shares(network, spec):
    """An optimal routing: each arc's worst case is dualised, and its row is in utilisation."""
    base, scale, rows, limits = described(network, spec)
    count, arcs = len(base), network.arcs
    each, unit = np.eye(arcs), network.capacity.min()
    thin = np.diag(unit / network.capacity)
    covers = [
        np.kron(scale.T / unit, thin),
        np.kron(-rows.T, each),
        np.zeros((rows.shape[1] * arcs, 1)),
    ]
    loads = [np.kron(base / unit, thin), np.kron(limits, each), -np.ones((arcs, 1))]
    below = np.block([covers, loads])
    balance = np.kron(np.eye(count), incidence(network))
    supply = [np.eye(network.size)[s] - np.eye(network.size)[t] for s, t in network.commodities]
    result = solved(
        np.arange(below.shape[1]) == below.shape[1] - 1,
        A_ub=below,
        b_ub=np.zeros(len(below)),
        A_eq=np.pad(balance, ((0, 0), (0, below.shape[1] - balance.shape[1]))),
        b_eq=np.ravel(supply),
    )
    return result.x[: count * arcs].reshape(count, arcs)


@pytest.mark.parametrize(
    ("routing", "spec"), [(routing, spec) for routing, specs in TAKEN.items() for spec in specs]
)
@settings(max_examples=8)
@given(multigraphs(max_size=5), st.sampled_from(PROTECTIONS))
def test_no_plan_claims_more_than_is_true(caplog, routing, spec, network, protect):
    caplog.clear()
    caplog.set_level(logging.WARNING, "steadyroute")
    plan = plan_from_document(
        plan_to_document(make_plan(network, spec, routing=routing, protect=protect))
    )
    figures = plan.figures
    shares = plan.routing.shares_of(network.commodities).toarray()
    assert figures.mlu == pytest.approx(worst_mlu(network, spec, shares), rel=1e-4)
    assert figures.status != "time-limit"
    assert "time limit" not in caplog.text
    if routing == "optimal":
        truth = worst_mlu(network, spec, best_shares(network, spec))
        assert figures.status == "optimal"
        assert figures.lower_bound <= truth * (1 + 1e-4)
        assert figures.mlu <= truth * (1 + 1e-3)
    if figures.lower_bound is not None:
        assert figures.lower_bound <= figures.mlu * (1 + 1e-6)
    result = verify(plan)
    assert (result.lost, result.endless, result.exhaustive) == (0, 0, True)
    assert result.installed_mlu == pytest.approx(figures.mlu, rel=0.02)


@given(multigraphs(powers=(0, 1)))
def test_ecmp_splits_equally_over_arcs(network):
    graph, routing = multigraph(network), make_plan(network).routing
    distance = dict(networkx.all_pairs_dijkstra_path_length(graph))
    for source, target in network.commodities:
        held, expected = {source: 1.0}, np.zeros(network.arcs)
        for at in sorted(graph, key=lambda switch: -distance[switch][target])[:-1]:
            arcs = [
                (head, arc)
                for _, head, arc, weight in graph.out_edges(at, keys=True, data="weight")
                if weight + distance[head][target] == distance[at][target]
            ]
            for head, arc in arcs:
                expected[arc] = held.get(at, 0) / len(arcs)
                held[head] = held.get(head, 0) + expected[arc]
        assert routing.shares_of([(source, target)]).toarray()[0] == pytest.approx(expected)


def doubled(spec, *capacities):
    """A symmetric network with a twin beside each link."""
    network = load_network(spec)
    return network.with_links(
        network.links, np.tile(capacities, len(network.links)), network.weight
    )


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(
    "network", [doubled("ring:5", 1, 1), doubled("complete:4", 3, 3), doubled("ring:4", 1, 2)]
)
def test_symmetry_keeps_the_optimum_with_twins(network, shared):
    network = replace(network, shared_capacity=shared)
    reduced, plain = (make_plan(network, routing="optimal", method=m) for m in ("lp", "unreduced"))
    assert reduced.figures.mlu == pytest.approx(plain.figures.mlu)
    again = plan_from_document(plan_to_document(reduced))
    assert verify(again).installed_mlu == pytest.approx(plain.figures.mlu, rel=1e-3)


@pytest.mark.parametrize("protect", PROTECTIONS[1:])
def test_a_failed_link_is_replaced_by_its_twin(protect):
    plan = make_plan(network_of(("A", "B", 1), ("A", "B", 4, 9)), protect=protect)
    result = verify(plan)
    assert (result.lost, result.failure_mlu, result.max_stretch) == (0, 1, 1)
    fabric, hosts = FabricModel(plan, compile_plan(plan)), plan.wiring.hosts
    assert fabric.journey(*hosts, frozenset([0])).arcs.tolist() == [plan.network.arc("A", "B#2")]


def test_a_counterexample_and_a_risk_group_name_the_right_links():
    plan = make_plan(network_of(("A", "B", 1, 9), ("A", "B"), ("B", "C"), ("C", "A")))
    assert verify(plan, 1).counterexample.failed_links == [("A", "B#2")]
    assert verify(plan, 0, risk_groups=[[("A", "B#1")]]).ok
    both = verify(plan, 0, risk_groups=[[("A", "B")]])
    assert both.counterexample.failed_links == [("A", "B#1"), ("A", "B#2")]


def test_replanning_without_one_twin_uses_the_port_of_the_other():
    plan = make_plan(network_of(("A", "B", 4), ("A", "B", 1)), "hose:1", routing="optimal")
    again = replan(plan, [("A", "B#1")])
    assert (plan.figures.mlu, again.figures.mlu) == pytest.approx((0.2, 1))
    flows = compile_plan(plan_from_document(plan_to_document(again))).switches["A"].flows
    ports = {getattr(action, "port", None) for flow in flows for action in flow.actions}
    assert 2 in ports
    assert 1 not in ports


@given(multigraphs(max_size=4, powers=(0, 0)), st.data())
def test_a_chain_is_the_cheapest_walk_over_single_arcs(network, data):
    stops = data.draw(st.lists(st.integers(0, network.size - 1), min_size=3, max_size=5))
    graph = multigraph(network)
    legs = [
        list(networkx.all_simple_edge_paths(graph, *ends)) for ends in itertools.pairwise(stops)
    ]
    walks = ([arc for leg in choice for *_, arc in leg] for choice in itertools.product(*legs))
    costs = [network.weight[arcs].sum() for arcs in walks if len(set(arcs)) == len(arcs)]
    source, *via, target = map(str, stops)
    if not costs:
        with pytest.raises(InfeasibleError):
            find_walk(network, source, target, via)
        return
    walk = find_walk(network, source, target, via)
    assert walk.cost == min(costs)
    if source != target:
        plan = plan_walk(walk)
        assert (plan.figures.mlu, verify(plan).ok) == (1, True)


def paths_of(routing, network, source, target):
    """Each path as a list of arcs with its share, from the labels that switches follow."""

    def onward(at, stack, arcs, share):
        if not stack:
            yield arcs, share
            return
        steps = {case.source: case.step for case in stack[0].cases(routing, at)}
        step = steps.get(source) or steps[None]
        if not hasattr(step, "split"):
            yield from onward(at, (*step.stack, *stack[1:]), arcs, share)
            return
        for arc, part in step.split:
            labels = (step.swap or stack[0], *stack[1:])
            yield from onward(network.heads[arc], labels, [*arcs, arc], share * part)

    for stack, share in routing.stacks(source, target):
        yield from onward(source, stack, [], share)


@pytest.mark.parametrize(
    ("routing", "spec"),
    [
        *((routing, "hose") for routing in ("ecmp", "wcmp", "vlb", "optimal", "two-segment")),
        *((routing, "permutation") for routing in ("optimal", "waypoints")),
    ],
)
@settings(max_examples=8)
@given(
    multigraphs(powers=(0, 1))
    | st.sampled_from([load_network("petersen", delay_ms=2), load_network("zoo:Abilene")])
    | st.just(replace(load_network("ring:6"), delay_ms=np.arange(1.0, 13)))
)
def test_delays_are_those_of_the_listed_paths(routing, spec, network):
    plan = make_plan(network, spec, routing=routing)
    least = dict(networkx.all_pairs_dijkstra_path_length(multigraph(network), weight="delay"))
    pairs = network.commodities if spec == "hose" else [d[:2] for d in plan.traffic.series[0]]
    rows = []
    for source, target in pairs:
        arcs, shares = zip(*paths_of(plan.routing, network, source, target), strict=True)
        delays = [network.delay_ms[path].sum() for path in arcs]
        rows.append((np.dot(delays, shares), max(delays), least[source][target]))
    mean, worst, best = np.array(rows).T
    figures = plan.figures
    assert (figures.mean_delay_ms, figures.max_delay_ms) == pytest.approx(
        (mean.mean(), worst.max())
    )
    assert figures.mean_delay_stretch == pytest.approx((mean / best).mean())
    assert figures.max_delay_stretch == pytest.approx((worst / best).max())
