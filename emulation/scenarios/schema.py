"""The keys of a scenario file. docs/reference/scenarios.md describes them."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field, field_validator, model_validator

from steadyroute.documents import Count, Document, NonNegative, Positive, wrong_key
from steadyroute.emulation.options import FabricOptions
from steadyroute.emulation.scenarios.expectations import Expectations
from steadyroute.emulation.scenarios.sections import (
    Name,
    NetworkFlags,
    NetworkSpec,
    Options,
    ProtectionName,
    RoutingName,
    Spec,
    UnitName,
    section_of,
    stated,
)
from steadyroute.errors import InputError
from steadyroute.policies.circuits.options import (
    MAX_CIRCUIT_SWITCHES,
    CircuitOptions,
    CircuitSwitch,
)
from steadyroute.specs import number

SCENARIO_VERSION = 2

if TYPE_CHECKING:
    _Fabric = Document
    _Circuits = Document
else:
    _Fabric = section_of(FabricOptions, "Fabric", "controller")
    _Circuits = section_of(CircuitOptions, "Circuits")


class Fabric(_Fabric):
    """The flags that say how the fabric is built."""

    @field_validator("reoptimise", mode="before", check_fields=False)
    @classmethod
    def _truth_or_seconds(cls, data: Any) -> Any:
        """Left to the union of the two types, 1 would mean true and not a second."""
        if str(data).lower() in ("true", "false", "yes", "no"):
            return str(data).lower() in ("true", "yes")
        try:
            return number(str(data), "a delay")
        except InputError:
            raise ValueError("must be true, false or a number of seconds above zero") from None


def _two_switches(data: Any) -> Any:
    if data is not None and not (isinstance(data, list) and len(data) == 2):
        raise ValueError("name a link by its two switches, as [A, B]")
    return data


Link: TypeAlias = Annotated[tuple[Name, Name] | None, BeforeValidator(_two_switches)]


class Circuits(_Circuits):
    """The flags of `steadyroute reconfigure`. A number of circuit switches gives default ones."""

    @field_validator(
        "circuit_switches",
        mode="before",
        check_fields=False,
        json_schema_input_type=list[CircuitSwitch] | int,
    )
    @classmethod
    def _counted(cls, data: Any) -> Any:
        if isinstance(data, str) and data.isdecimal():
            return [{}] * int(min(float(data), MAX_CIRCUIT_SWITCHES + 1))
        return data


class Recipe(Document):
    """A plan: a file, or what to make one from."""

    plan: Spec | None = None
    traffic: Spec | None = None
    routing: RoutingName | None = None
    circuits: Circuits | None = None
    protection: ProtectionName | None = None
    options: Options | None = None

    @field_validator("routing", mode="before")
    @classmethod
    def _only_one(cls, data: Any) -> Any:
        if isinstance(data, list):
            raise ValueError("give one; to run several, list them under routings, at the top level")
        return data

    @model_validator(mode="after")
    def _check_one_source(self) -> "Recipe":
        settled = {"network", *Recipe.model_fields, *NetworkFlags.model_fields} - {"plan"}
        for key in sorted(settled & self.model_fields_set) if self.plan else ():
            hint = "; to offer other traffic, use offer" if key == "traffic" else ""
            raise wrong_key(key, f"the plan file settles this already{hint}")
        if self.routing and self.circuits:
            raise wrong_key("routing", "circuits bring their own routing; leave one of them out")
        return self


def _file_or_recipe(data: Any) -> Any:
    return {"plan": data} if isinstance(data, str) else data


NextPlan: TypeAlias = Annotated[
    Recipe | None, BeforeValidator(_file_or_recipe, json_schema_input_type=Recipe | str)
]


class Step(Document):
    """One entry of the timeline: a time and one action."""

    at: NonNegative
    fail: Link = None
    silence: Link = None
    flap: Link = None
    repair: Link = None
    fail_switch: Name | None = None
    repair_switch: Name | None = None
    switch_to: NextPlan = None
    reconfigure: NextPlan = None
    controller: Literal["kill", "start"] | None = None
    traffic: Spec | None = None
    scale: NonNegative | None = None
    every: Annotated[float, Field(ge=0.5)] | None = None
    """Play ``traffic`` as a series: its next matrix after so many seconds."""

    @property
    def actions(self) -> list[str]:
        given = [key for key, value in stated(self).items() if key != "at" and value is not None]
        return list(dict.fromkeys("traffic" if key in ("scale", "every") else key for key in given))

    @model_validator(mode="after")
    def _check_one_action(self) -> "Step":
        if len(self.actions) > 1:
            raise wrong_key(self.actions[1], f"give {self.actions[0]} an entry of its own")
        if self.every and not self.traffic:
            raise wrong_key("every", "give the series to play as traffic, in the same entry")
        if not self.actions:
            raise ValueError(f"give one of {', '.join(list(Step.model_fields)[1:])}")
        return self


class Scenario(Recipe, NetworkFlags):
    """An experiment for `steadyroute run`."""

    format: Literal["steadyroute-scenario"] = "steadyroute-scenario"
    version: int = Field(default=SCENARIO_VERSION, ge=1, le=SCENARIO_VERSION)
    title: Name | None = None
    network: NetworkSpec | None = None
    routings: Annotated[list[RoutingName], Field(min_length=1, max_length=20)] | None = None
    offer: Spec | None = None
    demand_unit: UnitName | None = None
    duration: Positive | None = None
    iperf_seconds: NonNegative = 2
    seed: Count = 0
    fabric: Fabric | None = None
    timeline: list[Step] = Field(default_factory=list, max_length=1000)
    expect: Expectations = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_network(self) -> "Scenario":
        if not (self.network or self.plan):
            raise ValueError("give a network, or a plan file")
        for key in ("plan", "routing", "circuits") if self.routings else ():
            if getattr(self, key):
                raise wrong_key(key, "routings says how to route already; leave one of them out")
        if self.routings and len(set(self.routings)) < len(self.routings):
            raise wrong_key("routings", "a routing is listed twice")
        return self
