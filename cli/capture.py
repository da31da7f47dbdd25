"""``steadyroute capture``."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.measure.pcap import record_link
from steadyroute.reports.tables import cell
from steadyroute.specs import number


def command(
    a: Annotated[str, typer.Argument(help="One switch, or a host.")],
    b: Annotated[str, typer.Argument(help="The other switch; B#2 is the second link to it.")],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE.pcap", help="Where to write the packets."),
    ],
    seconds: Annotated[float | None, typer.Option(help="Stop after this long.")] = None,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after this many packets.")] = None,
    as_json: AsJson = False,
) -> None:
    """Record the packets on a link of the running lab, until Ctrl-C or a bound."""
    if seconds is not None:
        number(seconds, "--seconds")
    recording = record_link(Fabric.attach(), a, b, output, seconds, count)
    result = {"link": [a, b], "file": str(output), **recording._asdict()}
    show(result, as_json, cell(f"{recording.packets:,} packets in {output}"))
