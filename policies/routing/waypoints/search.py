"""Local search for waypoints under given weights.

Each flow in turn moves to its cheapest route, under a cost that gets steeper from sweep to sweep:
a gentle cost spreads the load everywhere, and a steep one evens out the few busiest links. Later
rounds add noise to the loads, which lets flows that block each other change places.
"""

import math

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.routing.ospf.matrices.flows import leg_table
from steadyroute.policies.routing.ospf.matrices.problem import Instance, Rounds, Setting, best_of
from steadyroute.policies.routing.waypoints.moves import Placement, reroute, straighten

STEEPNESS = (2, 3, 4, 5, 6, 7, 8, 9)
SWEEPS = 3
"""For each steepness, at most."""
WATCHED = 8
"""Of a longer series, a sweep sees on each link only the members that load it most."""
_OF_THE_GAP = 0.02
"""Sweeps are cheap, so a round goes on until it is well within the gap."""
_BUILD_STEEPNESS = 4
_ROUTES_PER_SWEEP = 1_000_000
_LEAST_SAMPLE = 16
_WORK_PER_BATCH = 200_000
"""Work is flows × routes tried × members. A batch cannot be interrupted."""


class WaypointSearch:
    """The legs under one set of weights, and searches over them."""

    def __init__(self, problem: Instance, weight: Floats | Ints) -> None:
        self._problem = problem
        self._weight = weight.astype(float)
        self._legs = leg_table(problem.weighted(weight))
        self._delays = problem.delays(weight)
        arcs = np.array(list(problem.network.arcs_between))
        usable = np.isin(arcs, problem.midpoints).all(axis=1) & (problem.options.max_waypoints > 1)
        self._links = arcs[usable]

    def setting(self, routes: Ints) -> Setting:
        mlu = math.inf if self._delays.late(routes).any() else float(self._used(routes).max())
        return Setting(self._weight, routes.copy(), mlu)

    def rebuild(self, generator: np.random.Generator) -> Setting:
        """Put the flows into an empty network, the largest first, and improve on that."""
        problem, first = self._problem, self._problem.setting(self._weight)
        if math.isinf(first.mlu):
            return first
        placement = self._placement(first.routes, problem.bound.value)
        placement.used[:] = 0
        order = problem.flows.largest_first()
        self._sweep(placement, order, _BUILD_STEEPNESS, generator, first.mlu, placed=False)
        return self.improve(first.routes, generator)

    def improve(self, routes: Ints, generator: np.random.Generator, noisy: bool = False) -> Setting:
        """Sweep from the gentlest cost to the steepest. The result is never worse."""
        problem = self._problem
        best, routes = self.setting(routes), routes.copy()
        order = problem.flows.largest_first()
        for steepness in STEEPNESS if routes.size and best.mlu < math.inf else ():
            for sweep in range(SWEEPS):
                placement = self._placement(routes)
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
        most = max(_LEAST_SAMPLE, _ROUTES_PER_SWEEP // len(order))

        def sample(choices: Ints) -> Ints:
            return choices if len(choices) <= most else generator.permutation(choices)[:most]

        tried = min(most, len(problem.midpoints)) * problem.options.max_waypoints
        tried += min(most, len(self._links)) + 1
        batch = 1 + _WORK_PER_BATCH // (tried * placement.used.shape[1])
        for first in range(0, len(order), batch):
            if problem.deadline.passed:
                break
            flows, midpoints = order[first : first + batch], sample(problem.midpoints)
            moved += reroute(placement, flows, midpoints, sample(self._links), steepness, placed)
            problem.report("searching waypoints", least)
        return moved

    def _used(self, routes: Ints) -> Floats:
        return np.ascontiguousarray(self._legs.T @ self._problem.flows.on_legs(routes))

    def _placement(
        self, routes: Ints, unit: float | None = None, watched: int = WATCHED
    ) -> Placement:
        """In units of ``unit`` or of the busiest link, which keeps the powers finite."""
        flows, legs, used = self._problem.flows, self._legs, self._used(routes)
        unit = unit or used.max()
        members = np.ascontiguousarray(np.argsort(-used, axis=1, kind="stable")[:, :watched])
        return Placement(
            flows.size,
            legs.indptr.astype(np.int64),
            legs.indices.astype(np.int64),
            legs.data / unit,
            self._delays.slowest.ravel(),
            self._delays.limits,
            flows.sources,
            flows.targets,
            flows.volumes,
            routes,
            members,
            np.take_along_axis(used, members, axis=1) / unit,
        )


def search_waypoints(problem: Instance, weight: Floats | Ints) -> Setting:
    """The best waypoints found under ``weight``."""
    search = WaypointSearch(problem, weight)
    generator = np.random.default_rng(problem.options.seed)
    rounds = Rounds(
        problem, problem.setting(weight), patience=4, most=problem.affordable_rounds(12)
    )
    for number in rounds:
        if number == 1:
            rounds.offer(search.rebuild(generator))
        else:
            rounds.offer(search.improve(rounds.best.routes, generator, noisy=number > 0))
    return rounds.best
