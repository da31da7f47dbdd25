"""The thesis's instances and synthetic demands."""

import networkx
import numpy as np
import pytest

from steadyroute import InputError
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network, load_traffic

HARMONIC = 1 + 1 / 2 + 1 / 3 + 1 / 4


@pytest.mark.parametrize(
    ("number", "switches", "links", "demands", "total"),
    [
        (1, 5, 7, 4, 4),
        (2, 6, 8, 4, HARMONIC),
        (3, 8, 22, 16, 4 * HARMONIC),
        (4, 8, 22, 16, 4 * HARMONIC),
        (5, 16, 45, 16, 4 * HARMONIC),
    ],
)
def test_the_demands_just_fill_the_maximum_flow(number, switches, links, demands, total):
    network = load_network(f"te-instance:{number},4")
    (dataset,) = network.dataset
    assert (network.size, len(network.links), len(dataset)) == (switches, links, demands)
    assert dataset.matrix(switches)[0, -1] == pytest.approx(total)
    graph = networkx.Graph()
    for (a, b), capacity in zip(network.links.tolist(), network.capacity[::2], strict=True):
        graph.add_edge(a, b, capacity=round(12 * capacity))
    assert networkx.maximum_flow_value(graph, 0, switches - 1) == pytest.approx(12 * total)


@pytest.mark.parametrize("arguments", ["", ":1", ":0,4", ":6,4", ":1,1", ":1,x", ":3,9999"])
def test_bad_parameters_are_refused(arguments):
    with pytest.raises(InputError, match=f"^te-instance{arguments}: "):
        load_network(f"te-instance{arguments}")


def test_synthetic_demands_have_the_optimum_1():
    network = load_network("sndlib:abilene", capacity=40)
    first, again, other = (load_traffic(network, f"synthetic{seed}") for seed in ("", ":0", ":1"))
    (demands,) = first.series
    assert (first.volumes.nnz, len(demands)) == (26, 26 * 7)  # of 132 pairs, and 30 arcs
    assert np.ptp(demands.volumes) == 0
    assert (first.volumes != again.volumes).nnz == 0 < (first.volumes != other.volumes).nnz
    for traffic in (first, other):
        assert make_plan(network, traffic, routing="optimal").figures.mlu == pytest.approx(1)


@pytest.mark.parametrize(
    ("network", "spec", "message"),
    [("ring:5", "synthetic:x", "SEED"), ("torus:20,20", "synthetic", "limit")],
)
def test_synthetic_refusals(network, spec, message):
    with pytest.raises(InputError, match=message):
        load_traffic(load_network(network), spec)
