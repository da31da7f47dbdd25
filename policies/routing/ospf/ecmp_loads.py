"""ECMP loads that follow changes of weight without starting again.

As in Fortz and Thorup, "Increasing Internet Capacity Using Local Search", loads are kept
for each target, and a change reroutes only the targets whose shortest paths it touches. Their
distances are corrected in the old order of the switches, which is nearly the new one.
"""

from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.compiled import compiled
from steadyroute.topologies.network.model import Network

_FAR = 1 << 60


class EcmpLoads(NamedTuple):
    """The loads under ``weight``, and under ``trial`` once that has been proposed.

    Target number ``t`` owns the rows ``2t`` and ``2t + 1`` of ``distance``, ``order`` and ``load``.
    ``row[t]`` is the current one and a proposal fills the other, so undoing it costs nothing.
    """

    heads: Ints
    first_out: Ints
    """The arcs out of ``switch`` are ``out[first_out[switch] : first_out[switch + 1]]``."""
    out: Ints
    targets: Ints
    supply: Floats
    """By target, member of the series and source."""
    weight: Ints
    trial: Ints
    row: Ints
    touched: Bools
    distance: Ints
    order: Ints
    """The switches, nearest first."""
    load: Floats
    total: Floats
    """By member and arc."""
    trial_total: Floats


def ecmp_loads(network: Network, matrices: Floats, weight: Ints) -> EcmpLoads:
    """Route a members × sources × targets array on integer weights."""
    targets = np.flatnonzero(matrices.any(axis=(0, 1)))
    rows, members = 2 * len(targets), len(matrices)
    out = np.argsort(network.tails, kind="stable")
    loads = EcmpLoads(
        heads=network.heads.copy(),
        first_out=np.searchsorted(network.tails[out], np.arange(network.size + 1)),
        out=out,
        targets=targets,
        supply=np.ascontiguousarray(matrices[:, :, targets].transpose(2, 0, 1)),
        # With no weights and no distances, every arc is on a shortest path to every target.
        weight=np.zeros_like(weight),
        trial=weight.copy(),
        row=np.arange(0, rows, 2),
        touched=np.zeros(len(targets), dtype=bool),
        distance=np.zeros((rows, network.size), dtype=np.int64),
        order=np.tile(np.arange(network.size), (rows, 1)),
        load=np.zeros((rows, members, network.arcs)),
        total=np.zeros((members, network.arcs)),
        trial_total=np.zeros((members, network.arcs)),
    )
    propose(loads)
    accept(loads)
    return loads


@compiled
def propose(loads: EcmpLoads) -> None:
    """Work out ``trial_total``, the loads under the weights in ``trial``."""
    members, arcs = loads.total.shape
    heads, weight, trial, distance = loads.heads, loads.weight, loads.trial, loads.distance
    for t in range(len(loads.targets)):
        loads.touched[t] = False
    for arc in range(arcs):
        if trial[arc] != weight[arc]:
            least = min(trial[arc], weight[arc])
            for t in range(len(loads.targets)):
                row = loads.row[t]
                if least + distance[row, heads[arc]] <= distance[row, heads[arc ^ 1]]:
                    loads.touched[t] = True
    for member in range(members):
        for arc in range(arcs):
            loads.trial_total[member, arc] = loads.total[member, arc]
    size = distance.shape[1]
    numbers, amounts = np.empty((2, max(size, arcs)), np.int64), np.empty(size)
    for t in range(len(loads.targets)):
        if loads.touched[t]:
            _find_distances(loads, t, numbers)
            _spread(loads, t, numbers, amounts)


@compiled
def accept(loads: EcmpLoads) -> None:
    """Make the last proposal current."""
    for t in range(len(loads.targets)):
        loads.row[t] ^= loads.touched[t]
    for arc in range(len(loads.weight)):
        loads.weight[arc] = loads.trial[arc]
        for member in range(len(loads.total)):
            loads.total[member, arc] = loads.trial_total[member, arc]


@compiled
def _find_distances(loads: EcmpLoads, t: int, scratch: Ints) -> None:
    """Correct labels from a queue that starts in the old order, then sort by insertion."""
    old, new = loads.row[t], loads.row[t] ^ 1
    distance, order = loads.distance[new], loads.order[new]
    queue, queued, size = scratch[0], scratch[1], len(distance)
    for place in range(size):
        queue[place] = order[place] = loads.order[old, place]
        distance[place], queued[place] = _FAR, 1
    distance[loads.targets[t]] = 0
    front, back, waiting = 0, 0, size
    while waiting:
        switch = queue[front]
        front, waiting = (front + 1 if front + 1 < size else 0), waiting - 1
        queued[switch] = 0
        for place in range(loads.first_out[switch], loads.first_out[switch + 1]):
            arc = loads.out[place]
            neighbour, through = loads.heads[arc], distance[switch] + loads.trial[arc ^ 1]
            if through < distance[neighbour]:
                distance[neighbour] = through
                if not queued[neighbour]:
                    queued[neighbour], queue[back] = 1, neighbour
                    back, waiting = (back + 1 if back + 1 < size else 0), waiting + 1
    for last in range(1, size):
        switch, place = order[last], last
        while place and distance[order[place - 1]] > distance[switch]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = switch


@compiled
def _spread(loads: EcmpLoads, t: int, scratch: Ints, held: Floats) -> None:
    """Pass the traffic on from the farthest switch inwards, and bring the totals up to date."""
    old, new = loads.row[t], loads.row[t] ^ 1
    distance, order, heads = loads.distance[new], loads.order[new], loads.heads
    used, ends, size, count = scratch[0], scratch[1], len(distance), 0
    for rank in range(size - 1, 0, -1):
        switch = order[rank]
        for place in range(loads.first_out[switch], loads.first_out[switch + 1]):
            used[count] = arc = loads.out[place]
            count += distance[heads[arc]] + loads.trial[arc] == distance[switch]
        ends[rank] = count
    for member in range(len(loads.total)):
        load, start = loads.load[new, member], 0
        for arc in range(len(load)):
            load[arc] = 0.0
        for switch in range(size):
            held[switch] = loads.supply[t, member, switch]
        for rank in range(size - 1, 0, -1):
            each = held[order[rank]] / (ends[rank] - start)
            for place in range(start, ends[rank]):
                load[used[place]] = each
                held[heads[used[place]]] += each
            start = ends[rank]
        for arc in range(len(load)):
            loads.trial_total[member, arc] += load[arc] - loads.load[old, member, arc]
