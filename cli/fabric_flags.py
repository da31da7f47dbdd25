"""The flags that say how a live fabric is built."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import takes
from steadyroute.documents import Json

EventLog = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Append the controller's events as JSON lines.")
]
Reoptimise = Annotated[
    bool, typer.Option("--reoptimise", help="Plan again after a failure that lasts.")
]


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
    metrics_port: Annotated[
        int | None, typer.Option(help="Serve Prometheus metrics on this machine's loopback.")
    ] = None,
    event_log: EventLog = None,
    reoptimise: Reoptimise = False,
) -> Json:
    return {
        name: value for name, value in locals().items() if value is not None and value is not False
    }


takes_fabric_options = takes("options", _options)
