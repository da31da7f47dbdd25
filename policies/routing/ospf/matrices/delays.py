"""Keeping routes within ``--max-delay-stretch``.

A leg is as slow as its slowest ECMP path, and a route's delay is the sum over its legs.
"""

from dataclasses import dataclass

import numpy as np

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.policies.routing.ospf.matrices.flows import Flows


@dataclass(frozen=True, eq=False)
class RouteDelays:
    """The ``slowest[start, end]`` of the legs under some weights, and each flow's limit."""

    flows: Flows
    slowest: Floats
    limits: Floats

    def of(self, routes: Ints) -> Floats:
        flows, legs = self.flows.legs(routes)
        return np.bincount(flows, self.slowest.take(legs)).astype(float)

    def late(self, routes: Ints) -> Bools:
        """The flows whose route breaks their limit, by more than a rounding error."""
        return self.of(routes) > self.limits * (1 + 1e-12)

    def first_routes(self, midpoints: Ints, width: int) -> Ints:
        """For each flow, the fewest waypoints that keep to its limit, or else the quickest."""
        flows, routes = self.flows, self.flows.straight(width)
        delays = self.of(routes)
        for source in np.unique(flows.sources[delays > self.limits]) if len(midpoints) else ():
            own = np.flatnonzero(flows.sources == source)
            least, ways = self.slowest[source], np.empty((flows.size, 0), dtype=np.int64)
            for count in range(1, width + 1):  # the quickest ``ways`` with this many waypoints
                through = least[midpoints, None] + self.slowest[midpoints]
                least, last = through.min(axis=0), midpoints[through.argmin(axis=0)]
                ways = np.column_stack([ways[last], last])
                own = own[delays[own] > self.limits[own]]
                helped = own[least[flows.targets[own]] < delays[own]]
                routes[helped, :count] = ways[flows.targets[helped]]
                delays[helped] = least[flows.targets[helped]]
        return routes

    def leg_limits(self, routes: Ints) -> Floats:
        """``[start, end]``: how slow other weights may make each leg while the routes stay.

        A flow shares the time that it has to spare equally among its legs.
        """
        flows, legs = self.flows.legs(routes)
        spare = np.maximum(self.limits - self.of(routes), 0) / np.bincount(flows)
        limits = np.full(self.slowest.shape, np.inf)
        np.minimum.at(limits.ravel(), legs, spare[flows])
        return np.ascontiguousarray(limits + self.slowest)
