"""``steadyroute place``."""

import time
from pathlib import Path
from typing import Annotated

import typer
from rich.console import RenderableType

from steadyroute.cli.common import AsJson, Seed, TimeLimit, show
from steadyroute.cli.fabric_flags import takes_fabric_options
from steadyroute.documents import Json
from steadyroute.emulation.experiment.migration import SECONDS, live_network, run_placement
from steadyroute.emulation.prerequisites import require_prerequisites
from steadyroute.errors import InputError
from steadyroute.files import csv_text, require_writable, write_atomically
from steadyroute.policies.placement.generators import GENERATORS
from steadyroute.policies.placement.simulation import ALGORITHMS, WINDOW, place
from steadyroute.reports.tables import facts, table
from steadyroute.topologies.network.loading import load_network

_TRACE = f"A CSV file source,target, or NAME:REQUESTS for one of {', '.join(GENERATORS)}."


@takes_fabric_options
def command(
    trace: Annotated[str, typer.Argument(metavar="TRACE", help=_TRACE)],
    *,
    clusters: Annotated[int, typer.Option(min=1, help="The number of clusters.")],
    size: Annotated[int, typer.Option(min=1, help="Endpoints in each cluster.")],
    migration_cost: Annotated[
        int, typer.Option(min=1, max=10**9, help="Moving an endpoint costs this many requests.")
    ] = 1,
    algorithm: Annotated[str, typer.Option(help=f"One of {', '.join(ALGORITHMS)}.")],
    initial: Annotated[
        Path | None, typer.Option(help="Where endpoints start (CSV endpoint,cluster).")
    ] = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the final placement here.")
    ] = None,
    save_moves: Annotated[Path | None, typer.Option(help="Write every migration here.")] = None,
    save_trace: Annotated[Path | None, typer.Option(help="Write the requests here.")] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Move hosts in a live fabric, and measure its load.")
    ] = False,
    net: Annotated[
        str | None, typer.Option("--network", help="The live fabric; a leaf-spine by default.")
    ] = None,
    window: Annotated[
        int, typer.Option(min=1, max=10**9, help="Live traffic mirrors this many last requests.")
    ] = WINDOW,
    duration: Annotated[
        float, typer.Option(metavar="SECONDS", help="Length of each live measurement.")
    ] = SECONDS,
    options: Json,
    as_json: AsJson = False,
) -> None:
    """Move endpoints between clusters as requests arrive, to keep their traffic local."""
    for path in filter(None, (output, save_moves, save_trace)):
        require_writable(path)
    if live:
        network = live_network(load_network(net) if net else None, clusters, size, duration)
        require_prerequisites()
    elif net or options:
        flag = "network" if net else next(iter(options)).replace("_", "-")
        raise InputError(f"--{flag} is for a live fabric; add --live")
    requests: list[tuple[str, str]] = []
    moves: list[tuple[int, str, int, int]] = []
    start = time.monotonic()
    result = place(
        trace,
        clusters=clusters,
        size=size,
        migration_cost=migration_cost,
        algorithm=algorithm,
        initial=initial,
        seed=seed,
        time_limit=time_limit,
        window=window,
        on_request=(lambda *request: requests.append(request)) if save_trace else None,
        on_move=(lambda *move: moves.append(move)) if save_moves else None,
    )
    figures = result.summary() | {"seconds": round(time.monotonic() - start, 3)}
    if output:
        write_atomically(output, csv_text(["endpoint", "cluster"], result.final.items()))
    if save_moves:
        write_atomically(save_moves, csv_text(["request", "endpoint", "from", "to"], moves))
    if save_trace:
        write_atomically(save_trace, csv_text(["source", "target"], requests))
    if not live:
        show(figures, as_json)
        return
    measured = run_placement(result, network, seconds=duration, **options).model_dump()
    show(figures | {"live": measured}, as_json, *_readable(figures, measured))
    if measured["before"]["unreachable_pairs"] or measured["after"]["unreachable_pairs"]:
        raise typer.Exit(1)


def _readable(figures: Json, measured: Json) -> list[RenderableType]:
    before, after = measured["before"], measured["after"]
    overall = {key: value for key, value in measured.items() if key not in ("before", "after")}
    rows = [[key, round(before[key], 2), round(after[key], 2)] for key in before]
    return [facts(figures | overall), "", table(["", "before", "after"], rows)]
