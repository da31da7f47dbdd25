"""GreedyWPO (Parham, Algorithm 2.3): the best waypoint for each demand, largest demand first."""

import itertools

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.routing.ospf.matrices.legs import leg_table
from steadyroute.policies.routing.ospf.matrices.problem import Instance, Setting


def greedy_waypoints(problem: Instance, weight: Floats) -> Setting:
    """Give a demand a waypoint only if that lowers the maximum utilisation.

    The thesis allows one waypoint. For more, each further pass may add one on a demand's last leg.
    Demands that are too slow without waypoints have theirs from the start.
    """
    flows, size = problem.flows, problem.network.size
    legs, delays = leg_table(problem.weighted(weight)), problem.delays(weight)
    routes = delays.first_routes(problem.midpoints, problem.options.max_waypoints)
    used = legs.T @ flows.on_legs(routes)
    slowest, spare = delays.slowest, problem.limits - delays.of(routes)
    for _, flow in itertools.product(range(routes.shape[1]), flows.largest_first()):
        if problem.deadline.passed:
            break
        count, target = int((routes[flow] >= 0).sum()), flows.targets[flow]
        start = routes[flow, count - 1] if count else flows.sources[flow]
        span = slice(*legs.indptr[start * size + target :][:2])
        rest = used.copy()
        rest[legs.indices[span]] -= np.outer(legs.data[span], flows.volumes[flow])
        to_beat = used.max() * (1 - 1e-9)
        added = slowest[start] + slowest[:, target] - slowest[start, target]
        midpoints = problem.midpoints[added[problem.midpoints] <= spare[flow]]
        if rest.max() >= to_beat or count == routes.shape[1] or not len(midpoints):
            continue
        detours = legs[start * size + midpoints] + legs[midpoints * size + target]
        tried = rest + detours.toarray()[:, :, None] * flows.volumes[flow]
        worst = tried.max(axis=(1, 2))
        if worst.min() < to_beat:
            choice = int(np.argmax(worst <= worst.min() * (1 + 1e-12)))
            routes[flow, count], used = midpoints[choice], tried[choice]
            spare[flow] -= added[midpoints[choice]]
        problem.report("choosing waypoints", used.max())
    return Setting(weight, routes, float(used.max()))
