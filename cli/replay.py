"""``steadyroute replay``."""

import re
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show, takes
from steadyroute.cli.interruption import best_so_far, destination
from steadyroute.cli.network_flags import takes_network
from steadyroute.cli.plan_flags import DemandUnit, Sheets, listed, routing_names, takes_plan_options
from steadyroute.documents import Json, located
from steadyroute.errors import InputError
from steadyroute.reports.replays.run import USUAL, replay
from steadyroute.reports.sheets import require_sheet
from steadyroute.reports.tables import cell, narrow_table
from steadyroute.topologies.network.model import Network


def _conditions(
    predict: Annotated[
        str | None, typer.Option(metavar="exact|last|mean:N", help="The forecast; last by default.")
    ] = None,
    noise: Annotated[
        float | None, typer.Option(help="Random error of each forecast demand; 0.2 is about 20%.")
    ] = None,
    burst: Annotated[
        float | None, typer.Option(help="Add so many times the largest demand to a random pair.")
    ] = None,
    interval: Annotated[int | None, typer.Option(help="Plan again every so many matrices.")] = None,
    train: Annotated[
        int | None, typer.Option(help="The matrices that static routings learn from; a tenth.")
    ] = None,
    failure_rate: Annotated[
        float | None, typer.Option(help="The chance, for each matrix, that one link is down.")
    ] = None,
) -> Json:
    return {name: value for name, value in locals().items() if value is not None}


@takes_network
@takes_plan_options
@takes("conditions", _conditions)
def command(
    network: Network,
    *,
    traffic: Annotated[
        str,
        typer.Option(metavar="SERIES", help="A file, folder or archive, dataset, or varying:N."),
    ],
    routing: Annotated[
        str,
        typer.Option(
            metavar="A,B,...",
            help="As for compare; NAME@forecast, @training or @hose says what it is planned from.",
            autocompletion=routing_names,
        ),
    ] = ",".join(USUAL),
    demand_unit: DemandUnit = None,
    conditions: Json,
    fail: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B@FIRST[-LAST]", help="Take a link down for these matrices."),
    ] = None,
    options: Json,
    outputs: Sheets = None,
    as_json: AsJson = False,
) -> None:
    """Play a series of matrices: each routing sees a forecast, and is judged on the truth."""
    for output in outputs or ():
        require_sheet(output)
    conditions["fail"] = [_failure(network, text) for text in fail or ()]
    with best_so_far():
        found = replay(
            network, traffic, listed(routing), demand_unit=demand_unit, **conditions | options
        )
    for output in outputs or ():
        found.save(destination(output))
    sheet = found.sheet()
    show(
        found.summary(),
        as_json,
        narrow_table(sheet.header, sheet.rows),
        "",
        *map(cell, sheet.notes),
    )


def _failure(network: Network, text: str) -> tuple[str, str, int, int]:
    with located(f"--fail {text}"):
        if not (match := re.fullmatch(r"(.+)@(\d{1,9})(?:-(\d{1,9}))?", text, re.DOTALL)):
            raise InputError("write it as A,B@FIRST or A,B@FIRST-LAST, with the matrices' numbers")
        return *network.names.ends(match[1]), int(match[2]), int(match[3] or match[2])
