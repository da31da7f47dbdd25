"""``steadyroute topo``."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.cli.network_flags import takes_network
from steadyroute.topologies.formats.writers import WRITERS, save_network
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.summary import summarise


@takes_network
def command(
    network: Network,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help=f"Save it as {', '.join(WRITERS)}.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Describe a network, or convert it to another format."""
    describe(network, output, as_json)


def describe(network: Network, output: Path | None, as_json: bool) -> None:
    if output:
        save_network(network, output)
    show(summarise(network), as_json)
