"""A short order of many stops: Christofides' method, with Hoogeveen's form of it for paths.

A minimum spanning tree and a minimum matching of the stops whose degree has the wrong parity make a
graph with an Euler trail from the first stop to the last. Under symmetric distances that trail is
at most 3/2 times the optimum if it is closed, and 5/3 times if not.
"""

from itertools import combinations, pairwise
from typing import Any, NamedTuple

import networkx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Floats
from steadyroute.progress import Deadline, Progress


class Approximation(NamedTuple):
    order: list[int]
    ratio: float
    lower_bound: float


def short_order(distance: Floats, deadline: Deadline) -> Approximation:
    """Go from the first stop through all others to the last, which may be the same place.

    If the time runs out before the matching is known, the tree is doubled, for a ratio of 2.
    """
    last = len(distance) - 1
    closed = distance[0, last] == 0
    end = 0 if closed else last
    among = distance[:last, :last] if closed else distance
    tree = _spanning_tree(among)
    degree = np.bincount([0, end, *(stop for edge in tree for stop in edge)])
    added = _matching(distance, np.flatnonzero(degree % 2).tolist(), deadline)
    ratio = 3 / 2 if closed else 5 / 3
    graph = networkx.MultiGraph(tree)
    graph.add_node(0)
    if added is None:
        spine = networkx.shortest_path(graph, 0, end)
        graph.add_edges_from(tree)
        graph.remove_edges_from(pairwise(spine))
        ratio = 2.0
    else:
        graph.add_edges_from(added)
    lower_bound = max(
        sum(distance[edge] for edge in tree), sum(distance[edge] for edge in graph.edges()) / ratio
    )
    trail = [head for _, head in networkx.eulerian_path(graph, source=0)]
    order = [0, *(stop for stop in dict.fromkeys(trail) if stop not in (0, last)), last]
    return Approximation(_two_opt(distance, order, deadline), ratio, float(lower_bound))


def _spanning_tree(distance: Floats) -> list[tuple[int, int]]:
    tails, heads = csgraph.minimum_spanning_tree(sparse.csr_array(distance)).nonzero()
    return list(zip(tails.tolist(), heads.tolist(), strict=True))


def _matching(
    distance: Floats, stops: list[int], deadline: Deadline
) -> list[tuple[int, int]] | None:
    """The shortest perfect matching, or ``None`` if the time ran out."""
    progress = Progress("ordering the waypoints")

    class Watched(networkx.Graph):  # type: ignore[misc]
        """The cubic search has no callback, but it keeps asking for neighbours."""

        def neighbors(self, stop: int) -> Any:
            if deadline.passed:
                raise TimeoutError
            progress.update(f"matching {len(stops):,} of them")
            return super().neighbors(stop)

    graph, top = Watched(), 2 * distance.max()
    graph.add_weighted_edges_from(
        (a, b, float(top - distance[a, b])) for a, b in combinations(stops, 2)
    )
    try:
        return sorted(networkx.max_weight_matching(graph, maxcardinality=True))
    except TimeoutError:
        return None


def _two_opt(distance: Floats, order: list[int], deadline: Deadline) -> list[int]:
    """Reverse stretches of the order for as long as that shortens it. The ends stay."""
    stops = np.array(order)
    least_gain = 1e-9 * distance.max()
    progress = Progress("shortening the walk")
    improved = True
    while improved and not deadline.passed:
        improved = False
        for first in range(1, len(stops) - 2):
            a, b, c, d = stops[first - 1], stops[first], stops[first + 1 : -1], stops[first + 2 :]
            gain = distance[a, b] + distance[c, d] - distance[a, c] - distance[b, d]
            if gain.max() > least_gain:
                stretch = slice(first, first + 2 + int(gain.argmax()))
                stops[stretch] = stops[stretch][::-1].copy()
                improved = True
        progress.update(f"cost {distance[stops[:-1], stops[1:]].sum():g}")
    return [int(stop) for stop in stops]
