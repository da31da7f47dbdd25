"""A plan as one self-contained JSON file."""

import json
import os
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

from steadyroute.arguments import checked
from steadyroute.documents import Document, Json, located, parse, read_versioned
from steadyroute.files import read_bytes, write_atomically
from steadyroute.policies.model.forms.routing import FORMS
from steadyroute.policies.model.solution import Figures
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.wiring import Wiring
from steadyroute.policies.protection.scheme import design_protection
from steadyroute.topologies.network.document import network_from_document, network_to_document
from steadyroute.topologies.network.mistaken import explained_if_network
from steadyroute.topologies.traffic.model import KINDS

PLAN_VERSION = 2
PlanLike: TypeAlias = Annotated[Plan | str | Path, "a plan, or the path of one"]


class _PlanFile(Document):
    format: Literal["steadyroute-plan"]
    version: int
    options: PlanOptions
    figures: Figures
    network: Json
    traffic: Json
    routing: Json
    protection: Json
    wiring: Wiring


def plan_to_document(plan: Plan) -> Json:
    return {
        "format": "steadyroute-plan",
        "version": PLAN_VERSION,
        "options": plan.options.model_dump(mode="json"),
        "figures": plan.figures.model_dump(mode="json"),
        "network": network_to_document(plan.network),
        "traffic": plan.traffic.to_document(plan.network),
        "routing": plan.routing.to_document(),
        "protection": plan.protection.to_document(),
        "wiring": plan.wiring.model_dump(mode="json"),
    }


def plan_from_document(data: Json) -> Plan:
    file = parse(_PlanFile, data)
    if file.version == 1:
        file = _from_version_1(file)
    with located("network"):
        network = network_from_document(file.network)
        network.require_connected()
    with located("traffic"):
        traffic = KINDS[str(file.traffic.get("kind"))].from_document(network, file.traffic)
    with located("routing"):
        routing = FORMS[str(file.routing.get("form"))].from_document(network, file.routing)
    with located("protection"):
        protection = design_protection(network, file.options, file.protection)
    with located("wiring"):
        file.wiring.check(network)
    return Plan(
        routing, traffic.made_for(network), protection, file.wiring, file.options, file.figures
    )


def _from_version_1(file: _PlanFile) -> _PlanFile:
    """It stated a gap whether or not one was asked for, and not which waypoints are required."""
    options, routing = file.options, file.routing
    if options.midpoints and options.routing.startswith("two-segment"):
        routing = routing | {"required": True}
    options = options.model_copy(update={"gap_given": options.gap != PlanOptions().gap})
    return file.model_copy(update={"options": options, "routing": routing})


@checked
def save_plan(plan: Plan, path: str | Path) -> None:
    """Write a plan as JSON, one section a line. The same plan always gives the same bytes.

    Args:
        plan: What ``make_plan`` or ``load_plan`` gave.
        path: The file. It is replaced in one step.
    """
    sections = [
        f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in plan_to_document(plan).items()
    ]
    write_atomically(Path(path), "{\n" + ",\n".join(sections) + "\n}\n")


@checked
def load_plan(path: PlanLike) -> Plan:
    """Read and check a plan file. That never runs any code.

    Args:
        path: The file. A plan is returned as it is.
    """
    if isinstance(path, Plan):
        return path
    with explained_if_network(Path(path)):
        data = read_versioned(Path(path), "plan", PLAN_VERSION)
    with located(f"{path}: damaged plan"):
        return plan_from_document(data)


def is_plan_file(path: Path) -> bool:
    """Whether a file says that it is a plan. A pipe is not read, since that would empty it."""
    return os.path.isfile(path) and b'"steadyroute-plan"' in read_bytes(path)  # noqa: PTH113
