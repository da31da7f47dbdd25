"""``steadyroute plan``."""

import time
from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.cli.interruption import best_so_far, destination
from steadyroute.cli.network_flags import takes_network
from steadyroute.cli.plan_flags import DemandUnit, TrafficSpec, routing_names, takes_plan_options
from steadyroute.documents import Json
from steadyroute.files import require_writable
from steadyroute.policies.plan.file import save_plan
from steadyroute.policies.plan.planner import make_plan
from steadyroute.policies.routing.table import ROUTINGS
from steadyroute.reports.comparison import installed_figures
from steadyroute.reports.tables import cell, facts
from steadyroute.topologies.formats import read_risk_groups
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.loading import hint_at_units, load_traffic


@takes_network
@takes_plan_options
def command(
    network: Network,
    *,
    routing: Annotated[
        str,
        typer.Option(
            help=f"One of {', '.join(ROUTINGS)}; or FILE.py:FUNCTION.", autocompletion=routing_names
        ),
    ] = "ecmp",
    traffic: TrafficSpec = "hose",
    demand_unit: DemandUnit = None,
    options: Json,
    risk_groups: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="With balanced: also plan for each group: CSV group,source,target."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the plan here.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Plan a routing, and report its exact worst case."""
    if output:
        require_writable(output)
    if risk_groups:
        options |= {"risk_groups": read_risk_groups(risk_groups, network)}
    start = time.monotonic()
    given = load_traffic(network, traffic, demand_unit=demand_unit) if demand_unit else traffic
    with best_so_far():
        plan = make_plan(network, given, routing=routing, **options)
    seconds = round(time.monotonic() - start, 3)
    hint_at_units(network, traffic, plan.figures.mlu)
    if output:
        save_plan(plan, destination(output))
    result: Json = plan.summary() | {"seconds": seconds} | installed_figures(plan)
    figures = facts({key: value for key, value in result.items() if key != "bottleneck"})
    busiest = (
        f"The bottleneck is {' → '.join(result['bottleneck'])}, at {result['mlu']:.6g}. Other "
        "links may tie with it; `steadyroute explain` lists them."
    )
    show(result, as_json, figures, "", cell(busiest))
