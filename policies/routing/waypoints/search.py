"""Local search for waypoints under given weights.

Each flow in turn moves to its cheapest route, under a cost that gets steeper from sweep to sweep:
a gentle cost spreads the load everywhere, and a steep one evens out the few busiest links. Later
rounds add noise to the loads, which lets flows that block each other change places.

Sweeps steer many flows, so a search first relieves only the busiest links. Under a cap on the
steered pairs, only that relief steers further pairs.
"""

import copy
import math
from functools import cached_property

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.routing.ospf.matrices.legs import leg_table
from steadyroute.policies.routing.ospf.matrices.problem import (
    GAIN,
    Instance,
    Rounds,
    Setting,
    best_of,
)
from steadyroute.policies.routing.waypoints.moves import Placement, reroute, straighten
from steadyroute.policies.routing.waypoints.relief import Relief

STEEPNESS = (2, 3, 4, 5, 6, 7, 8, 9, 10, 11)
SWEEPS = 3
"""For each steepness, at most."""
WATCHED = 8
"""Of a longer series, a sweep sees on each link only the members that load it most."""
_OF_THE_GAP = 0.02
"""Sweeps are cheap, so a round goes on until it is well within the gap."""
_THRIFT = 0.1
"""Within this part of the gap, what is left to gain is not worth steering many more flows."""
_FEW = 0.05
"""With a larger fraction of the flows steered, sweeps over all of them gain sooner."""
_RELIEF_STEEPNESS = (5, 7, 9)
_RELEASED = 0.25
"""Under a cap, the fraction of the steered flows that a later round sends straight again."""
_SMALL = 500
"""Rounds over so few flows take milliseconds, and each flow matters, so they get many."""
_BUILD_STEEPNESS = 4
_ROUTES_PER_SWEEP = 1_000_000
_LEAST_SAMPLE = 16
_MOST_SAMPLE = 256
_WORK_PER_BATCH = 200_000
"""Work is flows × routes tried × members. A batch cannot be interrupted."""


class WaypointSearch:
    """The legs under one set of weights, and searches over them."""

    def __init__(self, problem: Instance, weight: Floats | Ints) -> None:
        self._problem = problem
        self._weight = weight.astype(float)
        self._legs = leg_table(problem.weighted(weight), adjacency=True)
        self._delays = problem.delays(weight)
        arcs = np.array(list(problem.network.arcs_between))
        usable = np.isin(arcs, problem.midpoints).all(axis=1) & (problem.options.max_waypoints > 1)
        self._links = arcs[usable & (not problem.adjacency)]
        self._capped = problem.most_steered < len(np.unique(problem.flows.pairs))

    def under(self, problem: Instance) -> "WaypointSearch":
        """The same legs, for the same problem with another bound or deadline."""
        search = copy.copy(self)
        search._problem = problem
        return search

    @cached_property
    def _relief(self) -> Relief:
        return Relief(self._problem, self._legs)

    def setting(self, routes: Ints) -> Setting:
        allowed = self._problem.allows(self._delays, routes)
        mlu = float(self._used(routes).max()) if allowed else math.inf
        return Setting(self._weight, routes.copy(), mlu)

    def first(self) -> Setting:
        """Only the waypoints that delay calls for."""
        problem = self._problem
        return self.setting(self._delays.first_routes(problem.stops, problem.options.max_waypoints))

    def relieved(self, start: Setting, seed: int, noise: float = 0.0) -> Setting:
        """Move flows off the busiest links for as long as that gains. It is never worse."""
        problem, best, generator = self._problem, start, np.random.default_rng(seed)
        for steepness in _RELIEF_STEEPNESS if start.routes.size and start.mlu < math.inf else ():
            before = math.inf
            while best.mlu < before * (1 - GAIN):
                if problem.solved(best.mlu) or problem.deadline.passed:
                    return best
                before, routes = best.mlu, best.routes.copy()
                placement = self._placement(routes)
                self._relief.run(problem, placement, steepness, generator, noise)
                best = best_of(best, self.setting(routes))
                problem.report("relieving the busiest links", best.mlu)
        return best

    def thrifty(self, start: Setting, generator: np.random.Generator) -> Setting:
        """In turn, move the pairs that are steered, free those that can do without, and relieve."""
        problem, best, before = self._problem, start, math.inf
        while best.mlu < before * (1 - problem.options.gap * _THRIFT):
            if problem.close_enough(best.mlu, _OF_THE_GAP) or problem.deadline.passed:
                break
            if not self._capped and problem.flows.steered(best.routes).mean() > _FEW:
                break
            before = best.mlu
            moved = self._descend(best.routes, generator, noisy=False, only_steered=True)
            best = best_of(best, self.relieved(self.tidy(moved), int(generator.integers(2**32))))
        return best

    def search(self, start: Setting | None = None) -> Setting:
        """The best waypoints found. ``start`` is the result of a first relief."""
        problem = self._problem
        generator = np.random.default_rng(problem.options.seed)
        start = self.thrifty(start or self.relieved(self.first(), problem.options.seed), generator)
        if problem.close_enough(start.mlu, _THRIFT):
            return start
        rounds = Rounds(problem, start, patience=4, most=problem.affordable_rounds(12))
        if problem.options.routing == "waypoints" and len(problem.flows) <= _SMALL:
            rounds = Rounds(problem, start, patience=40, most=100, of_the_gap=_THRIFT)
        for number in rounds:
            if number == 1:
                rounds.offer(self.rebuild(generator))
            else:
                rounds.offer(self.improve(rounds.best.routes, generator, noisy=number > 0))
        return rounds.best

    def rebuild(self, generator: np.random.Generator) -> Setting:
        """Put the flows into an empty network, the largest first, and improve on that."""
        problem, first = self._problem, self.first()
        if math.isinf(first.mlu) or problem.deadline.passed:
            return first
        if self._capped:
            return self._refilled(first, generator)
        placement = self._placement(first.routes, problem.bound.value)
        placement.used[:] = 0
        order = problem.flows.largest_first()
        self._sweep(placement, order, _BUILD_STEEPNESS, generator, first.mlu, placed=False)
        return self.improve(first.routes, generator)

    def improve(self, routes: Ints, generator: np.random.Generator, noisy: bool = False) -> Setting:
        """Search on from ``routes``. The result is never worse."""
        if not self._capped:
            return self._descend(routes, generator, noisy, only_steered=False)
        start, fewer = self.setting(routes), routes.copy()
        released = generator.random(len(routes)) < _RELEASED
        fewer[released] = self.first().routes[released]
        return best_of(start, self._refilled(self.setting(fewer), generator))

    def _refilled(self, start: Setting, generator: np.random.Generator) -> Setting:
        relieved = self.relieved(start, int(generator.integers(2**32)), noise=0.5)
        return self.thrifty(relieved, generator)

    def _descend(
        self, routes: Ints, generator: np.random.Generator, noisy: bool, only_steered: bool
    ) -> Setting:
        """Sweep from the gentlest cost to the steepest. The result is never worse."""
        problem = self._problem
        best, routes = self.setting(routes), routes.copy()
        order = problem.flows.largest_first()
        if only_steered:
            order = order[problem.flows.of_steered_pairs(routes)[order]]
        for steepness in STEEPNESS if routes[order].size and best.mlu < math.inf else ():
            for sweep in range(SWEEPS):
                placement = self._placement(routes, to_beat=best.mlu)
                if noisy and sweep == 0:
                    spread = 1 / 2**steepness  # changes each penalty by a factor of about e
                    placement.used[:] *= generator.lognormal(0, spread, (len(placement.used), 1))
                    order = generator.permutation(order)
                moved = self._sweep(placement, order, steepness, generator, best.mlu)
                best = best_of(best, self.setting(routes))
                if problem.close_enough(best.mlu, _OF_THE_GAP) or problem.deadline.passed:
                    return best
                if not moved:
                    break
        return best

    def tidy(self, setting: Setting) -> Setting:
        """Take their waypoints from the flows that can do without."""
        problem, routes = self._problem, setting.routes.copy()
        if not (routes >= 0).any():
            return setting
        placement = self._placement(routes, watched=problem.flows.members)
        order = problem.flows.largest_first()[::-1]
        order = order[~self._delays.late(problem.straight())[order]]
        while straighten(placement, order[(routes[order] >= 0).any(axis=1)], 1 + 1e-13):
            pass
        return self.setting(routes)

    def _sweep(
        self,
        placement: Placement,
        order: Ints,
        steepness: int,
        generator: np.random.Generator,
        least: float,
        placed: bool = True,
    ) -> int:
        """Offer each flow its neighbouring routes, or a random sample if there are many flows."""
        problem, moved = self._problem, 0
        most = max(_LEAST_SAMPLE, min(_MOST_SAMPLE, _ROUTES_PER_SWEEP // len(order)))

        def sample(choices: Ints) -> Ints:
            return choices if len(choices) <= most else generator.permutation(choices)[:most]

        tried = min(2 * most, len(problem.stops)) * problem.options.max_waypoints
        tried += min(most, len(self._links)) + 1
        batch = 1 + _WORK_PER_BATCH // (tried * placement.used.shape[1])
        for first in range(0, len(order), batch):
            if problem.deadline.passed:
                break
            flows, stops = order[first : first + batch], problem.sampled_stops(most, generator)
            moved += reroute(placement, flows, stops, sample(self._links), steepness, placed)
            problem.report("searching waypoints", least)
        return moved

    def _used(self, routes: Ints) -> Floats:
        return np.ascontiguousarray(self._legs.T @ self._problem.flows.on_legs(routes, True))

    def _placement(
        self,
        routes: Ints,
        unit: float | None = None,
        watched: int = WATCHED,
        to_beat: float = math.inf,
    ) -> Placement:
        """In units of ``unit`` or of the busiest link, which keeps the powers finite.

        No route on which one flow alone reaches ``to_beat`` can be part of a better setting.
        """
        flows, legs, used = self._problem.flows, self._legs, self._used(routes)
        unit = unit or used.max()
        members = np.ascontiguousarray(np.argsort(-used, axis=1, kind="stable")[:, :watched])
        return Placement(
            flows.size,
            legs.indptr.astype(np.int64, copy=False),
            legs.indices.astype(np.int64, copy=False),
            legs.data / unit,
            self._delays.by_leg,
            self._delays.limits,
            flows.sources,
            flows.targets,
            flows.entries,
            flows.exits,
            flows.volumes,
            routes,
            members,
            np.take_along_axis(used, members, axis=1) / unit,
            float(to_beat / unit * (1 - 1e-9)),
        )


def search_waypoints(problem: Instance, weight: Floats | Ints) -> Setting:
    """The best waypoints found under ``weight``."""
    return WaypointSearch(problem, weight).search()
