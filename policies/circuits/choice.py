"""Algorithms that choose circuits: what one is, and the table that names them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from steadyroute.policies.circuits.hybrid import Circuit, Hybrid
from steadyroute.policies.model.solution import Status
from steadyroute.progress import Deadline
from steadyroute.registry import Registry


@dataclass(frozen=True)
class Choice:
    """Circuits, and what their algorithm knows about them. The objective is found afterwards."""

    circuits: Sequence[Circuit]
    status: Status = "heuristic"
    lower_bound: float | None = None
    segregated: bool = False
    """Whether a route must be either one circuit or wholly static."""


Algorithm: TypeAlias = Callable[[Hybrid, Deadline], Choice]

ALGORITHMS: Registry[Algorithm] = Registry(
    "algorithm",
    "steadyroute.policies.circuits",
    {
        "demand-first": "demand_first:demand_first",
        "demand-first++": "demand_first:demand_first_by_cost",
        "gain-demand": "greedy:gain_demand",
        "gain-update": "greedy:gain_update",
        "greedy-links": "greedy:greedy_links",
        "ilp": "integer_program:optimal_circuits",
        "segregated": "baselines:segregated",
        "segregated++": "baselines:segregated_by_cost",
        "matching": "baselines:matching",
        "matching++": "baselines:matching_by_cost",
        "static": "baselines:static",
    },
)
