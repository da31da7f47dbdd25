"""The cheapest paths around a ring that fit together (Parham, Lemma 5.3.4).

Each path has two ways round, and just one of them crosses the ring's narrowest link. Choosing the
few paths that cross it therefore fixes all others, and every such choice is tried.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.chains.walk import Hops, Room, cost_of

_MAX_WORK = 10**8
"""Choices times arcs: under a second. Wider links have too many choices to try them all."""


def worth_searching(room: Room, links: Sequence[int], paths: int) -> bool:
    widest = min(int(_crossings(room, links).max(axis=1).min()), paths)
    half = (paths + 1) // 2
    one_way = sum(math.comb(half, count) for count in range(widest + 1))
    lopsided = sum(math.comb(paths, count) for count in range(widest + 1))
    return max(one_way**2, 100 * lopsided) * 2 * len(links) <= _MAX_WORK


def ring_paths(room: Room, links: Sequence[int], pieces: Sequence[Hops]) -> list[Hops] | None:
    """New paths between the ends of each piece, or ``None`` if no choice fits."""
    crossings = _crossings(room, links)
    narrowest = int(crossings.max(axis=1).argmin())
    line = _cut_open(room, links, links[narrowest])
    place = {switch: number for number, switch in enumerate(line)}
    ends = [(place[piece[0]], place[piece[-1]]) for piece in pieces]
    along = [line[a : b + 1] if a < b else line[b : a + 1][::-1] for a, b in ends]
    across = [line[a::-1] + line[b:][::-1] if a < b else line[a:] + line[: b + 1] for a, b in ends]

    network = room.network
    resources = np.unique(network.resource_of.reshape(-1, 2)[list(links)])
    spare = (room.crossings - room.used_by(along))[resources]
    change = np.array(
        [
            [*(room.used_by([b]) - room.used_by([a]))[resources], cost_of(network, b)]
            for a, b in zip(along, across, strict=True)
        ]
    )
    change[:, -1] -= [cost_of(network, path) for path in along]
    # The line starts at the narrowest link's first switch, so a < b crosses along its first arc.
    forward, backward = (
        _subsets([n for n, (a, b) in enumerate(ends) if (a < b) == way], int(most))
        for way, most in zip((True, False), crossings[narrowest], strict=True)
    )
    backward_change: Floats = np.array([change[subset].sum(axis=0) for subset in backward])
    least, chosen = math.inf, None
    for subset in forward:
        total = backward_change + change[subset].sum(axis=0)
        cost = np.where((total[:, :-1] <= spare).all(axis=1), total[:, -1], math.inf)
        if cost.min() < least:
            least, chosen = cost.min(), {*subset, *backward[int(cost.argmin())]}
    if chosen is None:
        return None
    return [across[n] if n in chosen else along[n] for n in range(len(pieces))]


def _crossings(room: Room, links: Sequence[int]) -> Ints:
    """For each link, the room in its two directions."""
    return room.crossings[room.network.resource_of.reshape(-1, 2)[list(links)]]


def _cut_open(room: Room, links: Sequence[int], cut: int) -> Hops:
    """The ring's switches in order, from one end of the link ``cut`` to its other end."""
    import networkx

    ends = room.network.links
    rest = networkx.Graph(ends[[link for link in links if link != cut]].tolist())
    return list(networkx.shortest_path(rest, *ends[cut].tolist()))


def _subsets(items: Sequence[int], most: int) -> list[list[int]]:
    sizes = range(min(most, len(items)) + 1)
    return [list(subset) for size in sizes for subset in combinations(items, size)]
