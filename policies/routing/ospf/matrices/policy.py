"""``ospf`` for known matrices, and the ending that it shares with ``waypoints`` and ``joint``."""

from steadyroute.documents import Json
from steadyroute.policies.model.solution import Solution, Status
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.ospf.matrices.exact import (
    SEARCH_SHARE,
    require_small,
    solve_exactly,
)
from steadyroute.policies.routing.ospf.matrices.lwo_apx import lwo_apx, only_pair
from steadyroute.policies.routing.ospf.matrices.problem import Instance, Setting
from steadyroute.policies.routing.ospf.matrices.search import search_weights
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices


def ospf(network: Network, traffic: Matrices, options: PlanOptions) -> Solution:
    """The integer link weights under which ECMP carries the demands best."""
    if options.method == "lwo-apx":
        only_pair(traffic)
    options = options.model_copy(update={"max_waypoints": 0, "midpoints": None})
    problem = Instance.of(network, traffic, options)
    if options.method == "milp":
        require_small(problem, weights=True)
        start = search_weights(problem.within(SEARCH_SHARE))
        return solution(problem, *solve_exactly(problem, start, weights=True))
    return solution(problem, (lwo_apx if options.method == "lwo-apx" else search_weights)(problem))


def solution(problem: Instance, setting: Setting, proven: float | None = None) -> Solution:
    """``proven`` is a bound on all settings of this kind, from an integer program."""
    status: Status = "time-limit" if problem.deadline.passed else "heuristic"
    if setting.mlu <= (proven or problem.bound.value) * (1 + 1e-6):
        status = "optimal"
    routing = problem.flows.routing(problem.weighted(setting.weight), setting.routes)
    details: Json = {"method": problem.options.method or "local-search"}
    if problem.options.routing != "ospf":
        details["steered_pairs"] = len(routing.lists)
    if proven is not None:
        details["integer_bound"] = proven
    return Solution(routing, status, problem.bound.value, details)
