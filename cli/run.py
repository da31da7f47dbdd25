"""``steadyroute run``."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import RenderableType

from steadyroute.cli.common import AsJson, PlanPath, Seed, show
from steadyroute.cli.event_flags import parse_events, takes_events
from steadyroute.cli.fabric_flags import takes_fabric_options
from steadyroute.documents import Json
from steadyroute.emulation.experiment.run import run
from steadyroute.policies.plan_file import load_plan
from steadyroute.reports.run_tables import events_table, runs_table
from steadyroute.topologies.traffic_specs import load_traffic


@takes_events
@takes_fabric_options
def command(
    plan_path: PlanPath,
    *,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="By default 3 s past the last event.")
    ] = None,
    traffic: Annotated[
        str | None, typer.Option(help="Offer this, not the plan's own worst case.")
    ] = None,
    events: dict[str, list[str]],
    iperf_seconds: Annotated[
        float, typer.Option(help="Length of the iperf phase; 0 skips it.")
    ] = 2,
    options: Json,
    seed: Seed = 0,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the results to this folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Install a plan in a live fabric, offer traffic, inject failures and measure."""
    plan = load_plan(plan_path)
    result = run(
        plan,
        duration=duration,
        events=parse_events(plan, events),
        traffic=load_traffic(plan.network, traffic) if traffic else None,
        iperf_seconds=iperf_seconds,
        seed=seed,
        output=output,
        **options,
    )
    happened: list[RenderableType] = ["", events_table(result)] if events else []
    show(result.model_dump(mode="json"), as_json, runs_table([result]), *happened)
    if result.unreachable_pairs:
        raise typer.Exit(1)
