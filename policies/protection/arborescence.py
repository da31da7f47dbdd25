"""Failover along arc-disjoint trees, known by the port a packet comes in on (Parham, 3.2.5).

A k-connected network has k arc-disjoint trees toward each destination. A packet follows one. If it
meets a failed link whose other direction is in another tree, it *bounces* to that tree, which
cannot lead back over the link. If that fails too, it starts on the next tree. With fewer than k
failures some tree needs one bounce at most, since k − 1 links cannot tie k trees into cycles only.
The label counts the trees tried, so the packet is dropped after the last and never loops.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import igraph

from steadyroute.documents import Json
from steadyroute.policies.model.labels import POP, Case, Forward, Label, Node, Splitter
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.scheme import Protection, Repair, refuse_argument
from steadyroute.topologies.network.model import Network

Trees = list[dict[int, int]]
"""For each tree, the arc by which each switch sends."""


@dataclass(frozen=True)
class OnTrees(Label):
    """Stay on the tree that the packet came by. ``turn`` is the tree it last started on."""

    target: int
    turn: int
    trees: Trees = field(compare=False)

    @property
    def end(self) -> int:
        return self.target

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        if switch == self.target:
            return POP
        usual = self.trees[self.turn]
        cases = [Case(Forward(((usual[switch], 1.0),)))]
        for tree in self.trees:
            if tree[switch] != usual[switch]:
                cases += [
                    Case(Forward(((tree[switch], 1.0),)), came_by=arc)
                    for child, arc in tree.items()
                    if routing.network.ends[arc][1] == switch and usual[child] != arc
                ]
        return cases

    def describe(self, network: Network) -> str:
        return f"trees({network.switches[self.target]}; turn {self.turn + 1})"


class Arborescence(Protection):
    """Bridges belong to every tree, so k is the connectivity of the parts between them."""

    flushes = True

    def __init__(self, network: Network) -> None:
        self._bridges = network.bridges
        self._graph = igraph.Graph(network.size, network.ends, directed=True)
        undirected = igraph.Graph(network.size, network.links.tolist())
        cut = [network.arcs if x in self._bridges else 1 for x in range(len(network.links))]
        has_cycle = len(self._bridges) < len(network.links)
        self._count = round(undirected.mincut_value(capacity=cut)) if has_cycle else 1
        super().__init__(network, self._count - 1)
        self.trees = cache(self._pack)

    @classmethod
    def design(cls, network: Network, argument: str, options: PlanOptions) -> Protection:
        refuse_argument(argument, options)
        return cls(network)

    @property
    def repairs(self) -> int:
        return 2 * self._count if self.failures else 0

    def details(self) -> Json:
        return {"trees": self._count}

    def estimated_rules(self) -> float:
        return 2.0 * len(self.network.terminals) * self.network.size * self._count**2

    def repair(self, arc: int, label: Label, bottom: bool) -> Repair | None:
        switch, neighbour = self.network.ends[arc]
        if switch == label.end:  # it was on its way to a waypoint, and has no need to go on
            return Repair(None, (Node(switch),))
        trees, turn = self.trees(label.end), 0
        if isinstance(label, OnTrees):
            turn = label.turn + 1
            if trees[label.turn][switch] == arc:
                for tree in trees:
                    if tree.get(neighbour) == arc ^ 1:
                        return Repair(tree[switch], (label,))
        if turn == len(trees):
            return None
        return Repair(trees[turn][switch], (OnTrees(label.end, turn, trees),))

    def _pack(self, root: int) -> Trees:
        """Lovász's method: grow each tree by arcs that leave enough paths for the trees to come."""
        network = self.network
        spare = [self._count if arc // 2 in self._bridges else 1 for arc in range(network.arcs)]
        arcs_into: list[list[tuple[int, int]]] = [[] for _ in range(network.size)]
        for arc, (tail, head) in enumerate(network.ends):
            arcs_into[head].append((tail, arc))
        trees = []
        for later in reversed(range(self._count)):
            tree: dict[int, int] = {}
            offers = sorted((1, tail, root, arc) for tail, arc in arcs_into[root])
            while offers:
                depth, tail, head, arc = heapq.heappop(offers)
                if tail == root or tail in tree or not spare[arc]:
                    continue
                spare[arc] -= 1
                if later and self._graph.maxflow_value(tail, root, spare) < later:
                    spare[arc] += 1
                    continue
                tree[tail] = arc
                for child, into in arcs_into[tail]:
                    heapq.heappush(offers, (depth + 1, child, tail, into))
            trees.append(tree)
        return trees
