"""``steadyroute link``."""

from typing import Annotated, Literal

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.emulation.fabric import Fabric, set_link
from steadyroute.reports.tables import cell


def command(
    state: Annotated[Literal["down", "up", "silent"], typer.Argument(help="The link's new state.")],
    a: Annotated[str, typer.Argument(help="One switch, or a host.")],
    b: Annotated[str, typer.Argument(help="The other switch; B#2 is the second link to it.")],
    as_json: AsJson = False,
) -> None:
    """Fail or repair a link of the running lab."""
    outcome = set_link(Fabric.attach(), state, a, b)
    show({"link": [a, b], "state": state}, as_json, cell(outcome))
