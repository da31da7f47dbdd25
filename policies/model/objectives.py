"""Objectives: how a finished routing is scored, and the table that names them."""

from collections.abc import Callable
from typing import TypeAlias

from steadyroute.policies.model.evaluator import evaluate
from steadyroute.policies.model.solution import Figures, Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.registry import Registry
from steadyroute.topologies.traffic.model import Traffic

Objective: TypeAlias = Callable[[Solution, Traffic, PlanOptions], Figures]

OBJECTIVES: Registry[Objective] = Registry(
    "objective",
    "steadyroute.policies",
    {
        "mlu": "model.objectives:mlu_figures",
        "ratio": "model.ratio:ratio_figures",
        "max-min-sum": "routing.optimal.hose.fairness:fair_figures",
        "proportional-fair": "routing.optimal.hose.fairness:fair_figures",
        "alpha-fair": "routing.optimal.hose.fairness:fair_figures",
    },
)


def mlu_figures(solution: Solution, traffic: Traffic, options: PlanOptions) -> Figures:
    worst = evaluate(solution.routing, traffic)
    mlu = worst.mlu
    return Figures(
        mlu=mlu,
        throughput=1 / mlu,
        lower_bound=snapped(solution.lower_bound, mlu),
        bottleneck=solution.routing.network.arc_label(worst.arc),
        status=solution.status,
        details=solution.details,
    )


def snapped(bound: float | None, value: float) -> float | None:
    """Bring down a bound that lies above the value by no more than a solver's tolerance."""
    return value if bound is not None and value < bound <= value * (1 + 1e-6) else bound
