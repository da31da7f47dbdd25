"""``steadyroute run``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from rich.console import RenderableType

from steadyroute.cli.common import AsJson, show
from steadyroute.cli.event_flags import parse_events, takes_events
from steadyroute.cli.fabric_flags import takes_fabric_options
from steadyroute.cli.plan_flags import DemandUnit
from steadyroute.documents import Json
from steadyroute.emulation.scenarios.loading import load_experiment
from steadyroute.progress import log
from steadyroute.reports.run_tables import details, events_table, runs_table, verdicts_table
from steadyroute.reports.tables import facts


@takes_events
@takes_fabric_options
def command(
    path: Annotated[
        Path, typer.Argument(metavar="PLAN-or-SCENARIO", help="A plan, or a scenario in YAML.")
    ],
    *,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="By default 3 s past the last event.")
    ] = None,
    traffic: Annotated[
        str | None, typer.Option(help="Offer this, not the plan's own worst case.")
    ] = None,
    demand_unit: DemandUnit = None,
    events: dict[str, list[str]],
    iperf_seconds: Annotated[
        float | None, typer.Option(help="Length of the iperf phase, 2 by default; 0 skips it.")
    ] = None,
    options: Json,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Seed for random choices; else the scenario's, or 0.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only read the file and make its plans; needs no root.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the results to this folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Install a plan in a live fabric, offer traffic, inject failures and measure."""
    experiment = load_experiment(path, offer=traffic, seed=seed, demand_unit=demand_unit)
    experiment = replace(
        experiment,
        events=[*experiment.events, *parse_events(experiment.plan, events)],
        duration=experiment.duration if duration is None else duration,
        iperf_seconds=experiment.iperf_seconds if iperf_seconds is None else iperf_seconds,
        fabric=experiment.fabric | options,
    )
    if check:
        counts = {"events": len(experiment.events), "expectations": len(experiment.expectations)}
        show(experiment.plan.summary() | counts, as_json)
        return
    result = experiment.run(output)
    parts: list[RenderableType] = [runs_table([result]), "", facts(details(result))]
    if experiment.events:
        parts += ["", events_table(result)]
    if result.expectations:
        parts += ["", verdicts_table(result)]
    show(result.model_dump(mode="json"), as_json, *parts)
    missed = [verdict.figure for verdict in result.expectations if not verdict.met]
    if missed:
        log.warning("expectations were missed: %s", ", ".join(missed))
    if missed or result.unreachable_pairs:
        raise typer.Exit(1)
