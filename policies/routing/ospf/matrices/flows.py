"""Demands as the units that waypoints steer, and the loads and routing that a choice gives.

A *route* is a row of *stops*, filled up with -1. A stop is a switch, or the number of switches plus
an arc for an adjacency segment. A *leg* is the ECMP flow from one stop of a route to the next,
numbered like a pair, or the arc of an adjacency segment, numbered after all pairs.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from steadyroute.arrays import Bools, Floats, Ints, ranks
from steadyroute.policies.model.forms.segments import SegmentList, SegmentRouting
from steadyroute.policies.model.labels import Adjacency, Node
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices


@dataclass(frozen=True, eq=False)
class Flows:
    """Each flow is a fixed fraction of one pair's traffic, and follows one route."""

    size: int
    sources: Ints
    targets: Ints
    fractions: Floats
    volumes: Floats
    """By flow and member of the series."""
    entries: Ints
    """For each stop, the switch where it begins."""
    exits: Ints
    """For each stop, the switch where it ends."""

    @classmethod
    def of(cls, network: Network, traffic: Matrices, most: int | None = None) -> "Flows":
        """Make a flow of each demand, or bundle a pair's demands if there would be over ``most``.

        Switches cannot tell the members of a series apart. So the n-th demands of a pair in all
        members are one flow, whose fraction is their part of the pair's volume over the series.
        """
        pairs = [demands.sources * traffic.size + demands.targets for demands in traffic.series]
        places = np.concatenate([ranks(listed) for listed in pairs])
        if most is not None and max(map(len, pairs)) > most:
            places %= max(1, most // len(np.unique(traffic.volumes.indices)))
        width = int(places.max()) + 1
        keys, flow_of = np.unique(np.concatenate(pairs) * width + places, return_inverse=True)
        sums = np.bincount(flow_of, np.concatenate([d.volumes for d in traffic.series]))
        of_pair = traffic.volumes[:, keys // width].toarray().T
        fractions = sums / of_pair.sum(axis=1)
        sources, targets = np.divmod(keys // width, traffic.size)
        volumes = np.ascontiguousarray(of_pair * fractions[:, None])
        switches = np.arange(network.size)
        entries, exits = np.append(switches, network.tails), np.append(switches, network.heads)
        return cls(traffic.size, sources, targets, fractions, volumes, entries, exits)

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def members(self) -> int:
        return int(self.volumes.shape[1])

    def straight(self, width: int) -> Ints:
        """Routes without waypoints that have room for ``width`` of them."""
        return np.full((len(self), width), -1)

    def largest_first(self) -> Ints:
        return np.argsort(-self.volumes.max(axis=1), kind="stable")

    @cached_property
    def pairs(self) -> Ints:
        return self.sources * self.size + self.targets

    def steered(self, routes: Ints) -> Bools:
        return np.asarray((routes >= 0).any(axis=1))

    def steered_pairs(self, routes: Ints) -> Ints:
        return np.unique(self.pairs[self.steered(routes)])

    def of_steered_pairs(self, routes: Ints) -> Bools:
        return np.isin(self.pairs, self.steered_pairs(routes))

    def legs(self, routes: Ints, of: Ints | slice = slice(None)) -> tuple[Ints, Ints]:
        """Every leg that the routes ``of`` some flows take: first their rows, then the legs."""
        stops = np.where(routes < 0, self.targets[of, None], routes)
        starts = np.column_stack([self.sources[of], self.exits[stops]])
        ends = np.column_stack([self.entries[stops], self.targets[of]])
        moving, pinned = starts != ends, routes >= self.size
        flows = np.append(np.nonzero(moving)[0], np.nonzero(pinned)[0])
        arcs = routes[pinned] - self.size
        return flows, np.append((starts * self.size + ends)[moving], self.size**2 + arcs)

    def on_legs(self, routes: Ints, adjacency: bool = False) -> Floats:
        """The volume of each leg in each member. Routes with such segments need ``adjacency``."""
        flows, legs = self.legs(routes)
        count = self.size**2 + adjacency * (len(self.entries) - self.size)
        taken = sparse.coo_array((np.ones(len(legs)), (legs, flows)), (count, len(self)))
        return np.asarray(taken @ self.volumes)

    def routing(self, network: Network, routes: Ints) -> SegmentRouting:
        """Turn routes into segment lists, each with the fractions of the flows that take it."""
        shares: dict[tuple[int, int], dict[tuple[int, ...], float]] = defaultdict(dict)
        for flow in np.flatnonzero(self.of_steered_pairs(routes)):
            source, target = int(self.sources[flow]), int(self.targets[flow])
            stops = (*routes[flow][routes[flow] >= 0].tolist(), target)
            of_pair = shares[source, target]
            of_pair[stops] = of_pair.get(stops, 0.0) + float(self.fractions[flow])
        lists = {
            pair: [
                (self._segments(network, pair[0], stops), share)
                for stops, share in sorted(of_pair.items())
            ]
            for pair, of_pair in shares.items()
        }
        return SegmentRouting(network, lists)

    def _segments(self, network: Network, at: int, stops: tuple[int, ...]) -> SegmentList:
        segments: list[Node | Adjacency] = []
        for stop in stops:
            if self.entries[stop] != at:
                segments.append(Node(int(self.entries[stop])))
            if stop >= self.size:
                segments.append(Adjacency.of(network, stop - self.size))
            at = self.exits[stop]
        return tuple(segments)
