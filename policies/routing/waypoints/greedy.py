"""GreedyWPO (Parham, Algorithm 2.3): the best waypoint for each demand, largest demand first."""

import itertools

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.routing.ospf.matrices.flows import leg_table
from steadyroute.policies.routing.ospf.matrices.problem import Problem, Setting


def greedy_waypoints(problem: Problem, weight: Floats) -> Setting:
    """Give a demand a waypoint only if that lowers the maximum utilisation.

    The thesis allows one waypoint. For more, each further pass may add one on a demand's last leg.
    """
    flows, size = problem.flows, problem.network.size
    legs, routes = leg_table(problem.weighted(weight)), problem.straight()
    used = legs.T @ flows.on_legs(routes)
    midpoints = problem.midpoints
    for _, flow in itertools.product(range(routes.shape[1]), flows.largest_first()):
        if problem.budget.spent():
            break
        count, target = int((routes[flow] >= 0).sum()), flows.targets[flow]
        start = routes[flow, count - 1] if count else flows.sources[flow]
        span = slice(*legs.indptr[start * size + target :][:2])
        rest = used.copy()
        rest[legs.indices[span]] -= np.outer(legs.data[span], flows.volumes[flow])
        to_beat = used.max() * (1 - 1e-9)
        if rest.max() >= to_beat:
            continue
        detours = legs[start * size + midpoints] + legs[midpoints * size + target]
        tried = rest + detours.toarray()[:, :, None] * flows.volumes[flow]
        worst = tried.max(axis=(1, 2))
        if worst.min() < to_beat:
            choice = int(np.argmax(worst <= worst.min() * (1 + 1e-12)))
            routes[flow, count], used = midpoints[choice], tried[choice]
        problem.report("choosing waypoints", used.max())
    return Setting(weight, routes, float(used.max()))
