"""Räcke's oblivious routing: a mixture of trees, each built to avoid the links that others load.

Räcke, "Optimal hierarchical decompositions for congestion minimization in networks", STOC 2008.
The trees are those of Fakcharoenphol, Rao and Talwar: clusters of halving radius around centres in
a random order. Traffic goes from centre to centre up the tree and down again, less any loop.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph

from steadyroute.arrays import Floats
from steadyroute.policies.model.forms.paths import Arcs, Pair, Weighted
from steadyroute.progress import Deadline, Progress
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.shortest_paths import least_graph

_MOST_TREES, _FEWEST_TREES = 128, 16
_PATHS_IN_ALL = 300_000
"""Large networks get fewer trees, since each tree gives every pair a path."""
_GROWTH = 0.3
"""The link that a tree loads most gets longer by a factor of e to this power."""


def raecke_paths(network: Network, seed: int, deadline: Deadline) -> dict[Pair, Weighted]:
    """Each pair's paths over all trees, the heaviest first. There is one tree at least."""
    generator, progress = np.random.default_rng(seed), Progress("raecke")
    capacity = network.capacity.reshape(-1, 2).min(axis=1)
    count = int(np.clip(_PATHS_IN_ALL // len(network.commodities), _FEWEST_TREES, _MOST_TREES))
    used = np.zeros(len(capacity))
    found: dict[Pair, dict[Arcs, float]] = defaultdict(lambda: defaultdict(float))
    for done in range(count):
        lengths = np.exp(_GROWTH * (used - used.max()).clip(-60)) * capacity.min() / capacity
        tree = _Tree(network, lengths, generator)
        congestion = tree.loads(capacity) / capacity
        used += congestion / congestion.max()
        weight = float(1 / congestion.max())
        for pair in network.commodities:
            found[pair][tree.path(*pair)] += weight
        progress.update(f"{done} of {count} trees")
        if deadline.passed:
            break
    return {pair: dict(Counter(own).most_common()) for pair, own in found.items()}


class _Tree:
    """A random decomposition under the given link lengths, with its edges on shortest paths."""

    def __init__(self, network: Network, lengths: Floats, generator: np.random.Generator) -> None:
        self._network, by_arc = network, lengths.repeat(2)
        graph = least_graph(network.size, network.tails, network.heads, by_arc)
        distance, before = csgraph.dijkstra(graph, return_predecessors=True)
        self._before: list[list[int]] = before.tolist()
        self._arc = {network.ends[arc]: arc for arc in np.argsort(-by_arc, kind="stable").tolist()}
        order, radius = (
            generator.permutation(network.size),
            distance.max() * 2 ** generator.random(),
        )
        self._centres = [np.full(network.size, order[0])]
        self._clusters = [np.zeros(network.size, dtype=np.int64)]
        while self._clusters[-1].max() < network.size - 1:
            radius /= 2
            centres = order[(distance[:, order] <= radius).argmax(axis=1)]
            parts = np.unique(self._clusters[-1] * network.size + centres, return_inverse=True)[1]
            alone = np.bincount(parts)[parts] == 1
            self._centres.append(np.where(alone, np.arange(network.size), centres))
            self._clusters.append(parts)
        together = sum(parts[:, None] == parts for parts in self._clusters)
        self._parting: list[list[int]] = np.asarray(together).tolist()
        self._up = [self._walks_up(switch) for switch in range(network.size)]

    def _between(self, start: int, end: int) -> list[int]:
        """The switches after ``start`` on a shortest path to ``end``."""
        switches = []
        while start != end:
            switches.append(start := self._before[end][start])
        return switches

    def _walks_up(self, switch: int) -> list[list[int]]:
        """For each level, the switches from ``switch`` to the centre of its cluster there."""
        walks = [[switch]]
        for centres in self._centres[-2::-1]:
            walks.append(
                _without_loops(walks[-1] + self._between(walks[-1][-1], int(centres[switch])))
            )
        return walks[::-1]

    def loads(self, capacity: Floats) -> Floats:
        """Each link's load if every cluster sends all that its boundary can carry."""
        loads, (a, b) = np.zeros(len(capacity)), self._network.links.T
        for level, parts in enumerate(self._clusters[1:], 1):
            crossing = capacity * (parts[a] != parts[b])
            boundary = np.bincount(parts[np.append(a, b)], np.tile(crossing, 2))
            for part, member in enumerate(np.unique(parts, return_index=True)[1]):
                start, end = (int(self._centres[each][member]) for each in (level, level - 1))
                for arc in self._arcs([start, *self._between(start, end)]):
                    loads[arc // 2] += boundary[part]
        return loads

    def path(self, source: int, target: int) -> Arcs:
        level = self._parting[source][target] - 1
        return self._arcs(_without_loops(self._up[source][level] + self._up[target][level][::-1]))

    def _arcs(self, switches: Sequence[int]) -> Arcs:
        return tuple(map(self._arc.__getitem__, itertools.pairwise(switches)))


def _without_loops(walk: Sequence[int]) -> list[int]:
    last = {switch: place for place, switch in enumerate(walk)}
    path, place = [], 0
    while place < len(walk):
        path.append(walk[place])
        place = last[walk[place]] + 1
    return path
