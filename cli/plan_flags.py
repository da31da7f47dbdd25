"""The flags that say how a plan is made, and for what traffic."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import Seed, TimeLimit, takes
from steadyroute.documents import Json
from steadyroute.policies.protection.scheme import SCHEMES
from steadyroute.policies.routing.table import ROUTINGS

TrafficSpec = Annotated[
    str, typer.Option("--traffic", help="hose, hose:X, a file, dataset, uniform, gravity, ...")
]
DemandUnit = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help="Of a traffic file that states none: Mbps, kbit/s, ..."),
]
_PROTECT = typer.Option(
    help=f"Fast reroute: {', '.join(SCHEMES)}.", autocompletion=lambda: list(SCHEMES)
)
Protect = Annotated[str, _PROTECT]
Sheets = Annotated[
    list[Path] | None,
    typer.Option(
        "-o", "--output", help="Write a .csv, .tex, .html, .pdf, .png or .svg; repeatable."
    ),
]


def routing_names(incomplete: str) -> list[str]:
    """For the shell: the last name of a list, completed."""
    before, comma, _ = incomplete.rpartition(",")
    return [before + comma + name for name in ROUTINGS]


def listed(routings: str) -> list[str]:
    return [name.strip() for name in routings.split(",") if name.strip()]


def _options(
    objective: Annotated[str | None, typer.Option(help="What to optimise; mlu by default.")] = None,
    method: Annotated[
        str | None, typer.Option(help="The algorithm, where there are several.")
    ] = None,
    protect: Annotated[str | None, _PROTECT] = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    hosts_per_switch: Annotated[
        int | None,
        typer.Option(help="Hosts that stand for a switch's servers; 2 at most by default."),
    ] = None,
    gap: Annotated[
        float | None, typer.Option(help="Stop this close to the bound; 0.01 by default.")
    ] = None,
    load: Annotated[
        float | None, typer.Option(help="Scale the matrix until its optimal MLU is this.")
    ] = None,
    flows_per_pair: Annotated[
        int | None, typer.Option(help="Cut each demand into this many.")
    ] = None,
    midpoints: Annotated[
        list[str] | None, typer.Option(metavar="A,B,...", help="The only intermediate switches.")
    ] = None,
    max_stretch: Annotated[
        float | None, typer.Option(help="The longest detour, over the shortest path.")
    ] = None,
    max_delay_stretch: Annotated[
        float | None, typer.Option(help="The longest delay of a path, over the least possible.")
    ] = None,
    max_mlu: Annotated[
        float | None, typer.Option(help="With balanced: the most utilisation with no failure.")
    ] = None,
    switch_failures: Annotated[
        bool | None,
        typer.Option("--switch-failures", help="With balanced: also plan for each switch."),
    ] = None,
    max_waypoints: Annotated[
        int | None, typer.Option(help="Waypoints for each demand; 1 by default.")
    ] = None,
    max_steered: Annotated[
        int | None, typer.Option(help="The most pairs that may have waypoints.")
    ] = None,
    max_weight: Annotated[
        int | None, typer.Option(help="The largest link weight to choose.")
    ] = None,
    max_labels: Annotated[int | None, typer.Option(help="Segments in each backup path.")] = None,
    max_buckets: Annotated[int | None, typer.Option(help="Limit each select group's size.")] = None,
) -> Json:
    return {name: value for name, value in locals().items() if value is not None}


takes_plan_options = takes("options", _options)
