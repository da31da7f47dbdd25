"""``steadyroute compare``."""

from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.cli.network_flags import takes_network
from steadyroute.cli.plan_flags import (
    DemandUnit,
    Sheets,
    TrafficSpec,
    listed,
    routing_names,
    takes_plan_options,
)
from steadyroute.documents import Json
from steadyroute.reports.comparison import compare, comparison_sheet
from steadyroute.reports.sheets import require_sheet, save_sheet
from steadyroute.reports.tables import cell, narrow_table
from steadyroute.topologies.network.model import Network


@takes_network
@takes_plan_options
def command(
    network: Network,
    *,
    routing: Annotated[
        str,
        typer.Option(
            metavar="A,B,...",
            help="Each a NAME, NAME/METHOD, FILE.py:FUNCTION or plan file.",
            autocompletion=routing_names,
        ),
    ] = "ecmp,optimal",
    traffic: TrafficSpec = "hose",
    demand_unit: DemandUnit = None,
    failures: Annotated[
        int, typer.Option(min=0, help="Also give the worst case with up to so many links down.")
    ] = 0,
    options: Json,
    outputs: Sheets = None,
    as_json: AsJson = False,
) -> None:
    """Plan several routings, and show their worst cases side by side."""
    for output in outputs or ():
        require_sheet(output)
    rows = compare(network, traffic, listed(routing), failures, demand_unit=demand_unit, **options)
    sheet = comparison_sheet(rows, failures)
    for output in outputs or ():
        save_sheet(sheet, output)
    result = {"network": network.name, "rows": rows}
    show(result, as_json, narrow_table(sheet.header, sheet.rows), "", *map(cell, sheet.notes))
