"""``steadyroute chain``."""

import time
from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, TimeLimit, show
from steadyroute.cli.interruption import best_so_far, destination
from steadyroute.cli.network_flags import takes_network
from steadyroute.cli.plan_flags import Protect
from steadyroute.documents import located
from steadyroute.files import require_writable
from steadyroute.policies.chains import find_walk, plan_walk
from steadyroute.policies.chains.any_order import METHODS
from steadyroute.policies.chains.install import require_open
from steadyroute.policies.plan.file import save_plan
from steadyroute.policies.protection.scheme import SCHEMES
from steadyroute.topologies.network.model import Network


@takes_network
def command(
    network: Network,
    *,
    source: Annotated[str, typer.Option("--from", metavar="S", help="Where the flow starts.")],
    target: Annotated[str, typer.Option("--to", metavar="T", help="Where it ends.")],
    via: Annotated[list[str], typer.Option(metavar="A,B,...", help="The waypoints.")],
    any_order: Annotated[
        bool, typer.Option("--any-order", help="Visit them in the cheapest order.")
    ] = False,
    demand: Annotated[float, typer.Option(help="The flow's size, in units of capacity.")] = 1,
    method: Annotated[
        str | None, typer.Option(help=f"One of {', '.join(METHODS)}; by default what suits.")
    ] = None,
    protect: Protect = "none",
    time_limit: TimeLimit = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the walk here, as a plan.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the shortest walk through waypoints that fits the links. Exit 1 if there is none."""
    with located("--via"):
        waypoints = [network.switches[w] for listed in via for w in network.indices(listed)]
    wants_plan = output is not None or protect != "none"
    if wants_plan:
        SCHEMES[protect.partition(":")[0]]
        require_open(network, network.index(source), network.index(target))
    if output:
        require_writable(output)
    start = time.monotonic()
    with best_so_far():
        walk = find_walk(
            network,
            source,
            target,
            waypoints,
            any_order=any_order,
            demand=demand,
            method=method,
            time_limit=time_limit,
        )
    result = walk.summary()
    if wants_plan:
        plan = plan_walk(walk, protect=protect)
        ((segments, _),) = plan.routing.stacks(walk.hops[0], walk.hops[-1])
        result |= {
            "segments": [segment.describe(network) for segment in segments],
            "protection": protect,
            "mlu": plan.figures.mlu,
        } | plan.protection.details()
        if output:
            save_plan(plan, destination(output))
    show(result | {"seconds": round(time.monotonic() - start, 3)}, as_json)
