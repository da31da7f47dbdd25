"""The flags that say how a live fabric is built."""

from typing import Annotated

import typer

from steadyroute.cli.common import takes
from steadyroute.documents import Json


def _options(
    link_mbps: Annotated[
        float | None, typer.Option(help="Rate of the slowest link; by default what the CPU allows.")
    ] = None,
    datapath: Annotated[
        str | None, typer.Option(metavar="auto|user|kernel", help="Open vSwitch's datapath.")
    ] = None,
    bfd_ms: Annotated[
        int | None, typer.Option(help="Run BFD at this interval, to catch silent failures.")
    ] = None,
    controller_port: Annotated[
        int | None, typer.Option(help="Have the controller listen on this machine's loopback.")
    ] = None,
) -> Json:
    return {name: value for name, value in locals().items() if value is not None}


takes_fabric_options = takes("options", _options)
