"""The flags that say how a live fabric is built."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import takes
from steadyroute.documents import Json

EventLog = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Append the controller's events as JSON lines.")
]
Web = Annotated[
    int | None, typer.Option(metavar="PORT", min=0, max=65535, help="Serve a live map on loopback.")
]
Adapt = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Measure the traffic so often, and reweight the paths."),
]
Reoptimise = Annotated[
    bool, typer.Option("--reoptimise", help="Plan again after a failure that lasts.")
]


def _options(
    link_mbps: Annotated[
        float | None, typer.Option(help="Rate of the slowest link; by default chosen by size.")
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
    switch_processes: Annotated[
        int | None, typer.Option(help="Processes of ovs-vswitchd; by default chosen by size.")
    ] = None,
    cached_flows: Annotated[
        int | None, typer.Option(help="The most flows that each of them caches.")
    ] = None,
    delays: Annotated[
        bool | None, typer.Option("--delays/--no-delays", help="Give links their delays.")
    ] = None,
    event_log: EventLog = None,
    reoptimise: Reoptimise = False,
    adapt: Adapt = None,
) -> Json:
    given = locals() | {"reoptimise": reoptimise or None}
    return {name: value for name, value in given.items() if value is not None}


takes_fabric_options = takes("options", _options)
