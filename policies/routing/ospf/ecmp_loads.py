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
from steadyroute.topologies.network.shortest_paths import compiled_pass_on

_FAR = 1 << 60


class EcmpLoads(NamedTuple):
    """The loads under ``weight``, and under ``trial`` once that has been proposed.

    Target number ``t`` owns the rows ``2t`` and ``2t + 1`` of the arrays from ``distance`` to
    ``held``. ``row[t]`` is the current one and a proposal fills the other, so undoing it costs
    nothing.
    """

    tails: Ints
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
    splits: Floats
    """The fraction of its tail's traffic that takes each arc."""
    used: Ints
    """The first ``in_use`` entries are the arcs on shortest paths, farthest first."""
    in_use: Ints
    held: Floats
    """The traffic that passes each switch, by member."""
    total: Floats
    """By member and arc."""
    trial_total: Floats


def ecmp_loads(
    network: Network, matrices: Floats, weight: Ints, targets: Ints | None = None
) -> EcmpLoads:
    """Route a members × sources × targets array on integer weights.

    Paths are kept for ``targets``, which by default are those that have traffic.
    """
    if targets is None:
        targets = np.flatnonzero(matrices.any(axis=(0, 1)))
    rows, members = 2 * len(targets), len(matrices)
    out = np.argsort(network.tails, kind="stable")
    loads = EcmpLoads(
        tails=network.tails.copy(),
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
        splits=np.zeros((rows, network.arcs)),
        used=np.zeros((rows, network.arcs), dtype=np.int64),
        in_use=np.zeros(rows, dtype=np.int64),
        held=np.zeros((rows, members, network.size)),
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
    scratch = np.empty((2, distance.shape[1]), np.int64)
    for t in range(len(loads.targets)):
        if loads.touched[t]:
            _find_distances(loads, t, scratch)
            _find_splits(loads, loads.row[t] ^ 1)
            _spread(loads, t)


@compiled
def accept(loads: EcmpLoads) -> None:
    """Make the last proposal current."""
    for t in range(len(loads.targets)):
        loads.row[t] ^= loads.touched[t]
        loads.touched[t] = False
    for arc in range(len(loads.weight)):
        loads.weight[arc] = loads.trial[arc]
        for member in range(len(loads.total)):
            loads.total[member, arc] = loads.trial_total[member, arc]


@compiled
def rerouted(loads: EcmpLoads) -> Bools:
    """The arcs on which the last proposal may change some pair's share."""
    tails, heads = loads.tails, loads.heads
    changed = np.zeros(len(tails), np.bool_)
    for t in range(len(loads.targets)):
        if loads.touched[t]:
            new, downstream = loads.row[t] ^ 1, np.zeros(loads.distance.shape[1])
            splits, used = loads.splits[new], loads.used[new, : loads.in_use[new]]
            for arc in range(len(tails)):
                if splits[arc] != loads.splits[new ^ 1, arc]:
                    changed[arc], downstream[heads[arc]] = True, 1.0
            compiled_pass_on(tails, heads, splits, used, downstream)
            for arc in used:
                changed[arc] |= downstream[tails[arc]] > 0
    return changed


@compiled
def link_shares(loads: EcmpLoads, on_link: Ints) -> Floats:
    """``[target, source]``: the share that crosses the arcs ``on_link`` under the last proposal.

    A switch's share is the mean of its next hops' shares, so they are passed on backwards.
    """
    size = loads.distance.shape[1]
    shares = np.zeros((size, size))
    for t in range(len(loads.targets)):
        row, share, crossed = loads.row[t] ^ loads.touched[t], shares[loads.targets[t]], False
        for arc in on_link:
            share[loads.tails[arc]] += loads.splits[row, arc]
            crossed |= loads.splits[row, arc] > 0
        if crossed:
            nearest_first = loads.used[row, : loads.in_use[row]][::-1]
            compiled_pass_on(loads.heads, loads.tails, loads.splits[row], nearest_first, share)
    return shares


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
def _find_splits(loads: EcmpLoads, row: int) -> None:
    distance, used, splits, count = loads.distance[row], loads.used[row], loads.splits[row], 0
    for place in range(loads.in_use[row]):
        splits[used[place]] = 0.0
    for rank in range(len(distance) - 1, 0, -1):
        switch, start = loads.order[row, rank], count
        for place in range(loads.first_out[switch], loads.first_out[switch + 1]):
            used[count] = arc = loads.out[place]
            count += distance[loads.heads[arc]] + loads.trial[arc] == distance[switch]
        for place in range(start, count):
            splits[used[place]] = 1 / (count - start)
    loads.in_use[row] = count


@compiled
def _spread(loads: EcmpLoads, t: int) -> None:
    """Send the traffic along the proposed splits, and bring the totals up to date."""
    old, new, tails = loads.row[t], loads.row[t] ^ 1, loads.tails
    for member in range(len(loads.total)):
        held, total = loads.held[new, member], loads.trial_total[member]
        for switch in range(len(held)):
            held[switch] = loads.supply[t, member, switch]
        compiled_pass_on(
            tails, loads.heads, loads.splits[new], loads.used[new, : loads.in_use[new]], held
        )
        for row, sign in ((old, -1.0), (new, 1.0)):
            for arc in loads.used[row, : loads.in_use[row]]:
                total[arc] += sign * loads.held[row, member, tails[arc]] * loads.splits[row, arc]
