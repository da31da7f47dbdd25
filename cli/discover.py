"""``steadyroute discover``."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli import topo
from steadyroute.cli.common import AsJson
from steadyroute.emulation.fabric import find_controller
from steadyroute.topologies.formats.writers import WRITERS
from steadyroute.topologies.network.loading import load_network


def command(
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help=f"Save it as {', '.join(WRITERS)}.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Describe the running controller's fabric, or save it as a network file."""
    topo.describe(load_network(find_controller().ask("network")["path"]), output, as_json)
