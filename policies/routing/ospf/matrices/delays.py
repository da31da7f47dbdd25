"""Keeping routes within ``--max-delay-stretch``.

A leg is as slow as its slowest ECMP path, and a route's delay is the sum over its legs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.policies.routing.ospf.matrices.flows import Flows


@dataclass(frozen=True, eq=False)
class RouteDelays:
    """The ``slowest[start, end]`` of the legs under some weights, and each flow's limit."""

    flows: Flows
    slowest: Floats
    limits: Floats
    by_arc: Floats

    @cached_property
    def by_leg(self) -> Floats:
        return np.append(self.slowest, self.by_arc)

    def of(self, routes: Ints) -> Floats:
        flows, legs = self.flows.legs(routes)
        return np.bincount(flows, self.by_leg[legs]).astype(float)

    def late(self, routes: Ints) -> Bools:
        """The flows whose route breaks their limit, by more than a rounding error."""
        return self.of(routes) > self.limits * (1 + 1e-12)

    def first_routes(self, stops: Ints, width: int) -> Ints:
        """For each flow, the fewest waypoints that keep to its limit, or else the quickest."""
        flows, routes = self.flows, self.flows.straight(width)
        delays = self.of(routes)
        entries, inside = flows.entries[stops], np.append(np.zeros(flows.size), self.by_arc)[stops]
        for source in np.unique(flows.sources[delays > self.limits]) if len(stops) else ():
            own = np.flatnonzero(flows.sources == source)
            least, ways = self.slowest[source], np.empty((flows.size, 0), dtype=np.int64)
            for count in range(1, width + 1):  # the quickest ``ways`` with this many waypoints
                through = (least[entries] + inside)[:, None] + self.slowest[flows.exits[stops]]
                least, last = through.min(axis=0), through.argmin(axis=0)
                ways = np.column_stack([ways[entries[last]], stops[last]])
                own = own[delays[own] > self.limits[own]]
                helped = own[least[flows.targets[own]] < delays[own] * (1 - 1e-12)]
                routes[helped, :count] = ways[flows.targets[helped]]
                delays[helped] = least[flows.targets[helped]]
        return routes

    def leg_limits(self, routes: Ints) -> Floats:
        """``[start, end]``: how slow other weights may make each leg while the routes stay.

        A flow shares the time that it has to spare equally among its legs. The routes must have
        no adjacency segments.
        """
        flows, legs = self.flows.legs(routes)
        spare = np.maximum(self.limits - self.of(routes), 0) / np.bincount(flows)
        limits = np.full(self.slowest.shape, np.inf)
        np.minimum.at(limits.ravel(), legs, spare[flows])
        return np.ascontiguousarray(limits + self.slowest)
