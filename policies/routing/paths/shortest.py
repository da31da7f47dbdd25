"""A pair's shortest paths under the link weights, and its shortest set of disjoint ones."""

import igraph
import numpy as np

from steadyroute.policies.model.forms.paths import Arcs
from steadyroute.topologies.network.model import Network


class PathFinder:
    """Parallel links make separate paths.

    >>> from steadyroute.topologies import load_network
    >>> [len(path) for path in PathFinder(load_network("ring:5")).shortest(0, 2, 4)]
    [2, 3]
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._graph = igraph.Graph(network.size, network.ends, directed=True)
        self._weight = network.weight.tolist()
        undoing = [(head, tail) for tail, head in network.ends]
        self._residual = igraph.Graph(network.size, network.ends + undoing, directed=True)

    def shortest(self, source: int, target: int, count: int) -> list[Arcs]:
        """The ``count`` shortest paths without a loop, by Yen's algorithm."""
        found = self._graph.get_k_shortest_paths(
            source, target, count, self._weight, output="epath"
        )
        return list(map(tuple, found))

    def quickest(self, source: int, target: int) -> Arcs:
        """The path of least delay."""
        delays = self._network.delay_ms.tolist()
        return tuple(self._graph.get_shortest_path(source, target, delays, output="epath"))

    def disjoint(self, source: int, target: int, count: int) -> list[Arcs]:
        """As many paths without a common link as exist, up to ``count``, of least total weight.

        Taking away one shortest path after another can block a later one. So each new path may undo
        arcs of earlier ones (Suurballe). Potentials keep the lengths from being negative.
        """
        network = self._network
        used, potential = np.zeros(network.arcs, dtype=bool), np.zeros(network.size)
        for _ in range(count):
            reduced = network.weight + potential[network.tails] - potential[network.heads]
            both = np.where(used, np.inf, reduced), np.where(used, -reduced, np.inf)
            lengths = np.maximum(np.concatenate(both), 0).tolist()
            distance = np.array(self._residual.distances(source, weights=lengths)[0])
            if np.isinf(distance[target]):
                break
            path = self._residual.get_shortest_path(source, target, lengths, output="epath")
            used[np.array(path) % network.arcs] ^= True
            potential += np.minimum(distance, distance[target])
        leaving: dict[int, list[int]] = {}
        for arc in np.flatnonzero(used).tolist():
            leaving.setdefault(network.ends[arc][0], []).append(arc)
        paths = []
        for first in leaving[source]:
            path = [first]
            while (at := network.ends[path[-1]][1]) != target:
                path.append(leaving[at].pop())
            paths.append(tuple(path))
        return sorted(paths, key=lambda path: network.weight[list(path)].sum())
