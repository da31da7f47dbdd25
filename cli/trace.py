"""``steadyroute trace``."""

from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.emulation.fabric import find_controller
from steadyroute.reports.tables import cell


def command(
    source: Annotated[str, typer.Argument(metavar="SRC", help="A switch, a host or an address.")],
    target: Annotated[str, typer.Argument(metavar="DST", help="A switch, a host or an address.")],
    as_json: AsJson = False,
) -> None:
    """Send a real probe, and print each hop with its labels. Exit 1 if it is lost."""
    result = find_controller().trace(source, target)
    lines = [f"{hop['switch']}  [{', '.join(hop['labels'])}]" for hop in result["hops"]]
    lines.append(
        f"delivered to {result['target']}" if result["delivered"] else f"lost: {result['reason']}"
    )
    show(result, as_json, *map(cell, lines))
    if not result["delivered"]:
        raise typer.Exit(1)
