"""The flags that say how a plan is made, and for what traffic."""

from typing import Annotated

import typer

from steadyroute.cli.common import Seed, TimeLimit, takes
from steadyroute.documents import Json
from steadyroute.policies.protection.scheme import SCHEMES

TrafficSpec = Annotated[
    str, typer.Option("--traffic", help="hose, hose:X, a file, dataset, uniform, gravity, ...")
]
Protect = Annotated[str, typer.Option(help=f"Fast reroute: {', '.join(SCHEMES)}.")]


def _options(
    objective: Annotated[str | None, typer.Option(help="What to optimise; mlu by default.")] = None,
    method: Annotated[
        str | None, typer.Option(help="The algorithm, where there are several.")
    ] = None,
    protect: Protect = "none",
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    hosts_per_switch: Annotated[
        int | None,
        typer.Option(help="Hosts that stand for a switch's servers; 2 at most by default."),
    ] = None,
    max_buckets: Annotated[int | None, typer.Option(help="Limit each select group's size.")] = None,
) -> Json:
    return {name: value for name, value in locals().items() if value is not None}


takes_plan_options = takes("options", _options)
