"""Routing policies: what one is, and the table that names them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.policies.forms.routing import Routing
from steadyroute.policies.options import PlanOptions
from steadyroute.registry import Registry
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic

Status: TypeAlias = Literal["optimal", "heuristic", "time-limit"]


@dataclass(frozen=True)
class Solution:
    """A routing and what its policy knows about it. The evaluator supplies its figures."""

    routing: Routing
    status: Status
    lower_bound: float | None = None
    details: Json = field(default_factory=dict)
    """Further results, shown beside the plan's figures."""


Policy: TypeAlias = Callable[[Network, Traffic, PlanOptions], Solution]

POLICIES: Registry[Policy] = Registry(
    "routing",
    "steadyroute.policies",
    {
        "ecmp": "ecmp:ecmp",
        "wcmp": "baselines.wcmp:wcmp",
        "vlb": "baselines.vlb:vlb",
        "shortest-union": "baselines.shortest_union:shortest_union",
        "optimal": "dispatch:optimal",
        "two-segment": "two_segment.policies:two_segment",
        "two-segment-uniform": "two_segment.policies:uniform",
        "two-segment-nonuniform": "two_segment.policies:nonuniform",
        "ospf": "dispatch:ospf",
        "waypoints": "weights.policies:waypoints",
        "joint": "weights.policies:joint",
    },
)


def require_method(options: PlanOptions, methods: Collection[str] = ()) -> None:
    """Refuse a ``--method`` that the policy does not have."""
    if options.method is not None and options.method not in methods:
        choice = f"choose from {', '.join(methods)}" if methods else "leave --method out"
        raise InputError(f"{options.routing} has no method {options.method!r} here; {choice}")
