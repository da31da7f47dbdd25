"""The routings ``waypoints`` and ``joint``."""

import math
from dataclasses import replace

from steadyroute.errors import InfeasibleError
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.ospf.integer_weights import LARGEST_WEIGHT
from steadyroute.policies.routing.ospf.matrices.exact import (
    SEARCH_SHARE,
    require_small,
    solve_exactly,
)
from steadyroute.policies.routing.ospf.matrices.policy import solution
from steadyroute.policies.routing.ospf.matrices.problem import Instance, Setting
from steadyroute.policies.routing.ospf.matrices.search import starting_settings
from steadyroute.policies.routing.waypoints.greedy import greedy_waypoints
from steadyroute.policies.routing.waypoints.joint import joint_heur, relieved, search_jointly
from steadyroute.policies.routing.waypoints.search import WaypointSearch, search_waypoints
from steadyroute.progress import log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices

_LOADING = 0.7
"""The seconds that it takes to load the compiled search."""


def waypoints(network: Network, traffic: Matrices, options: PlanOptions) -> Solution:
    """The best waypoints for each demand, under the network's own weights."""
    problem = Instance.started(network, traffic, options)
    if problem.limits_delay:
        _require_in_time(problem, problem.setting(network.weight))
    if options.method in (None, "local-search"):
        return _searched(problem)
    problem = problem.bounded()
    if options.method == "greedy":
        return solution(problem, greedy_waypoints(problem, network.weight))
    require_small(problem, weights=False)
    start = search_waypoints(problem.within(SEARCH_SHARE), network.weight)
    return _tidied(problem, *solve_exactly(problem, start, weights=False))


def _searched(problem: Instance) -> Solution:
    """Relieve first. The bound's program takes long, and is needless if the quick bound is met."""
    search = WaypointSearch(problem, problem.network.weight)
    best = search.relieved(search.first(), problem.options.seed)
    if problem.deadline.remaining < _LOADING:
        if problem.solved(best.mlu):
            return solution(problem, best)
        log.warning("the time limit left room only for relieving the busiest links")
        return replace(solution(problem, best), status="time-limit")
    if not problem.solved(best.mlu):
        problem = problem.bounded()
        best = search.under(problem).search(best)
    return solution(problem, search.tidy(best))


def joint(network: Network, traffic: Matrices, options: PlanOptions) -> Solution:
    """The best link weights and waypoints together."""
    problem = Instance.started(network, traffic, options)
    first = relieved(problem) if options.method in (None, "local-search") else None
    if first and problem.solved(first.mlu):
        return _tidied(problem, first)
    problem = _fine_enough(problem.bounded())
    if options.method == "joint-heur":
        return solution(problem, _require_in_time(problem, joint_heur(problem)))
    if options.method == "milp":
        require_small(problem, weights=True)
        start = search_jointly(problem.within(SEARCH_SHARE))
        return _tidied(problem, *solve_exactly(problem.widened(), start, weights=True))
    return _tidied(problem, search_jointly(problem, first))


def _fine_enough(problem: Instance) -> Instance:
    """Unless the user set a limit, let weights grow until they follow the delays closely enough."""
    while problem.limits_delay and not problem.options.max_weight:
        plain = replace(problem, adjacency=False)  # as the weight search starts
        if problem.max_weight == LARGEST_WEIGHT or starting_settings(plain)[0].mlu < math.inf:
            break
        problem = replace(problem, max_weight=min(4 * problem.max_weight, LARGEST_WEIGHT))
    return problem


def _tidied(problem: Instance, setting: Setting, proven: float | None = None) -> Solution:
    if (_require_in_time(problem, setting).routes >= 0).any():
        setting = WaypointSearch(problem, setting.weight).tidy(setting)
    return solution(problem, setting, proven)


def _require_in_time(problem: Instance, setting: Setting) -> Setting:
    """Refuse a setting that breaks a delay limit, and name the pair that misses it by most."""
    if setting.mlu < math.inf:
        return setting
    network, options, flows = problem.network, problem.options, problem.flows
    delays = problem.delays(setting.weight).of(setting.routes)
    if (delays <= problem.limits * (1 + 1e-12)).all():
        needed = len(flows.steered_pairs(setting.routes))
        raise InfeasibleError(
            f"under the weights tried, a delay stretch of {options.max_delay_stretch:g} takes "
            f"waypoints for {needed} of the pairs; raise --max-steered to {needed}, or raise "
            "--max-delay-stretch"
        )
    flow = int((delays / problem.limits).argmax())
    source, target = flows.sources[flow], flows.targets[flow]
    stretch = math.ceil(delays[flow] / network.least_delay[source, target] * 1000 - 1e-7) / 1000
    fixes = [f"raise --max-delay-stretch to {stretch:g}", "raise --max-waypoints"]
    fixes += ["list more --midpoints"] * (options.midpoints is not None)
    if options.routing == "joint":
        cause = "no weights and waypoints were found that keep"
        fixes += ["raise --max-weight"] * (options.max_weight is not None)
        fixes += ["raise --time-limit"] * problem.deadline.passed
    else:
        cause = "under the network's weights, no waypoints keep"
        fixes += ["use --routing joint"]
    raise InfeasibleError(
        f"{cause} {network.switches[source]!r} → {network.switches[target]!r} within a delay "
        f"stretch of {options.max_delay_stretch:g}; {', or '.join(fixes)}"
    )
