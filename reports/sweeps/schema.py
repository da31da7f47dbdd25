"""The keys of a sweep file. docs/reference/sweeps.md describes them."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from steadyroute.documents import Count, Document, Positive
from steadyroute.emulation.scenarios.sections import (
    Name,
    NetworkFlags,
    NetworkSpec,
    Options,
    ProtectionName,
    RoutingName,
    Spec,
    UnitName,
)

SWEEP_VERSION = 2


class Variant(Document):
    """A routing with settings of its own."""

    routing: RoutingName
    name: Name | None = None
    protection: ProtectionName | None = None
    options: Options | None = None


def _name_or_variant(data: Any) -> Any:
    return {"routing": data} if isinstance(data, str) else data


def _listed(data: Any) -> Any:
    return [data] if isinstance(data, str) else data


class Sweep(NetworkFlags):
    """The cases of `steadyroute sweep`."""

    format: Literal["steadyroute-sweep"] = "steadyroute-sweep"
    version: int = Field(default=SWEEP_VERSION, ge=1, le=SWEEP_VERSION)
    networks: Annotated[
        list[NetworkSpec],
        Field(min_length=1),
        BeforeValidator(_listed, json_schema_input_type=list[str] | str),
    ]
    max_switches: Count | None = None
    traffic: Annotated[
        list[Spec],
        Field(min_length=1),
        BeforeValidator(_listed, json_schema_input_type=list[str] | str),
    ] = Field(default=["hose"])
    demand_unit: UnitName | None = None
    routings: Annotated[
        list[Annotated[Variant, BeforeValidator(_name_or_variant)]],
        Field(min_length=1),
        BeforeValidator(_listed, json_schema_input_type=list[Variant | str] | str),
    ]
    protection: ProtectionName = "none"
    options: Options | None = None
    failures: Annotated[
        list[Count], BeforeValidator(_listed, json_schema_input_type=list[Count] | Count)
    ] = Field(default=[])
    max_sets: Annotated[Count, Field(ge=1)] | None = None
    timeout: Annotated[Positive, Field(le=1_000_000)] = 3600
