"""The order in which a flow model is solved, and what is kept if time runs out."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.model.forms.orbits import OrbitRouting
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.optimal.hose.first_order import Descent
from steadyroute.policies.routing.optimal.hose.flow_model import FlowModel
from steadyroute.policies.routing.optimal.hose.goals import alpha_of, fair_point
from steadyroute.policies.routing.optimal.hose.hose_program import (
    VIOLATION,
    HoseCuts,
    HoseProgram,
)
from steadyroute.policies.routing.optimal.verdict import LONG_PATHS, best_of, judged, stopped
from steadyroute.progress import Deadline, log
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.least_mlu import rough_bound

QUICK_VARIABLES = 3000
"""A program with no more flow variables than this goes straight to the exact solver."""


def solve(
    model: FlowModel, hose: Hose, options: PlanOptions, deadline: Deadline, least_mlu: float
) -> Solution:
    """An ``OrbitRouting`` for the objective. Nothing is gained by an MLU below ``least_mlu``."""
    alpha, unit = alpha_of(options.objective), model.loads.unit
    on_mlu = alpha in (None, math.inf)
    floor = least_mlu / unit if alpha is None else 0
    cutting = options.method == "cutting-plane"
    sifting = alpha is None and options.method != "unreduced"
    spare, bound = [], least_mlu / unit

    def best(candidates: Iterable[Floats], bound: float) -> tuple[Routing, float]:
        routing, mlu = best_of((_routed(model, flows) for flows in candidates), hose, bound)
        return routing, max(mlu, least_mlu)

    if len(model.lengths) > QUICK_VARIABLES and not cutting and (sifting or options.time_limit):
        descent = Descent(model, floor)
        close: list[Solution] = []

        def within_gap() -> bool:
            if sifting and options.gap_given:
                least = max(bound, descent.bound) * unit
                routing, mlu = best([descent.flows], 0)
                if mlu <= least * (1 + options.gap):
                    close.append(judged(routing, mlu, least, deadline, options.gap))
            return bool(close)

        converged = descent.lower_utilisation(
            deadline if sifting else Deadline(deadline.remaining / 4), within_gap
        )
        if close:
            return close[0]
        spare, bound = [descent.flows], max(bound, descent.bound)
        if sifting and converged and (flows := _sift(descent, bound, deadline)) is not None:
            routing, mlu = best([flows], bound * unit)
            if mlu <= bound * unit * (1 + 2 * VIOLATION):
                return judged(routing, mlu, bound * unit, deadline)
    program = (HoseCuts if cutting else HoseProgram)(model, deadline, floor)
    even = None
    if on_mlu:
        program.warm_up(1, model.lengths)
        even = program.least_utilisation()
    point = even if alpha is None else fair_point(program, alpha, even)
    if isinstance(program, HoseCuts):
        spare, bound = [program.best.flows] if program.best else [], max(bound, program.bound)
    elif even:
        spare, bound = [even.flows], even.utilisation
    if point is None:
        ecmp = np.zeros(len(model.lengths))  # which is what a commodity without flow gets
        routing, mlu = best([ecmp, *spare], 0)
        bound = max(bound * unit, rough_bound(routing.network, hose))
        if alpha is None:
            return judged(routing, mlu, bound, deadline)
        return stopped(routing, bound if on_mlu else None, deadline)
    if alpha is not None:
        program.warm_up(point.rates, model.lengths)
        point = program.least_utilisation(point.rates) or point
    shortest = program.shortest(point, model.lengths)
    if shortest is None:
        log.warning(LONG_PATHS)
    details = {"rounds": program.rounds} if isinstance(program, HoseCuts) else {}
    found = [each.flows for each in (shortest, point) if each]
    if not on_mlu:
        return Solution(_routed(model, found[0]), "optimal", None, details)
    solution = judged(*best(found, bound * unit), bound * unit, deadline)
    return replace(solution, details=details)


def _sift(descent: Descent, bound: float, deadline: Deadline) -> Floats | None:
    """Solve exactly on the few variables that short flows use, until that meets the bound."""
    for used in descent.short_supports(deadline):
        part = descent.model.restricted(used)
        program = HoseProgram(part, deadline, descent.floor)
        program.warm_up(1, part.lengths)
        point = program.least_utilisation()
        if point and point.utilisation <= bound * (1 + VIOLATION):
            flows = np.zeros(len(descent.flows))
            flows[used] = (program.shortest(point, part.lengths) or point).flows
            return flows
    return None


def _routed(model: FlowModel, flows: Floats) -> OrbitRouting:
    return OrbitRouting(model.quotient, model.quotient.follow(model.spread @ flows))
