"""How a plan is to be made. A plan keeps its options, so that it can be made again."""

from collections.abc import Iterable
from typing import Any

from pydantic import Field, model_validator

from steadyroute.documents import Count, Document, Positive

_BINDING = ("max_delay_stretch", "max_steered")
ROUTING_OPTIONS = ("gap", "midpoints", "max_stretch", "max_waypoints", "max_weight", *_BINDING)
"""The options that only some routings read. Any other routing refuses the binding ones. It only
warns of the rest, so that command lines that have always worked still do."""
PROTECTION_OPTIONS = ("max_labels", "max_mlu", "risk_groups", "switch_failures")


class PlanOptions(Document):
    """The ``plan`` command's flags, under the same names."""

    routing: str = "ecmp"
    objective: str = "mlu"
    method: str | None = None
    protect: str = "none"
    time_limit: Positive | None = None
    seed: Count = 0
    hosts_per_switch: int = Field(default=2, ge=1, le=1000)
    gap: float = Field(default=0.01, gt=0, lt=1)
    load: Positive | None = None
    flows_per_pair: int = Field(default=1, ge=1, le=1000)
    midpoints: tuple[str, ...] | None = None
    max_stretch: float | None = Field(default=None, ge=1)
    max_waypoints: int = Field(default=1, ge=0, le=8)
    max_steered: int | None = Field(default=None, ge=0)
    max_weight: int | None = Field(default=None, ge=1, le=65535)
    max_labels: int | None = Field(default=None, ge=1)
    max_buckets: int | None = Field(default=None, ge=1)
    max_delay_stretch: float | None = Field(default=None, ge=1)
    max_mlu: Positive | None = None
    risk_groups: tuple[tuple[tuple[str, str], ...], ...] = ()
    """Groups of links that fail together, each link by its ends."""
    switch_failures: bool = False
    gap_given: bool = False
    """Whether ``gap`` was asked for. If not, exact methods go on to the optimum."""

    @model_validator(mode="before")
    @classmethod
    def _note_the_gap(cls, data: Any) -> Any:
        return {"gap_given": "gap" in data} | data if isinstance(data, dict) else data

    def asked(self, names: Iterable[str]) -> set[str]:
        """Those of the options ``names`` that ask for something other than the default."""
        fields = type(self).model_fields
        return {
            name
            for name in names
            if getattr(self, name) != fields[name].default or (name == "gap" and self.gap_given)
        }

    def binding(self) -> set[str]:
        """The options asked for that a routing or scheme must honour or refuse."""
        return self.asked((*_BINDING, "max_mlu"))


def flag(option: str) -> str:
    """An option's name on the command line."""
    return f"--{option.replace('_', '-')}"
