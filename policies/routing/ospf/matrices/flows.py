"""Demands as the units that waypoints steer, and the loads and routing that a choice gives.

A *route* is a row of waypoints, filled up with -1. A *leg* is the ECMP flow from one stop of a
route to the next, numbered like a pair.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse, ranks
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.labels import Node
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

    @classmethod
    def of(cls, traffic: Matrices, most: int | None = None) -> "Flows":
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
        return cls(traffic.size, sources, targets, fractions, volumes)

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

    def legs(self, routes: Ints) -> tuple[Ints, Ints]:
        """Every leg that the routes take: first the flows that take them, then the legs."""
        targets = self.targets[:, None]
        stops = np.column_stack([self.sources, np.where(routes < 0, targets, routes), targets])
        flows, places = np.nonzero(stops[:, :-1] != stops[:, 1:])
        return flows, stops[flows, places] * self.size + stops[flows, places + 1]

    def on_legs(self, routes: Ints) -> Floats:
        """The volume of each leg in each member."""
        flows, legs = self.legs(routes)
        taken = sparse.csr_array((np.ones(len(legs)), (legs, flows)), (self.size**2, len(self)))
        return np.asarray(taken @ self.volumes)

    def routing(self, network: Network, routes: Ints) -> SegmentRouting:
        """Turn routes into segment lists, each with the fractions of the flows that take it."""
        pairs = self.sources * self.size + self.targets
        steered = np.flatnonzero(np.isin(pairs, pairs[(routes >= 0).any(axis=1)]))
        shares: dict[tuple[int, int], dict[tuple[int, ...], float]] = defaultdict(dict)
        for flow in steered:
            source, target = int(self.sources[flow]), int(self.targets[flow])
            stops = (*routes[flow][routes[flow] >= 0].tolist(), target)
            of_pair = shares[source, target]
            of_pair[stops] = of_pair.get(stops, 0.0) + float(self.fractions[flow])
        lists = {
            pair: [(tuple(map(Node, stops)), share) for stops, share in sorted(of_pair.items())]
            for pair, of_pair in shares.items()
        }
        return SegmentRouting(network, lists)


def leg_table(network: Network) -> Sparse:
    """The utilisation that one unit on each leg causes, as a legs × resources array."""
    legs = [(source, target) for source in range(network.size) for target in range(network.size)]
    shares = network.by_resource(network.paths.shares(legs))
    return (shares @ sparse.diags_array(1 / network.resource_capacity)).tocsr()
