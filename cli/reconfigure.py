"""``steadyroute reconfigure``."""

import time
from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, TimeLimit, show
from steadyroute.cli.interruption import best_so_far, destination
from steadyroute.cli.network_flags import takes_network
from steadyroute.cli.plan_flags import DemandUnit, Protect
from steadyroute.documents import located, parse
from steadyroute.errors import InputError
from steadyroute.files import require_writable
from steadyroute.policies.circuits.choice import ALGORITHMS
from steadyroute.policies.circuits.options import (
    MAX_CIRCUIT_SWITCHES,
    CircuitOptions,
    CircuitSwitch,
)
from steadyroute.policies.circuits.reconfiguration import reconfigure
from steadyroute.policies.plan.file import save_plan
from steadyroute.policies.protection.scheme import SCHEMES
from steadyroute.reports.tables import facts
from steadyroute.specs import number
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.server_nodes import with_server_nodes
from steadyroute.topologies.traffic.loading import load_traffic

_DEFAULTS = CircuitOptions()


@takes_network
def command(
    network: Network,
    *,
    traffic: Annotated[str, typer.Option(help="A matrix: a file, dataset, skewed, gravity, ...")],
    demand_unit: DemandUnit = None,
    algorithm: Annotated[
        str, typer.Option(help=f"One of {', '.join(ALGORITHMS)}.")
    ] = _DEFAULTS.algorithm,
    directed: Annotated[
        bool, typer.Option("--directed", help="Circuits carry traffic one way, not both.")
    ] = False,
    circuit_switches: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=MAX_CIRCUIT_SWITCHES,
            help="Circuit switches with a port at every endpoint; 1 without --ports.",
        ),
    ] = None,
    ports: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B,...[@WEIGHT]", help="Add a circuit switch with these ports."),
    ] = None,
    circuit_weight: Annotated[
        float, typer.Option(help="A circuit's weight.")
    ] = _DEFAULTS.circuit_weight,
    static_weight: Annotated[
        float, typer.Option(help="Multiply the static links' weights by this.")
    ] = _DEFAULTS.static_weight,
    per_server: Annotated[
        bool, typer.Option("--per-server", help="Make each server an endpoint of its own.")
    ] = False,
    protect: Protect = "none",
    hosts_per_switch: Annotated[
        int, typer.Option(min=1, max=1000, help="Hosts that stand for a switch's servers.")
    ] = 2,
    time_limit: TimeLimit = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the plan here.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Choose the optical circuits that most shorten the routes of a traffic matrix."""
    SCHEMES[protect.partition(":")[0]]  # a mistyped name should not cost a long solve
    if output:
        require_writable(output)
    if per_server:
        network = with_server_nodes(network)
    if circuit_switches is None:
        circuit_switches = 0 if ports else 1
    switches = [CircuitSwitch()] * circuit_switches
    switches += [_circuit_switch(network, text) for text in ports or ()]
    if not switches:
        raise InputError(
            "--circuit-switches 0 needs --ports; for no circuits, use --algorithm static"
        )
    start = time.monotonic()
    with best_so_far():
        result = reconfigure(
            network,
            load_traffic(network, traffic, demand_unit=demand_unit) if demand_unit else traffic,
            algorithm=algorithm,
            circuit_switches=switches,
            directed=directed,
            circuit_weight=circuit_weight,
            static_weight=static_weight,
            time_limit=time_limit,
        )
    summary = result.summary() | {"seconds": round(time.monotonic() - start, 3)}
    if output:
        plan = result.plan(protect=protect, hosts_per_switch=hosts_per_switch)
        save_plan(plan, destination(output))
        summary["mlu"] = plan.figures.mlu
    readable = {key: value for key, value in summary.items() if key != "matchings"}
    readable["circuits"] = len(result.circuits)
    for place, matching in enumerate(result.matchings, start=1):
        joined = [f"{a} {'→' if directed else '–'} {b}" for a, b in matching]
        readable[f"circuit switch {place}"] = joined
    show(summary, as_json, facts(readable))


def _circuit_switch(network: Network, text: str) -> CircuitSwitch:
    """Read ``A,B,...[@WEIGHT]``. An ``@`` that is part of a switch's name does not divide."""
    with located(f"--ports {text}"):
        try:
            attached, weight = network.indices(text), None
        except InputError:
            listed, sign, own_weight = text.rpartition("@")
            if not sign:
                raise
            attached, weight = network.indices(listed), number(own_weight, "the weight")
        names = [network.switches[switch] for switch in attached]
        return parse(CircuitSwitch, {"ports": names, "weight": weight})
