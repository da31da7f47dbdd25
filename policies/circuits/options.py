"""How circuits are to be chosen, and the circuit switches that can make them."""

from typing import Annotated, TypeAlias

from pydantic import ConfigDict, Field, field_validator

from steadyroute.documents import Document, Positive

MAX_CIRCUIT_SWITCHES = 64

Weight: TypeAlias = Annotated[float, Field(ge=0.001, le=1_000_000)]
"""Weights that differ by more would make unequal paths tie."""


class CircuitSwitch(Document):
    """The switches on its ports, by default all that have servers, and its circuits' weight."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    ports: tuple[str, ...] | None = None
    weight: Weight | None = None


class CircuitOptions(Document):
    """The ``reconfigure`` command's flags. A number of ``circuit_switches`` gives default ones."""

    algorithm: str = "demand-first++"
    directed: bool = False
    circuit_switches: tuple[CircuitSwitch, ...] = Field(
        default=(CircuitSwitch(),), min_length=1, max_length=MAX_CIRCUIT_SWITCHES
    )
    circuit_weight: Weight = 1.0
    """For the circuit switches that have no weight of their own."""
    static_weight: Weight = 5.0
    """Multiplies the network's link weights."""
    time_limit: Positive | None = None

    @field_validator("circuit_switches", mode="before")
    @classmethod
    def _counted(cls, value: object) -> object:
        if isinstance(value, int):
            return [CircuitSwitch()] * min(value, MAX_CIRCUIT_SWITCHES + 1)
        return value
