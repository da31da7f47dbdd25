"""What scenario and sweep files both say: how a network is loaded, and how it is routed."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BaseModel, Field, WithJsonSchema, create_model

from steadyroute.documents import Document, Json, NonNegative, Positive
from steadyroute.emulation.scenarios.paths import network_in, servers_in
from steadyroute.errors import InputError, unknown_name
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.scheme import SCHEMES
from steadyroute.policies.routing.lookup import code_named, installed_routing
from steadyroute.topologies.formats.text.quantities import demand_unit
from steadyroute.topologies.network.loading import MININET, load_network
from steadyroute.topologies.network.model import Network


def section_of(model: type[BaseModel], name: str, *without: str) -> type[Document]:
    """A section with the fields of ``model``, less some."""
    fields: Json = {
        key: (field.annotation, field)
        for key, field in model.model_fields.items()
        if key not in without
    }
    return create_model(name, __base__=Document, **fields)


def _routing(name: str) -> str:
    """A user's file is only run once the whole document has been checked."""
    try:
        if not code_named(name):
            installed_routing(name)
    except InputError as error:
        raise ValueError(str(error)) from None
    return name


def _protection(spec: str) -> str:
    if (name := spec.partition(":")[0]) not in SCHEMES:
        raise ValueError(unknown_name("protection", name, SCHEMES))
    return spec


def _network(spec: str) -> str:
    if spec.lower().startswith(f"{MININET}:"):
        raise ValueError(
            f"{MININET}: runs code, so only a command line may name it; save the network with "
            "steadyroute topo NET -o FILE, and name that file"
        )
    return spec


def _unit(name: str) -> str:
    try:
        demand_unit(name)
    except InputError as error:
        raise ValueError(str(error)) from None
    return name


Name: TypeAlias = Annotated[str, WithJsonSchema({"type": ["string", "number", "boolean"]})]
"""Text, which other tools may take for a number."""
Spec: TypeAlias = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
NetworkSpec: TypeAlias = Annotated[Spec, AfterValidator(_network)]
UnitName: TypeAlias = Annotated[str, AfterValidator(_unit)]
RoutingName: TypeAlias = Annotated[str, AfterValidator(_routing)]
ProtectionName: TypeAlias = Annotated[str, AfterValidator(_protection)]

if TYPE_CHECKING:
    Options: TypeAlias = Document
else:
    Options = section_of(PlanOptions, "Options", "routing", "protect", "gap_given")


def stated(section: Document | None) -> dict[str, Any]:
    """The keys that the file gives, as keyword arguments."""
    return section.model_dump(exclude_unset=True) if section else {}


class NetworkFlags(Document):
    """The flags that go with a ``NET`` argument."""

    capacity: Positive | None = None
    weights: Literal["unit", "inverse-capacity"] | None = None
    servers: Annotated[Spec, WithJsonSchema({"type": ["integer", "string"]})] | None = None
    largest_component: bool = False
    shared_capacity: bool = False
    parallel: Literal["keep", "merge"] | None = None
    delay_ms: NonNegative | None = None

    def network_flags(self, folder: Path) -> Json:
        """The keyword arguments of ``load_network``, for a file in ``folder``."""
        flags = self.model_dump(include=set(NetworkFlags.model_fields))
        if self.servers:
            flags["servers"] = servers_in(folder, self.servers)
        return flags

    def load(self, spec: str, folder: Path) -> Network:
        return load_network(network_in(folder, spec), **self.network_flags(folder))
