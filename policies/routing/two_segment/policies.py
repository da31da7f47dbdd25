"""The policies ``two-segment``, ``two-segment-uniform`` and ``two-segment-nonuniform``."""

import math
from dataclasses import replace

from steadyroute.errors import InfeasibleError, InputError
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.ratio import target_set
from steadyroute.policies.model.solution import Solution, Status
from steadyroute.policies.plan.options import PlanOptions, flag
from steadyroute.policies.protection.scheme import SCHEMES
from steadyroute.policies.routing.optimal.verdict import EXACT, judged, not_begun
from steadyroute.policies.routing.two_segment.caps import capped_splits
from steadyroute.policies.routing.two_segment.core import Core
from steadyroute.policies.routing.two_segment.descent import descend
from steadyroute.policies.routing.two_segment.hose_adversary import HoseAdversary
from steadyroute.policies.routing.two_segment.problem import Found, Problem, Reals
from steadyroute.policies.routing.two_segment.programs import (
    PRUNING_ALLOWANCE,
    solve_for_hose,
    solve_for_set,
)
from steadyroute.policies.routing.two_segment.relaxations import Relaxation, RelaxedAdversary
from steadyroute.progress import Deadline, log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.model import Traffic

SMALL, LARGE = 1250, 200_000
"""Choices of pair and midpoint: up to one the exact program is quick, up to the other usable."""
TIGHT = 0.002
"""Below this gap the descent is slow, and may stall."""
_DESCENT_A_SECOND, _RELAXATION_A_SECOND, _PROGRAM_A_SECOND = 5e6, 2e6, 5e5
"""How many of the pairs × (midpoints + arcs) each method sets up in a second."""


def for_set(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The splits over midpoints with the least worst-case utilisation, or ratio."""
    deadline = Deadline(options.time_limit)
    traffic = target_set(network, traffic, options)
    if _too_late(network, options, _PROGRAM_A_SECOND):
        return not_begun(network, traffic, "the linear program")
    problem = _problem(network, traffic, options)
    found, mlu = solve_for_set(problem, traffic, options.gap, deadline)
    gap = EXACT + options.gap * PRUNING_ALLOWANCE
    solution = judged(problem.routing(found.splits), mlu, found.lower_bound, deadline, gap)
    return replace(solution, details={"method": "lp"})


def for_hose(network: Network, hose: Hose, options: PlanOptions) -> Solution:
    """The splits with the least worst-case utilisation, found on the network's core."""
    deadline = Deadline(options.time_limit)
    if _too_late(network, options, _DESCENT_A_SECOND):
        return not_begun(network, hose, "the search for midpoints")
    whole = _problem(network, hose, options)
    core = Core.of(whole, hose, options)
    choices = int(core.problem.useful[core.problem.pairs].sum())
    method = _method(options, choices)
    if not choices:
        details = {"method": method, "gap": 0.0}
        return Solution(SegmentRouting(network), "optimal", core.floor, details)
    found, gap = _search(core, method, options.gap, deadline)
    stalled = not found.timed_out and gap is not None and gap > options.gap
    if stalled and method == "adversarial" and options.method is None and choices <= LARGE:
        exact = _search(core, "lp", options.gap, deadline)
        if not exact[0].timed_out:
            (found, gap), method = exact, "lp"
    return Solution(
        whole.routing(core.unfolded(found.splits)),
        _status(found, gap, method, options),
        found.lower_bound or None,
        {"method": method, "gap": gap},
    )


def uniform(network: Network, hose: Hose, options: PlanOptions) -> Solution:
    """The same shares for every pair."""
    if _too_late(network, options, _RELAXATION_A_SECOND):
        return not_begun(network, hose, "the linear program")
    relaxation = Relaxation(_problem(network, hose, options), hose)
    solved = relaxation.solve_uniform(options.gap, Deadline(options.time_limit))
    if solved is None:
        limits = sorted(options.asked(["max_stretch", "max_delay_stretch"]))
        raise (InfeasibleError if options.binding() else InputError)(
            "two-segment-uniform sends every pair through the same midpoints, and none is within "
            f"{' and '.join(map(flag, limits))} for all; raise it, or use two-segment-nonuniform"
        )
    return _relaxed_solution(relaxation, *solved, "lp", options)


def nonuniform(network: Network, hose: Hose, options: PlanOptions) -> Solution:
    """Shares for each pair that minimise the same kind of bound, so never a higher one."""
    deadline = Deadline(options.time_limit)
    if _too_late(network, options, _RELAXATION_A_SECOND):
        return not_begun(network, hose, "the linear program")
    relaxation = Relaxation(_problem(network, hose, options), hose)
    starts: list[Reals] = [relaxation.problem.shortest()]
    if solved := relaxation.solve_uniform(options.gap, deadline):
        starts.append(solved[0].splits)
    fallback = min(starts, key=relaxation.bound)
    method = _method(options, int(relaxation.problem.allowed[relaxation.pairs].sum()))
    if method == "lp":
        found = relaxation.solve_nonuniform(fallback, options.gap, deadline)
    else:
        fallback = capped_splits(relaxation, fallback, options.gap, deadline)
        found = descend(RelaxedAdversary(relaxation, options.gap), fallback, options.gap, deadline)
    return _relaxed_solution(relaxation, found, relaxation.bound(found.splits), method, options)


def _too_late(network: Network, options: PlanOptions, speed: float) -> bool:
    """Whether setting up alone would overrun the time limit, and ECMP may stand in."""
    free = not options.asked(["midpoints", "max_delay_stretch"])
    seconds = network.size**2 * (network.size + network.arcs) / speed
    return free and seconds > (options.time_limit or math.inf) + 1


def _search(core: Core, method: str, gap: float, deadline: Deadline) -> tuple[Found, float | None]:
    """Run one method, and give the gap that it reached."""
    if method == "lp":
        found = solve_for_hose(core, gap, deadline)
        return found, _gap(core.worst(found.splits), found)
    adversary = HoseAdversary(core, gap)
    found = descend(adversary, core.problem.shortest(), gap, deadline)
    return found, _gap(adversary.value(found.splits), found)


def _problem(network: Network, traffic: Traffic, options: PlanOptions) -> Problem:
    scheme, _, variant = options.protect.partition(":")
    if options.midpoints and SCHEMES[scheme].flushes and "no-flush" not in variant:
        log.warning(
            "after a failure %s sends packets straight to their target, so they may skip the "
            "midpoints; backup-paths:F keeps them",
            scheme,
        )
    return Problem.of(network, traffic, options)


def _method(options: PlanOptions, choices: int) -> str:
    exact = choices <= (LARGE if options.gap < TIGHT else SMALL)
    return options.method or ("lp" if exact else "adversarial")


def _gap(value: float, found: Found) -> float | None:
    return max(value / found.lower_bound - 1, 0.0) if found.lower_bound else None


def _status(found: Found, gap: float | None, method: str, options: PlanOptions) -> Status:
    if gap is not None and gap <= max(options.gap, EXACT if method == "lp" else 0):
        return "optimal"
    if found.timed_out:
        return "time-limit"
    if method == "lp":
        log.warning("the solver's precision ran out before it reached --gap")
    else:
        log.warning("the descent stalled before it reached --gap; --method lp is exact")
    return "heuristic"


def _relaxed_solution(
    relaxation: Relaxation, found: Found, bound: float, method: str, options: PlanOptions
) -> Solution:
    """The least bound need not give the least utilisation, so the result is never optimal."""
    gap = _gap(bound, found)
    status = _status(found, gap, method, options)
    return Solution(
        relaxation.problem.routing(found.splits),
        "heuristic" if status == "optimal" else status,
        details={"method": method, "mlu_bound": bound, "gap": gap},
    )
