"""The routings ``ospf``, ``waypoints`` and ``joint`` for known matrices."""

from steadyroute.documents import Json
from steadyroute.policies.model.ratio import target_set
from steadyroute.policies.model.solution import Solution, Status
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.ospf.matrices.exact import require_small, solve_exactly
from steadyroute.policies.routing.ospf.matrices.lwo_apx import lwo_apx, only_pair
from steadyroute.policies.routing.ospf.matrices.problem import Problem, Setting
from steadyroute.policies.routing.ospf.matrices.search import search_weights
from steadyroute.policies.routing.waypoints.greedy import greedy_waypoints
from steadyroute.policies.routing.waypoints.joint import joint_heur, search_jointly
from steadyroute.policies.routing.waypoints.search import WaypointSearch, search_waypoints
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic

_SEARCH_SHARE = 0.5
"""The most of the time that an exact method spends on the search for its starting point."""


def ospf(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The integer link weights under which ECMP carries the demands best."""
    matrices = _checked(network, traffic, options)
    if options.method == "lwo-apx":
        only_pair(matrices)
    problem = Problem.of(network, matrices, options.model_copy(update={"max_waypoints": 0}))
    if options.method == "milp":
        require_small(problem, weights=True)
        return _exact(problem, search_weights(problem.within(_SEARCH_SHARE)), weights=True)
    return _solution(problem, (lwo_apx if options.method == "lwo-apx" else search_weights)(problem))


def waypoints(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The best waypoints for each demand, under the network's own weights."""
    matrices = _checked(network, traffic, options)
    problem = Problem.of(network, matrices, options)
    if options.method == "milp":
        require_small(problem, weights=False)
        start = search_waypoints(problem.within(_SEARCH_SHARE), network.weight)
        return _exact(problem, start, weights=False)
    if options.method == "greedy":
        return _solution(problem, greedy_waypoints(problem, network.weight))
    return _solution(problem, _tidied(problem, search_waypoints(problem, network.weight)))


def joint(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The best link weights and waypoints together."""
    matrices = _checked(network, traffic, options)
    problem = Problem.of(network, matrices, options)
    if options.method == "milp":
        require_small(problem, weights=True)
        start = search_jointly(problem.within(_SEARCH_SHARE))
        return _exact(problem.widened(), start, weights=True)
    if options.method == "joint-heur":
        return _solution(problem, joint_heur(problem))
    return _solution(problem, _tidied(problem, search_jointly(problem)))


def _checked(network: Network, traffic: Traffic, options: PlanOptions) -> Matrices:
    matrices = target_set(network, traffic, options)
    assert isinstance(matrices, Matrices)
    return matrices


def _tidied(problem: Problem, setting: Setting) -> Setting:
    if (setting.routes < 0).all():
        return setting
    return WaypointSearch(problem, setting.weight).tidy(setting)


def _exact(problem: Problem, start: Setting, *, weights: bool) -> Solution:
    """Prove ``start`` optimal or better it. Only a ``--gap`` that was asked for ends this early."""
    best, proven = start, problem.bound.value
    if not problem.solved(start.mlu):
        gap = problem.options.gap if problem.options.gap_given else 1e-7
        best, proven = solve_exactly(problem, start, weights=weights, gap=gap)
    return _solution(problem, _tidied(problem, best), proven)


def _solution(problem: Problem, setting: Setting, proven: float | None = None) -> Solution:
    """``proven`` is a bound on all settings of this kind, from an integer program."""
    status: Status = "time-limit" if problem.budget.cut else "heuristic"
    if setting.mlu <= (proven or problem.bound.value) * (1 + 1e-6):
        status = "optimal"
    routing = problem.flows.routing(problem.weighted(setting.weight), setting.routes)
    details: Json = {"method": problem.options.method or "local-search"}
    if problem.options.routing != "ospf":
        details["steered_pairs"] = len(routing.lists)
    if proven is not None:
        details["integer_bound"] = proven
    return Solution(routing, status, problem.bound.value, details)
