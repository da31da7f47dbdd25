"""Designing ``balanced``: the repairs, with ``optimal`` the routing too, and what is proven."""

from dataclasses import replace

from steadyroute.errors import InfeasibleError
from steadyroute.policies.balancing.bound import failure_bound
from steadyroute.policies.balancing.joint import joint_routing
from steadyroute.policies.balancing.loads import FailureLoads
from steadyroute.policies.balancing.search import CLOSE, RepairSearch
from steadyroute.policies.model.objectives import snapped
from steadyroute.policies.model.ratio import target_set
from steadyroute.policies.model.solution import Solution, Status
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.balanced.failures import INTACT
from steadyroute.policies.protection.balanced.scheme import Balanced
from steadyroute.policies.routing.optimal.verdict import EXACT
from steadyroute.progress import Deadline, log
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.routable import Routable


def balanced_design(
    scheme: Balanced, solution: Solution, traffic: Traffic, options: PlanOptions, deadline: Deadline
) -> tuple[Solution, Balanced]:
    """The routing with its figures after a failure, and the scheme with its weights."""
    joint = _may_reroute(traffic, options)
    traffic = target_set(scheme.network, traffic, options.model_copy(update={"objective": "mlu"}))
    search = RepairSearch(FailureLoads(solution.routing, traffic), scheme)
    _require_within(
        search.worst[INTACT].mlu, options, solution.status if options.routing == "optimal" else None
    )
    share = deadline.part(1 / 2) if joint else deadline
    search.run(share.part(0.9))
    bound, hurried = failure_bound(search, 0, share), search.hurried
    if joint and search.mlu > bound * (1 + CLOSE):
        other, late = _joint_search(scheme, search, options, deadline)
        hurried |= late
        if other and _better(other, search, options):
            search, bound = other, failure_bound(other, bound, deadline)
            solution = Solution(other.loads.routing, solution.status, solution.lower_bound)
    status: Status = "optimal" if search.mlu <= bound * (1 + CLOSE) else "heuristic"
    if status != "optimal" and (hurried or deadline.passed):
        log.warning(
            "the time limit passed before the repairs were proven best; keeping the best so far"
        )
        status = "time-limit"
    if joint:
        solution = replace(solution, status=_joint_status(solution, search, status))
    figures = {
        "failure_mlu": search.mlu,
        "failure_lower_bound": snapped(bound, search.mlu),
        "failure_status": status,
    }
    return replace(solution, details=solution.details | figures), search.scheme


def _may_reroute(traffic: Traffic, options: PlanOptions) -> bool:
    """Whether the routing is ours to choose. The joint program knows only utilisation."""
    if options.routing != "optimal":
        return False
    if options.max_delay_stretch is not None:
        other = "--max-delay-stretch"
    elif options.objective != "mlu" and not isinstance(traffic, Routable):
        other = f"--objective {options.objective}"
    else:
        return True
    log.warning("with %s the routing is chosen first, and only the repairs are balanced", other)
    return False


def _require_within(mlu: float, options: PlanOptions, status: Status | None) -> None:
    """``status`` is that of ``optimal``, where no other routing is worth trying."""
    if options.max_mlu is not None and mlu > options.max_mlu * (1 + EXACT):
        advice = {None: ", or use --routing optimal", "time-limit": ", or the time limit"}
        raise InfeasibleError(
            f"{options.routing} cannot keep to --max-mlu {options.max_mlu:g}: its utilisation is "
            f"{mlu:.6g} with no failure; raise that bound{advice.get(status, '')}"
        )


def _joint_search(
    scheme: Balanced, plain: RepairSearch, options: PlanOptions, deadline: Deadline
) -> tuple[RepairSearch | None, bool]:
    """The joint program's routing with its repairs, and whether time ran out on the way."""
    traffic, intact = plain.loads.traffic, plain.worst[INTACT].mlu
    limit = options.max_mlu and max(options.max_mlu, intact)
    failures, share = scheme.planned.all, deadline.part(1 / 2)
    routing = joint_routing(scheme.network, traffic, failures, plain.mlu, limit, share)
    late = share.passed
    if routing is None:
        return None, late
    search = RepairSearch(FailureLoads(routing, traffic), scheme)
    search.run(deadline.part(0.9))
    return search, late or search.hurried


def _better(joint: RepairSearch, plain: RepairSearch, options: PlanOptions) -> bool:
    """The intact optimum wins a tie."""
    within = options.max_mlu is None or joint.worst[INTACT].mlu <= options.max_mlu * (1 + EXACT)
    return within and joint.mlu < plain.mlu * (1 - CLOSE)


def _joint_status(solution: Solution, search: RepairSearch, after_failure: Status) -> Status:
    """``optimal`` needs both utilisations at their bounds."""
    if after_failure != "optimal" or solution.status != "optimal":
        return "time-limit" if "time-limit" in (after_failure, solution.status) else "heuristic"
    least = solution.lower_bound or 0
    return "optimal" if search.worst[INTACT].mlu <= least * (1 + CLOSE) else "heuristic"
