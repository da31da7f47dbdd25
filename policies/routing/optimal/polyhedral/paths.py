"""The cheapest path of every pair, when each pair has its own link prices."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.topologies.network.model import Network


def cheapest_paths(network: Network, pairs: Ints, prices: Floats) -> tuple[Floats, Bools]:
    """Each pair's cost and the arcs of its path, under ``prices[pair, resource]``.

    Among paths that cost the same, the one that is shortest by the link weights is taken.
    """
    size, count = network.size, len(pairs)
    offsets = np.arange(count) * size  # one copy of the network for each pair
    by_arc = prices[:, network.resource_of]
    nudge = 1e-11 * (prices.max() or 1) * network.weight / network.weight.max()
    ends = [(offsets[:, None] + side).ravel() for side in (network.tails, network.heads)]
    graph = sparse.csr_array(((by_arc + nudge).ravel(), ends), shape=(count * size,) * 2)
    before = csgraph.dijkstra(
        graph, indices=offsets + pairs // size, return_predecessors=True, min_only=True
    )[1]
    arc_of = np.zeros((size, size), dtype=np.int64)
    arc_of[network.tails, network.heads] = np.arange(network.arcs)
    paths = np.zeros((count, network.arcs), dtype=bool)
    at = offsets + pairs % size
    while len(at := at[before[at] >= 0]):
        paths[at // size, arc_of[before[at] % size, at % size]] = True
        at = before[at]
    return (by_arc * paths).sum(axis=1), paths
