"""The shortest way round a set of failed links, written in the fewest segments."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from steadyroute.policies.model.labels import Adjacency, Label, Node, Stack
from steadyroute.policies.protection.scheme import Repair
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.shortest_paths import TIE

_CACHED_ENTRIES = 5_000_000
_Arcs = list[tuple[int, int]]
"""Arcs, each after the switch at its other end."""


class Detours:
    """Finds repairs that follow a shortest path of the network without the failed links.

    The other switches still forward on the intact network's shortest paths. So a node segment is
    safe only if *every* equal-cost path to its end avoids the failures. A breadth-first search over
    safe node segments and live adjacency segments gives the shortest list. The first hop is free:
    the repairing switch picks the port itself.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._weight: list[float] = network.weight.tolist()
        self._leaving: list[list[tuple[int, int]]] = [[] for _ in range(network.size)]
        for arc, (tail, head) in enumerate(network.ends):
            self._leaving[tail].append((head, arc))
        remembered = lru_cache(_CACHED_ENTRIES // network.size + 1)
        self._to = remembered(lambda target: network.paths.distance[:, target].tolist())
        self._tree = lru_cache(_CACHED_ENTRIES // network.size // 20 + 1)(self._find_tree)

    def around(self, failed: frozenset[int], switch: int, target: int) -> Repair | None:
        """The repair from ``switch`` to ``target``, or ``None`` if the failures part them."""
        if switch == target:
            return None
        return self._sidestep(failed, switch, target) or self._search(failed, switch, target)

    def _is_safe(self, failed: frozenset[int], start: int, end: int) -> bool:
        """Whether no shortest path of the intact network between two switches has failed."""
        to_end = self._to(end)
        longest = to_end[start] * (1 + 2 * TIE)
        for link in failed:
            for arc in (2 * link, 2 * link + 1):
                tail, head = self._network.ends[arc]
                if self._to(tail)[start] + self._weight[arc] + to_end[head] <= longest:
                    return False
        return True

    def _widest(self, arcs: Iterable[int]) -> int:
        return max(arcs, key=self._network.capacity.__getitem__)

    def _sidestep(self, failed: frozenset[int], switch: int, target: int) -> Repair | None:
        """The usual case in a data centre: another of ECMP's next hops will do."""
        left, hops = self._to(target), defaultdict(list)
        for head, arc in self._leaving[switch]:
            tight = left[head] + self._weight[arc] <= left[switch] * (1 + TIE)
            if tight and left[head] < left[switch] and arc // 2 not in failed:
                hops[head].append(arc)
        for hop in [target] if target in hops else sorted(hops):
            if hop == target or self._is_safe(failed, hop, target):
                return Repair(self._widest(hops[hop]), (Node(target),))
            if (hop, target) in self._network.arcs_between:  # an adjacency segment may do as well
                break
        return None

    def _find_tree(self, failed: frozenset[int], root: int) -> tuple[list[float], list[_Arcs]]:
        """Dijkstra's distances without the failed links, and the arcs on shortest paths.

        Each call is small and there are many, so SciPy's set-up would cost more than the search.
        """
        distance = [math.inf] * self._network.size
        distance[root], waiting = 0.0, [(0.0, root)]
        arriving: list[_Arcs] = [[] for _ in distance]
        while waiting:
            far, tail = heapq.heappop(waiting)
            for head, arc in self._leaving[tail] if far == distance[tail] else ():
                further = far + self._weight[arc]
                if further <= distance[head] * (1 + TIE) and arc // 2 not in failed:
                    if further * (1 + TIE) < distance[head]:
                        arriving[head] = []
                    if far < distance[head]:
                        arriving[head].append((tail, arc))
                    if further < distance[head]:
                        distance[head] = further
                        heapq.heappush(waiting, (further, head))
        return distance, arriving

    def _search(self, failed: frozenset[int], switch: int, target: int) -> Repair | None:
        """Go back from ``target`` segment by segment, until a first hop is reached."""
        distance, arriving = self._tree(failed, switch)
        if not arriving[target]:
            return None
        on_the_way, seen = [target], {target, switch}
        firsts = defaultdict(list)
        for head in on_the_way:
            for tail, arc in arriving[head]:
                if tail == switch:
                    firsts[head].append(arc)
                elif tail not in seen:
                    seen.add(tail)
                    on_the_way.append(tail)

        def segment(start: int, ends: list[int]) -> Label | None:
            for end in ends:
                direct = distance[start] + self._to(end)[start] <= distance[end] * (1 + TIE)
                if direct and distance[start] < distance[end] and self._is_safe(failed, start, end):
                    return Node(end)
            for end in ends:
                if arcs := [arc for tail, arc in arriving[end] if tail == start]:
                    return Adjacency.of(self._network, self._widest(arcs))
            return None

        stacks: dict[int, Stack] = {target: ()}
        frontier = [target]
        while target not in firsts:
            for hop in sorted(firsts):
                if label := segment(hop, frontier):
                    return Repair(self._widest(firsts[hop]), (label, *stacks[label.end]))
            found = {at: segment(at, frontier) for at in on_the_way if at not in stacks}
            stacks |= {at: (label, *stacks[label.end]) for at, label in found.items() if label}
            frontier = sorted(at for at, label in found.items() if label)
        return Repair(self._widest(firsts[target]), (Node(target),))
