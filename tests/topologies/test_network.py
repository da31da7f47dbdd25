from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from steadyroute import InputError
from steadyroute.topologies import Demands, load_network, load_traffic
from steadyroute.topologies.traffic.hose import Hose

from support import network_of, networks


@given(networks())
def test_next_hops_are_those_of_all_shortest_paths(network):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(zip(network.tails, network.heads, network.weight, strict=True))
    for source, target in network.commodities:
        expected = {path[1] for path in nx.all_shortest_paths(graph, source, target, "weight")}
        assert {hop for hop, _ in network.paths.next_hops(source, target)} == expected


def test_fractional_weights_tie_despite_rounding():
    network = network_of(("a", "b", 1, 0.1), ("b", "c", 1, 0.2), ("a", "c", 1, 0.3))
    assert network.paths.next_hops(0, 2) == ((1, 0.5), (2, 0.5))


def test_the_largest_component_keeps_its_names_capacities_and_demands():
    network = network_of(("x", "y"), ("a", "b", 5), ("b", "c", 7))
    network = replace(network, dataset=(Demands.of([(0, 1, 1.0), (2, 4, 3.0), (0, 3, 2.0)]),))
    with pytest.raises(InputError, match=r"2 components.*--largest-component"):
        network.require_connected()
    part = network.largest_component()
    assert part.switches == ("a", "b", "c")
    assert part.capacity[part.arc("c", "b")] == 7
    assert list(part.dataset[0]) == [(0, 2, 3.0)]


def test_capacity_and_weight_options():
    network = load_network("fattree:4,3", weights="inverse-capacity", parallel="merge")
    assert set(zip(network.capacity, network.weight, strict=True)) == {(1, 2), (2, 1)}
    assert set(load_network("fattree:4,3", capacity=9).capacity) == {9}


@pytest.mark.parametrize("spec", ["uniform", "gravity", "gravity:3", "permutation:1"])
def test_generated_matrices_just_fit_the_hose(spec):
    network = load_network("fattree:4")
    matrix = load_traffic(network, spec).series[0].matrix(network.size)
    busiest = np.maximum(matrix.sum(axis=0), matrix.sum(axis=1))
    assert (busiest <= Hose.of(network).send + 1e-9).all()
    assert busiest.max() == pytest.approx(2)
    assert not matrix.diagonal().any()
    assert (matrix == load_traffic(network, spec).series[0].matrix(network.size)).all()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("hose:-1", "above zero"),
        ("hose:nan", "finite"),
        ("dataset", "comes with no demands"),
        ("gravity:x", "SEED must be a whole number"),
        ("gravty", "no such file, and not one of hose"),
    ],
)
def test_bad_traffic_says_why(spec, message):
    with pytest.raises(InputError, match=message):
        load_traffic(load_network("ring:4"), spec)
