import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyroute.policies import evaluate, make_plan
from steadyroute.policies.model.evaluator import utilisation
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.forms.splits import split_table
from steadyroute.topologies import Demands, load_network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices

from support import network_of, networks, planned


def worst_by_enumeration(routing, send, receive):
    """With whole-number bounds, a worst matrix matches the senders' units to the receivers'."""
    network = routing.network
    shares = network.by_resource(routing.shares).toarray() / network.resource_capacity
    senders = [s for s, units in enumerate(send) for _ in range(units)]
    receivers = [t for t, units in enumerate(receive) for _ in range(units)]
    return max(
        sum(shares[s * network.size + t] for s, t in zip(senders, order, strict=True)).max()
        for order in set(itertools.permutations(receivers))
    )


@given(networks(max_size=5), st.data(), st.booleans())
def test_the_worst_case_equals_brute_force(network, data, shared):
    network = replace(network, shared_capacity=shared)
    send, receive = [1] * network.size, [1] * network.size
    if data.draw(st.booleans()):
        send[data.draw(st.integers(0, network.size - 1))] += 1
        receive[data.draw(st.integers(0, network.size - 1))] += 1
    routing = SegmentRouting(network)
    worst = evaluate(routing, Hose(np.array(send, float), np.array(receive, float)))
    assert worst.mlu == pytest.approx(worst_by_enumeration(routing, send, receive))
    assert (worst.matrix.sum(axis=1) <= np.array(send) + 1e-9).all()
    assert (worst.matrix.sum(axis=0) <= np.array(receive) + 1e-9).all()
    caused = utilisation(network, routing.loads(worst.matrix))
    assert caused.max() == pytest.approx(worst.mlu) == caused[worst.arc]


@given(networks(max_size=5))
def test_optimal_conserves_flow_meets_its_bound_and_never_loses_to_ecmp(network):
    plan = make_plan(network, routing="optimal")
    assert plan.figures.mlu == pytest.approx(plan.figures.lower_bound, rel=1e-5)
    assert plan.figures.mlu <= make_plan(network).figures.mlu * (1 + 1e-5)
    rows = plan.routing.shares_of(network.commodities).toarray()
    for (source, target), row in zip(network.commodities, rows, strict=True):
        sent = np.bincount(network.tails, row) - np.bincount(network.heads, row)
        assert sent == pytest.approx(
            np.eye(network.size)[source] - np.eye(network.size)[target], abs=1e-9
        )


def test_optimal_takes_no_detour_that_it_does_not_need():
    tree = planned("fattree:4", "optimal")
    hops = tree.routing.shares_of(tree.network.commodities).sum(axis=1)
    assert hops == pytest.approx([tree.network.paths.distance[c] for c in tree.network.commodities])


def test_a_series_is_routed_for_its_worst_member():
    network = load_network("ring:4")
    series = Matrices(4, (Demands.of([(0, 1, 2.0)]), Demands.of([(0, 1, 1.0), (3, 2, 2.0)])))
    assert make_plan(network, series, routing="optimal").figures.mlu == pytest.approx(1.5)
    assert make_plan(network, series, routing="ecmp").figures.mlu == 2


def test_cycles_and_dead_ends_in_a_solvers_flow_are_dropped():
    network = network_of("sa", "ab", "bc", "ca", "at", "sd")
    flow = np.zeros(network.arcs)
    for ends, volume in {"sa": 1, "ab": 4, "bc": 4, "ca": 4, "at": 1, "sd": 1e-5}.items():
        flow[network.arc(*ends)] = volume
    s, a, t = map(network.index, "sat")
    assert split_table(network, flow, t) == {
        s: ((network.arc("s", "a"), 1.0),),
        a: ((network.arc("a", "t"), 1.0),),
    }


def test_a_passed_time_limit_still_gives_a_routing_and_says_so():
    plan = make_plan(load_network("jellyfish:16,3"), routing="optimal", time_limit=1e-6)
    assert plan.figures.status == "time-limit"
    assert plan.figures.mlu == evaluate(plan.routing, plan.traffic).mlu
