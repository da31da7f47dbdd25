"""The flow networks of all representative commodities, each reduced by its stabiliser.

They form one graph, so that every step below is a few array operations for all of them together.
A *node* is an orbit of switches and an *edge* an orbit of arcs. An edge's flow is the total over
its arcs, so flow is conserved at nodes exactly if it is at switches.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Bools, Floats, Ints, Sparse
from steadyroute.policies.model.forms.splits import NOISE
from steadyroute.policies.model.symmetry.commodities import CommodityOrbits
from steadyroute.policies.model.symmetry.group import numbered
from steadyroute.progress import Progress
from steadyroute.topologies.network.shortest_paths import TIE, least_graph

MAX_SHARES = 16_000_000
"""The most orbits of commodities × arcs for which a quotient is built."""


class Quotient:
    """Each edge has its ``commodity`` orbit, its lowest ``arc`` and its ``size`` in arcs.

    ``node_of[orbit, switch]`` and ``edge_of[orbit, arc]`` hold for the representative commodity,
    whose ends are the nodes ``sources[orbit]`` and ``targets[orbit]``.
    """

    def __init__(self, orbits: CommodityOrbits) -> None:
        self.orbits = orbits
        self.network = network = orbits.symmetry.network
        self.node_of = np.empty((len(orbits), network.size), dtype=np.int64)
        self.edge_of = np.empty((len(orbits), network.arcs), dtype=np.int64)
        progress = Progress("finding orbits")
        trivial = orbits.symmetry.trivial
        for orbit, pair in enumerate([] if trivial else orbits.representatives.tolist()):
            group = orbits.symmetry.stabiliser(*pair)
            self.node_of[orbit], self.edge_of[orbit] = group.switch_orbits, group.arc_orbits
            progress.update(f"{orbit} of {len(orbits)} commodities")
        for table in (self.node_of, self.edge_of):
            if trivial:
                table[:] = np.arange(table.shape[1])
            table += np.arange(len(orbits))[:, None] * table.shape[1]
        nodes, self.node_of.flat[:] = numbered(self.node_of.ravel())
        edges, self.edge_of.flat[:] = numbered(self.edge_of.ravel())
        self.nodes = len(nodes)
        self.commodity, self.arc = np.divmod(edges, network.arcs)
        self.tails = self.node_of[self.commodity, network.tails[self.arc]]
        self.heads = self.node_of[self.commodity, network.heads[self.arc]]
        self.size = np.bincount(self.edge_of.ravel())
        self.fan_out = self.size // np.bincount(self.node_of.ravel())[self.tails]
        """How many of an edge's arcs leave each switch of its tail."""
        self.sources, self.targets = np.take_along_axis(self.node_of, orbits.representatives, 1).T

    def edges(self, sources: ArrayLike, targets: ArrayLike, arcs: ArrayLike) -> Ints:
        """The edge that stands for each commodity's use of each arc. All broadcast."""
        orbits, network = self.orbits, self.network
        sources, targets, arcs = map(np.asarray, (sources, targets, arcs))
        tails = orbits.carried(sources, targets, network.tails[arcs])
        heads = orbits.carried(sources, targets, network.heads[arcs])
        moved = orbits.symmetry.image(arcs, tails, heads)
        return np.asarray(self.edge_of[orbits.orbit_of[sources, targets], moved])

    @cached_property
    def weight(self) -> Floats:
        """The mean weight of each edge's arcs."""
        weights = np.broadcast_to(self.network.weight, self.edge_of.shape)
        return np.asarray(np.bincount(self.edge_of.ravel(), weights.ravel()) / self.size)

    def distances(self, lengths: Floats, among: Ints | None = None) -> Floats:
        """From each node to its commodity's target, over the edges ``among`` or all."""
        edges = np.arange(len(lengths)) if among is None else among
        backward = least_graph(self.nodes, self.heads[edges], self.tails[edges], lengths[edges])
        return np.asarray(csgraph.dijkstra(backward, indices=self.targets, min_only=True))

    def equal_splits(self) -> Floats:
        """ECMP, as the fraction of a switch's traffic that takes one arc of each edge."""
        distance = self.distances(self.weight)
        here, there = distance[self.tails], distance[self.heads]
        shortest = (there < here) & (there + self.weight <= here * (1 + TIE))
        return self.splits(np.where(shortest, self.size, 0.0))

    def splits(self, flow: Floats) -> Floats:
        """The fractions that divide each node's traffic in proportion to ``flow``."""
        leaving = np.bincount(self.tails, flow, self.nodes)[self.tails]
        return np.asarray(flow / np.where(leaving > 0, leaving, 1) / self.fan_out).round(13)

    def flow(self, splits: Floats) -> Floats:
        """Send one unit from each source along ``splits``, which must have no cycle."""
        used = np.flatnonzero(splits)
        step = self._graph(used, (splits * self.fan_out)[used]).T
        moving = np.bincount(self.sources, minlength=self.nodes).astype(float)
        volume = np.zeros(self.nodes)
        while moving.any():
            volume += moving
            moving = step @ moving
        return np.asarray(volume[self.tails] * splits * self.fan_out)

    def follow(self, flow: Floats) -> Floats:
        """Splits from a solver's flow, less its noise, cycles and dead ends.

        A commodity that has no flow gets ECMP.
        """
        sent = np.bincount(self.tails, np.maximum(flow, 0), self.nodes)[self.sources]
        flow = np.where(flow > NOISE * np.maximum(sent, NOISE)[self.commodity], flow, 0)
        flow[self.tails == self.targets[self.commodity]] = 0
        self._cancel_cycles(flow)
        arrives = np.isfinite(self.distances(self.weight, np.flatnonzero(flow)))
        splits = self.splits(flow * arrives[self.heads])
        if not arrives[self.sources].all():
            splits = np.where(arrives[self.sources][self.commodity], splits, self.equal_splits())
        return self.reached(splits)

    def reached(self, splits: Floats) -> Floats:
        """Drop the splits of nodes that their commodity never passes."""
        return np.asarray(splits * (self.flow(splits) > 0))

    def on_cycles(self, edges: Ints) -> Bools:
        """Which of ``edges`` lie on a cycle of them."""
        graph = self._graph(edges, np.ones(len(edges)))
        part = csgraph.connected_components(graph, connection="strong")[1]
        return np.asarray(part[self.tails[edges]] == part[self.heads[edges]])

    def _cancel_cycles(self, flow: Floats) -> None:
        """In each round every node on a cycle picks one edge, and the cycles these form go."""
        edges = np.flatnonzero(flow)
        while len(edges := edges[self.on_cycles(edges)]):
            picked = edges[np.unique(self.tails[edges], return_index=True)[1]]
            picked = picked[self.on_cycles(picked)]
            parts = csgraph.connected_components(self._graph(picked, np.ones(len(picked))))[1]
            cycle = parts[self.tails[picked]]
            least = np.full(self.nodes, np.inf)
            np.minimum.at(least, cycle, flow[picked])
            left = flow[picked] - least[cycle]
            flow[picked] = np.where(left > NOISE * least[cycle], left, 0)
            edges = edges[flow[edges] > 0]

    def _graph(self, edges: Ints, values: Floats) -> Sparse:
        ends = (self.tails[edges], self.heads[edges])
        return sparse.csr_array((values, ends), shape=(self.nodes, self.nodes))
