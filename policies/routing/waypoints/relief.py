"""Relieving the busiest link by moving its largest flows, which gains much with few waypoints.

This uses no compiled code. On most networks it is done before Numba would have loaded.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from steadyroute.arrays import Bools, Floats, Ints, Sparse
from steadyroute.policies.routing.ospf.matrices.problem import Instance
from steadyroute.policies.routing.waypoints.moves import LENGTH_COST, Placement

_AT_A_TIME = 64
_RANGE = 12.0
"""A pass ends once the largest penalty is down by e to this power, as lengths would take over."""
_LARGEST_EXPONENT = 600.0


class Relief:
    """The legs under one set of weights, arranged for moving one flow at a time."""

    def __init__(self, problem: Instance, legs: Sparse) -> None:
        size = self._size = problem.network.size
        self._flows, self._stops = problem.flows, problem.stops
        self._entries, self._exits = (
            self._flows.entries[self._stops],
            self._flows.exits[self._stops],
        )
        self._from = legs
        self._to = legs[np.arange(size * size).reshape(size, size).T.ravel()]
        self._by_resource = legs.tocsc()
        self._straight = sparse.csc_array(legs[self._flows.pairs])
        self._first = legs.indptr.tolist()

    def run(
        self,
        problem: Instance,
        placement: Placement,
        steepness: int,
        generator: np.random.Generator,
        noise: float,
    ) -> None:
        """One pass, in which each flow gets one try at most. It keeps to ``--max-steered``.

        ``placement`` is in units of the busiest link. ``noise`` blurs the order of the flows.
        """
        flows, used, routes = self._flows, placement.used, placement.routes
        floor, tried = np.exp(-_RANGE / 2**steepness), np.zeros(len(flows), dtype=bool)
        steered = flows.steered(routes)
        in_pair = np.bincount(flows.pairs[steered], minlength=flows.size**2)
        room = problem.most_steered - np.count_nonzero(in_pair)
        scale = placement.share[0] / self._from.data[0]
        while used.max() > floor and not problem.deadline.passed:
            resource, slot = divmod(int(used.argmax()), used.shape[1])
            found, shares = self._crossing(routes, steered, resource)
            loads = shares * flows.volumes[found, placement.members[resource, slot]]
            free = (loads > 0) & ~tried[found] & (room > 0 or in_pair[flows.pairs[found]] > 0)
            if not free.any():
                return
            sizes = loads[free] * (generator.lognormal(0, noise, free.sum()) if noise else 1)
            for flow in found[free][np.argsort(-sizes, kind="stable")[:_AT_A_TIME]].tolist():
                pair = flows.pairs[flow]
                if room <= 0 and not in_pair[pair]:
                    continue
                tried[flow] = True
                if self._move(placement, flow, scale, 2**steepness, problem.limits_delay):
                    room += int(in_pair[pair] > 0)
                    in_pair[pair] += int(routes[flow, 0] >= 0) - int(steered[flow])
                    room -= int(in_pair[pair] > 0)
                    steered[flow] = routes[flow, 0] >= 0
                    if used[resource, slot] < used.max() * (1 - 0.1 / 2**steepness):
                        break

    def _crossing(self, routes: Ints, steered: Bools, resource: int) -> tuple[Ints, Floats]:
        """The flows that may cross a resource, and the utilisation that a unit of each causes."""
        span = slice(*self._straight.indptr[resource : resource + 2])
        straight, shares = self._straight.indices[span], self._straight.data[span]
        kept, others = ~steered[straight], np.flatnonzero(steered)
        span = slice(*self._by_resource.indptr[resource : resource + 2])
        by_leg = np.zeros(self._from.shape[0])
        by_leg[self._by_resource.indices[span]] = self._by_resource.data[span]
        places, legs = self._flows.legs(routes[others], others)
        on_legs = np.bincount(places, by_leg[legs], len(others))
        return np.append(straight[kept], others), np.append(shares[kept], on_legs)

    def _move(self, placement: Placement, flow: int, scale: float, power: int, timed: bool) -> bool:
        """Give a flow the cheapest route that differs from its own in one stop, or has none."""
        source, target = int(placement.sources[flow]), int(placement.targets[flow])
        volumes = placement.volumes[flow][placement.members] * scale
        own = [stop for stop in placement.routes[flow].tolist() if stop >= 0]
        rest = placement.used - self._shares(self._legs(source, own, target))[:, None] * volumes
        prices = _Prices(np.maximum(rest, 1e-30), volumes, power)
        best, after = own, placement.used
        least = prices.added(after) * (1 - 1e-9)
        for route in self._neighbours(placement, flow, own, prices, timed):
            legs = self._legs(source, route, target)
            if not timed or placement.slowest[legs].sum() <= placement.limits[flow]:
                used = rest + self._shares(legs)[:, None] * volumes
                if (cost := prices.added(used)) < least:
                    best, after, least = route, used, cost * (1 - 1e-9)
        if best == own:
            return False
        placement.used[:] = after
        placement.routes[flow] = best + [-1] * (placement.routes.shape[1] - len(best))
        return True

    def _neighbours(
        self, placement: Placement, flow: int, own: list[int], prices: "_Prices", timed: bool
    ) -> Iterator[list[int]]:
        """For each place in a route, the route without its stop, and with the likeliest one."""
        size, width = self._size, placement.routes.shape[1]
        source, target = int(placement.sources[flow]), int(placement.targets[flow])
        if own:
            yield []
        edits = [(own[:place], own[place + 1 :]) for place in range(len(own))]
        if len(own) > 1:
            yield from (before + after for before, after in edits)
        if len(own) < width:
            edits += [(own[:place], own[place:]) for place in range(len(own) + 1)]
        pinned = np.append(np.zeros(size), prices.of_legs(self._from, size * size, None))
        for before, after in edits if len(self._stops) else ():
            start = int(self._flows.exits[before[-1]]) if before else source
            end = int(self._flows.entries[after[0]]) if after else target
            out = prices.of_legs(self._from, start * size, size)
            back = prices.of_legs(self._to, end * size, size)
            out[target] = back[start] = back[source] = math.inf
            costs = out[self._entries] + pinned[self._stops] + back[self._exits]
            costs[self._stops == end] = math.inf
            if timed:
                costs[self._late(placement, flow, before, after, start, end)] = math.inf
            if costs[choice := costs.argmin()] < math.inf:
                yield [*before, int(self._stops[choice]), *after]

    def _late(
        self,
        placement: Placement,
        flow: int,
        before: list[int],
        after: list[int],
        start: int,
        end: int,
    ) -> Bools:
        """The stops with which a route from ``start`` to ``end`` breaks its flow's delay limit."""
        size, slowest = self._size, placement.slowest
        fixed = self._legs(placement.sources[flow], before, start)
        fixed += self._legs(end, after, placement.targets[flow])
        inside = np.append(np.zeros(size), slowest[size * size :])[self._stops]
        delays = slowest[start * size + self._entries] + inside + slowest[self._exits * size + end]
        return np.asarray(delays + slowest[fixed].sum() > placement.limits[flow])

    def _legs(self, at: int, route: list[int], target: int) -> list[int]:
        size, legs = self._size, []
        for stop in route:
            legs.append(at * size + self._flows.entries[stop])
            legs += [size * size + stop - size] * (stop >= size)
            at = self._flows.exits[stop]
        return [*legs, at * size + target]

    def _shares(self, legs: list[int]) -> Floats:
        shares = np.zeros(self._from.shape[1])
        for leg in legs:
            span = slice(self._first[leg], self._first[leg + 1])
            shares[self._from.indices[span]] += self._from.data[span]
        return shares


class _Prices:
    """What one flow adds to the penalties, on top of the utilisations ``rest`` of all others."""

    def __init__(self, rest: Floats, volumes: Floats, power: int) -> None:
        self._rest, self._volumes, self._power = rest, volumes, power
        self._before = self._penalty(rest)

    def _penalty(self, used: Floats) -> Floats:
        exponents = np.log(used) * self._power
        return np.asarray(np.exp(np.minimum(np.maximum(exponents, -200), _LARGEST_EXPONENT)))

    def added(self, used: Floats) -> float:
        used = np.maximum(used, self._rest)
        return float((self._penalty(used) - self._before + LENGTH_COST * (used - self._rest)).sum())

    def of_legs(self, legs: Sparse, first: int, count: int | None) -> Floats:
        """For some rows of ``legs``, the cost of each alone. Together they cost no less."""
        starts = legs.indptr[first : None if count is None else first + count + 1]
        span = slice(starts[0], starts[-1])
        resources = legs.indices[span]
        added = legs.data[span, None] * self._volumes.take(resources, 0)
        costs = self._penalty(self._rest.take(resources, 0) + added)
        costs += LENGTH_COST * added - self._before.take(resources, 0)
        sums = np.add.reduceat(np.append(costs, 0), (starts[:-1] - starts[0]) * costs.shape[1])
        return np.asarray(sums * (starts[1:] > starts[:-1]))
