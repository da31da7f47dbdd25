"""``steadyroute link``."""

from typing import Annotated, Literal

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.emulation.fabric import Fabric
from steadyroute.reports.tables import cell

_ACTIONS = {"down": Fabric.link_down, "up": Fabric.link_up, "silent": Fabric.link_silent}


def command(
    state: Annotated[Literal["down", "up", "silent"], typer.Argument(help="The link's new state.")],
    a: Annotated[str, typer.Argument(help="One switch.")],
    b: Annotated[str, typer.Argument(help="The other switch.")],
    as_json: AsJson = False,
) -> None:
    """Fail or repair a link of the running lab."""
    _ACTIONS[state](Fabric.attach(), a, b)
    show({"link": [a, b], "state": state}, as_json, cell(f"{a} – {b} is {state}"))
