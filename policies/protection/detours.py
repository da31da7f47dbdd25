"""The shortest way round a set of failed links, written in the fewest segments."""

from functools import lru_cache

import numpy as np

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.policies.model.labels import Adjacency, Label, Node
from steadyroute.policies.protection.scheme import Repair
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.shortest_paths import TIE

_CACHED_ENTRIES = 20_000_000


class Detours:
    """Finds repairs that follow a shortest path of the network without the failed links.

    The other switches still forward on the intact network's shortest paths. So a node segment is
    safe only if *every* equal-cost path to its end avoids the failures. A breadth-first search over
    safe node segments and live adjacency segments gives the shortest list. The first hop is free:
    the repairing switch picks the port itself.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._remains = lru_cache(_CACHED_ENTRIES // network.size**2 // 2 + 1)(self._find_remains)

    def _find_remains(self, failed: frozenset[int]) -> tuple[Floats, Bools]:
        """The distances without the failed links, and which node segments avoid them."""
        network = self._network
        distance = network.paths.distance
        safe = ~np.eye(network.size, dtype=bool)
        for arc in (2 * link + direction for link in failed for direction in (0, 1)):
            through = distance[:, [network.tails[arc]]] + distance[network.heads[arc]]
            safe &= through + network.weight[arc] > distance * (1 + 2 * TIE)
        return network.without_links(failed).paths.distance, safe

    def around(self, failed: frozenset[int], switch: int, target: int) -> Repair | None:
        """The repair from ``switch`` to ``target``, or ``None`` if the failures part them."""
        network = self._network
        distances, safe = self._remains(failed)
        left = distances[:, target]
        if switch == target or not np.isfinite(left[switch]):
            return None
        budget = left[:, None] * (1 + TIE)
        closer = left < left[:, None]
        by_node = safe & closer & (network.paths.distance + left <= budget)
        tails, heads = network.tails, network.heads
        onward = closer[tails, heads] & (network.weight + left[heads] <= budget[tails, 0])
        onward.reshape(-1, 2)[list(failed)] = False
        by_link = np.zeros_like(by_node)
        by_link[tails[onward], heads[onward]] = True

        def widest(tail: int, head: int) -> int:
            arcs = (arc for arc in network.arcs_between[tail, head] if onward[arc])
            return max(arcs, key=network.capacity.__getitem__)

        first_hops = np.flatnonzero(by_link[switch])
        after = _fewest_segments(by_node, by_link, target, first_hops)
        neighbour = at = int(next(hop for hop in first_hops if after[hop] >= 0))
        stack: list[Label] = []
        while at != target:
            to = int(after[at])
            stack.append(Node(to) if by_node[at, to] else Adjacency.of(network, widest(at, to)))
            at = to
        return Repair(widest(switch, neighbour), tuple(stack) or (Node(target),))


def _fewest_segments(by_node: Bools, by_link: Bools, target: int, starts: Ints) -> Ints:
    """Search back from ``target`` until a start is reached; give each switch's next segment end."""
    after = np.full(len(by_node), -1, dtype=np.int64)
    after[target] = target
    frontier = np.array([target])
    while (after[starts] < 0).all():
        unreached = after < 0
        for moves in (by_link, by_node):  # node segments come last, so they win ties
            reaches = moves[:, frontier] & unreached[:, None]
            found = reaches.any(axis=1)
            after[found] = frontier[reaches[found].argmax(axis=1)]
        frontier = np.flatnonzero(unreached & (after >= 0))
    return after
