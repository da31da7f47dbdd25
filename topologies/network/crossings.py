"""ECMP's shares link by link, for networks whose shares on all links would not fit in memory."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from steadyroute.arrays import Bools, Floats, Ints, Sparse
from steadyroute.compiled import compiled
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.shortest_paths import TIE

_ENTRIES = 4_000_000


def ecmp_crossings(network: Network) -> Iterator[tuple[Ints, Sparse]]:
    """Some resources at a time, and the pairs × resources shares on them."""
    size, count = network.size, len(network.resource_capacity)
    distance = np.ascontiguousarray(network.paths.distance.T)
    choices = np.array(
        [np.bincount(network.tails, network.paths.splits(t) > 0, size) for t in range(size)], float
    )
    arriving = np.argsort(network.heads, kind="stable")
    first = np.searchsorted(network.heads[arriving], np.arange(size + 1))
    graph: tuple[Ints, Ints, Floats, Ints, Ints]
    graph = network.tails.copy(), network.heads.copy(), network.weight.copy(), arriving, first
    room, done = _ENTRIES + 2 * size * size, 0
    pairs, shares = np.empty(room, dtype=np.int64), np.empty(room)
    while done < count:
        arcs = np.arange(network.arcs).reshape(count, -1)[done:]
        ends = _cross(arcs, *graph, distance, choices, network.servers > 0, pairs, shares)
        columns = shares[: ends[-1]].copy(), pairs[: ends[-1]].copy(), ends
        yield done + np.arange(len(ends) - 1), sparse.csc_array(columns, (size**2, len(ends) - 1))
        done += len(ends) - 1


@compiled
def _cross(
    resources: Ints,
    tails: Ints,
    heads: Ints,
    weight: Floats,
    arriving: Ints,
    first: Ints,
    distance: Floats,
    choices: Floats,
    terminal: Bools,
    pairs: Ints,
    shares: Floats,
) -> Ints:
    """Fill in columns until they hold ``_ENTRIES``, and return where each ends.

    A switch's share on an arc is the mean of its next hops' shares. So the shares spread back from
    the arc's tail, nearest to the target first.
    """
    size, filled = len(distance), 0
    ends, share = np.zeros(len(resources) + 1, np.int64), np.zeros(size)
    for column in range(len(resources)):
        for crossed in resources[column]:
            for target in np.flatnonzero(terminal):
                left, start = distance[target], tails[crossed]
                there = left[heads[crossed]]
                if there >= left[start] or there + weight[crossed] > left[start] * (1 + TIE):
                    continue
                share[start], waiting = 1 / choices[target, start], [(left[start], start)]
                while waiting:
                    there, switch = heapq.heappop(waiting)
                    for arc in arriving[first[switch] : first[switch + 1]]:
                        tail = tails[arc]
                        if there < left[tail] and there + weight[arc] <= left[tail] * (1 + TIE):
                            if not share[tail]:
                                heapq.heappush(waiting, (left[tail], tail))
                            share[tail] += share[switch] / choices[target, tail]
                    if terminal[switch]:
                        pairs[filled], shares[filled] = switch * size + target, share[switch]
                        filled += 1
                    share[switch] = 0.0
        ends[column + 1] = filled
        if filled >= _ENTRIES:
            return ends[: column + 2]
    return ends
