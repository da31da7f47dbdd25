"""ECMP under integer weights, compiled: the inner loops of the weight search.

Each array has one row for each destination. ``splits`` gives the fraction of its tail's traffic
that takes each arc, and ``order`` lists the arcs by their tail's distance, nearest first.
"""

import numpy as np

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.compiled import compiled

_FAR = 1 << 60


@compiled
def reroute(
    tails: Ints,
    heads: Ints,
    weight: Ints,
    targets: Ints,
    distance: Ints,
    splits: Floats,
    order: Ints,
) -> Bools:
    """Bring the last three arrays up to date, and mark the arcs whose traffic may have changed."""
    arcs, size = len(tails), distance.shape[1]
    touched = np.zeros(arcs, dtype=np.bool_)
    for row in range(len(targets)):
        far, split = distance[row], splits[row]
        stale = False
        for arc in range(arcs):
            slack = weight[arc] + far[heads[arc]] - far[tails[arc]]
            stale |= slack < 0 or (slack == 0) != (split[arc] > 0)
        if not stale:
            continue
        for switch in range(size):
            far[switch] = 0 if switch == targets[row] else _FAR
        while stale:  # Bellman-Ford, which the old order brings to an end in a few sweeps
            stale = False
            for arc in order[row]:
                if weight[arc] + far[heads[arc]] < far[tails[arc]]:
                    far[tails[arc]] = weight[arc] + far[heads[arc]]
                    stale = True
        for place in range(1, arcs):  # insertion sort, for the same reason
            arc = order[row, place]
            while place and far[tails[order[row, place - 1]]] > far[tails[arc]]:
                order[row, place] = order[row, place - 1]
                place -= 1
            order[row, place] = arc
        choices = np.zeros(size)
        for arc in range(arcs):
            choices[tails[arc]] += weight[arc] + far[heads[arc]] == far[tails[arc]]
        downstream = np.zeros(size, dtype=np.bool_)
        for arc in range(arcs):
            shortest = weight[arc] + far[heads[arc]] == far[tails[arc]]
            share = 1 / choices[tails[arc]] if shortest else 0.0
            if share != split[arc]:
                split[arc] = share
                touched[arc] = downstream[heads[arc]] = True
        for place in range(arcs - 1, -1, -1):
            arc = order[row, place]
            if split[arc] > 0 and downstream[tails[arc]]:
                touched[arc] = downstream[heads[arc]] = True
    return touched


@compiled
def link_shares(
    tails: Ints, heads: Ints, on_link: Ints, targets: Ints, splits: Floats, order: Ints, size: int
) -> Floats:
    """The share of each pair that crosses one of the arcs ``on_link``, as [target, source]."""
    shares = np.zeros((size, size))
    for row in range(len(targets)):
        share, used = shares[targets[row]], False
        for arc in on_link:
            share[tails[arc]] += splits[row, arc]
            used |= splits[row, arc] > 0
        if used:
            for arc in order[row]:
                share[tails[arc]] += splits[row, arc] * share[heads[arc]]
    return shares
