"""What a routing's algorithm returns, and the figures that the evaluator finds for it."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from pydantic import Field

from steadyroute.documents import Document, Json, NonNegative
from steadyroute.policies.model.forms.routing import Routing

Status: TypeAlias = Literal["optimal", "heuristic", "time-limit"]


@dataclass(frozen=True)
class Solution:
    """A routing and what its algorithm knows about it. The evaluator supplies its figures."""

    routing: Routing
    status: Status
    lower_bound: float | None = None
    details: Json = field(default_factory=dict)
    """Further results, shown beside the plan's figures."""


class Figures(Document):
    """What the plan promises."""

    mlu: NonNegative
    throughput: NonNegative
    ratio: NonNegative | None = None
    lower_bound: NonNegative | None
    status: Status
    bottleneck: tuple[str, str] | None = None
    """One of the arcs on which ``mlu`` occurs."""
    mean_delay_ms: NonNegative | None = None
    max_delay_ms: NonNegative | None = None
    mean_delay_stretch: NonNegative | None = None
    max_delay_stretch: NonNegative | None = None
    details: Json = Field(default_factory=dict)
