"""The order in which a flow model is solved, and what is kept if time runs out."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.model.evaluator import evaluate
from steadyroute.policies.model.forms.orbits import OrbitRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.optimal.hose.first_order import Descent
from steadyroute.policies.routing.optimal.hose.flow_model import FlowModel
from steadyroute.policies.routing.optimal.hose.goals import alpha_of, fair_point
from steadyroute.policies.routing.optimal.hose.hose_program import (
    VIOLATION,
    CuttingPlanes,
    HoseProgram,
)
from steadyroute.progress import Deadline, log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose

QUICK_VARIABLES = 3000
"""A program with no more flow variables than this goes straight to the exact solver."""
_LONG_PATHS = "the routing is optimal, but its paths may be longer than they need be"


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
    if len(model.lengths) > QUICK_VARIABLES and not cutting and (sifting or options.time_limit):
        descent = Descent(model, floor)
        converged = descent.lower_utilisation(
            deadline if sifting else Deadline(deadline.remaining / 4)
        )
        spare, bound = [descent.flows], max(bound, descent.bound)
        if sifting and converged and (flows := _sift(descent, bound, deadline)) is not None:
            return Solution(_routed(model, flows), "optimal", bound * unit)
    program = (CuttingPlanes if cutting else HoseProgram)(model, deadline, floor)
    even = None
    if on_mlu:
        program.warm_up(1, model.lengths)
        even = program.least_utilisation()
    point = even if alpha is None else fair_point(program, alpha, even)
    if isinstance(program, CuttingPlanes):
        spare, bound = [program.best.flows] if program.best else [], max(bound, program.bound)
    elif even:
        spare, bound = [even.flows], even.utilisation
    if point is None:
        best = _best_so_far(model, hose, spare, bound * unit, alpha is None)
        return best if on_mlu else replace(best, lower_bound=None)
    if alpha is not None:
        program.warm_up(point.rates, model.lengths)
        point = program.least_utilisation(point.rates) or point
    shortest = program.shortest(point, model.lengths)
    if shortest is None:
        log.warning(_LONG_PATHS)
    details = {"rounds": program.rounds} if isinstance(program, CuttingPlanes) else {}
    routing = _routed(model, (shortest or point).flows)
    return Solution(routing, "optimal", bound * unit if on_mlu else None, details)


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


def _best_so_far(
    model: FlowModel, hose: Hose, spare: Sequence[Floats], bound: float, mlu_is_all: bool
) -> Solution:
    ecmp = np.zeros(len(model.lengths))  # which is what a commodity without flow gets
    routings = [_routed(model, flows) for flows in (ecmp, *spare)]
    figures = [evaluate(routing, hose).mlu for routing in routings]
    best = routings[int(np.argmin(figures))]
    if mlu_is_all and spare and min(figures) <= bound * (1 + VIOLATION):
        log.warning(_LONG_PATHS)
        return Solution(best, "optimal", bound)
    log.warning("the time limit passed before the optimum was found; keeping the best so far")
    return Solution(best, "time-limit", max(bound, volume_bound(best.network, hose)))


def volume_bound(network: Network, hose: Hose) -> float:
    """A lower bound on the MLU: the matrix that travels the most hops must fit into all links."""
    hops = replace(network, weight=np.ones(network.arcs)).paths.distance
    return float((hose.worst_matrix(hops) * hops).sum() / network.resource_capacity.sum())
