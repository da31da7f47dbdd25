"""A plan as one self-contained JSON file."""

import json
from pathlib import Path
from typing import Literal

from steadyroute.documents import Document, Json, located, parse, read_versioned
from steadyroute.files import write_atomically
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


def save_plan(plan: Plan, path: str | Path) -> None:
    """Write a plan, one section a line. The same plan always gives the same bytes."""
    sections = [
        f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in plan_to_document(plan).items()
    ]
    write_atomically(Path(path), "{\n" + ",\n".join(sections) + "\n}\n")


def load_plan(path: str | Path) -> Plan:
    """Read and check a plan file."""
    with explained_if_network(Path(path)):
        data = read_versioned(Path(path), "plan", PLAN_VERSION)
    with located(f"{path}: damaged plan"):
        return plan_from_document(data)
