"""``steadyroute run``."""

from collections.abc import Iterator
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
from steadyroute.emulation.experiment.result import RunResult
from steadyroute.emulation.scenarios.experiment import Experiment
from steadyroute.emulation.scenarios.loading import load_experiment, routings_of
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
    experiments = []
    for routing in (routings := routings_of(path)) or [""]:
        read = load_experiment(
            path, offer=traffic, seed=seed, demand_unit=demand_unit, routing=routing or None
        )
        experiments.append(
            replace(
                read,
                events=[*read.events, *parse_events(read.plan, events)],
                duration=read.duration if duration is None else duration,
                iperf_seconds=read.iperf_seconds if iperf_seconds is None else iperf_seconds,
                fabric=read.fabric | options,
            )
        )
    if check:
        plans = [
            each.plan.summary()
            | {"events": len(each.events), "expectations": len(each.expectations)}
            for each in experiments
        ]
        show({"runs": plans} if routings else plans[0], as_json, *map(facts, plans))
        return
    if routings:
        results, printed = _run_each(dict(zip(routings, experiments, strict=True)), output)
    else:
        results = [experiments[0].run(output)]
        printed = results[0].model_dump(mode="json")
    show(printed, as_json, runs_table(results), *_details(results))
    missed = [v.figure for result in results for v in result.expectations if not v.met]
    if missed:
        log.warning("expectations were missed: %s", ", ".join(missed))
    if missed or any(result.unreachable_pairs for result in results):
        raise typer.Exit(1)


def _run_each(
    experiments: dict[str, Experiment], output: Path | None
) -> tuple[list[RunResult], Json]:
    """One fabric after the other, each with a folder of its own, and one report on all."""
    from steadyroute.reports.page.page import slugs_for, write_report

    results = []
    for name, slug in zip(experiments, slugs_for(list(experiments)), strict=True):
        log.info("running %s", name)
        results.append(experiments[name].run(output and output / slug))
    page = str(write_report(output).page) if output else None
    if page:
        log.info("the report is %s", page)
    return results, {"runs": [result.model_dump(mode="json") for result in results], "page": page}


def _details(results: list[RunResult]) -> Iterator[RenderableType]:
    for result in results:
        heading = {"routing": result.routing} if len(results) > 1 else {}
        yield from ("", facts(heading | details(result)))
        if result.events():
            yield from ("", events_table(result))
        if result.expectations:
            yield from ("", verdicts_table(result))
