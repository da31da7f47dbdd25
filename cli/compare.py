"""``steadyroute compare``."""

from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.cli.network_flags import takes_network
from steadyroute.cli.plan_flags import DemandUnit, TrafficSpec, takes_plan_options
from steadyroute.documents import Json
from steadyroute.reports.comparison import compare
from steadyroute.reports.tables import table
from steadyroute.topologies.network.model import Network

_COLUMNS = (
    "mlu installed_mlu failure_mlu lost ratio lower_bound throughput mean_throughput gain "
    "max_delay_stretch status seconds"
)
_SHORT = {
    "installed_mlu": "installed",
    "failure_mlu": "after\nfailure",
    "lower_bound": "bound",
    "mean_throughput": "mean",
    "max_delay_stretch": "stretch",
}


@takes_network
@takes_plan_options
def command(
    network: Network,
    *,
    routing: Annotated[
        str, typer.Option(metavar="A,B,...", help="The routings, each as NAME or NAME/METHOD.")
    ] = "ecmp,optimal",
    traffic: TrafficSpec = "hose",
    demand_unit: DemandUnit = None,
    failures: Annotated[
        int, typer.Option(min=0, help="Also give the worst case with up to so many links down.")
    ] = 0,
    options: Json,
    as_json: AsJson = False,
) -> None:
    """Plan several routings, and show their worst cases side by side."""
    names = [name.strip() for name in routing.split(",") if name.strip()]
    rows = compare(network, traffic, names, failures, demand_unit=demand_unit, **options)
    columns = [key for key in _COLUMNS.split() if any(row.get(key) is not None for row in rows)]
    lines = ([name, *map(row.get, columns)] for name, row in zip(names, rows, strict=True))
    header = ["routing", *(_SHORT.get(key, key) for key in columns)]
    show({"network": network.name, "rows": rows}, as_json, table(header, lines))
