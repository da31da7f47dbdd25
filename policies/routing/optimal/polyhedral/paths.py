"""The cheapest path of every pair, when each pair has its own link prices."""

import heapq

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.shortest_paths import least_graph


def cheapest_paths(
    network: Network, pairs: Ints, prices: Floats, delay_limits: Floats | None = None
) -> tuple[Floats, Sparse]:
    """Each pair's cost under ``prices[pair, resource]``, and its path as a sparse row of arcs.

    Among paths that cost the same, the one that is shortest by the link weights is taken. With
    ``delay_limits[source, target]``, only paths within the limit count.
    """
    size, count = network.size, len(pairs)
    by_arc, dearest = prices[:, network.resource_of], prices.max(axis=1, keepdims=True)
    lengths = by_arc / np.where(dearest > 0, dearest, 1)
    lengths += 1e-12 * network.weight / network.weight.max()
    offsets = np.arange(count) * size  # one copy of the network for each pair
    tails, heads = ((offsets[:, None] + side).ravel() for side in (network.tails, network.heads))
    graph = least_graph(count * size, tails, heads, lengths.ravel())
    before = csgraph.dijkstra(
        graph, indices=offsets + pairs // size, return_predecessors=True, min_only=True
    )[1]
    tree = np.flatnonzero(before[heads] == tails)
    tree = tree[np.argsort(-lengths.flat[tree])]  # of parallel arcs, the cheapest is written last
    into = np.zeros(count * size, dtype=np.int64)
    into[heads[tree]] = tree
    paths = np.zeros(lengths.shape, dtype=bool)
    at = offsets + pairs % size
    while len(at := at[before[at] >= 0]):
        paths.flat[into[at]] = True
        at = before[at]
    if delay_limits is not None:
        leaving = [np.flatnonzero(network.tails == switch).tolist() for switch in range(size)]
        for row in np.flatnonzero(paths @ network.delay_ms > delay_limits.flat[pairs]):
            ends = divmod(int(pairs[row]), size)
            arcs = _cheapest_in_time(network, leaving, ends, lengths[row], delay_limits[ends])
            paths[row] = False
            paths[row, arcs] = True
    return (by_arc * paths).sum(axis=1), sparse.csr_array(paths, dtype=float)


def _cheapest_in_time(
    network: Network, leaving: list[list[int]], ends: tuple[int, int], lengths: Floats, limit: float
) -> list[int]:
    """Extend paths in the order of their cost, while they can still arrive within the limit.

    A dearer path to a switch is worth extending only if it is quicker than all before it.
    """
    source, target = ends
    costs, delays = lengths.tolist(), network.delay_ms.tolist()
    latest = (limit - network.least_delay[:, target]).tolist()
    quickest = [np.inf] * network.size
    waiting: list[tuple[float, float, int, list[int]]] = [(0.0, 0.0, source, [])]
    while True:
        cost, delay, switch, arcs = heapq.heappop(waiting)
        if switch == target:
            return arcs
        if delay < quickest[switch]:
            quickest[switch] = delay
            for arc in leaving[switch]:
                head, later = network.ends[arc][1], delay + delays[arc]
                if later <= latest[head] and later < quickest[head]:
                    heapq.heappush(waiting, (cost + costs[arc], later, head, [*arcs, arc]))
