"""``steadyroute verify``."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import RenderableType

from steadyroute.cli.common import AsJson, PlanPath, Seed, TimeLimit, show
from steadyroute.cli.pool_flags import Scheduler, Workers
from steadyroute.controller.verifier.parallel import spread_for
from steadyroute.controller.verifier.report import Counterexample, Verification
from steadyroute.controller.verifier.sweep import MAX_SETS, verify
from steadyroute.policies.plan.file import load_plan
from steadyroute.reports.tables import cell, facts, table
from steadyroute.topologies.formats import read_risk_groups

_FAILURES_SHOWN = 20


def command(
    plan_path: PlanPath,
    failures: Annotated[
        int | None,
        typer.Option(min=0, help="Up to this many links fail; by default what the plan promises."),
    ] = None,
    switch_failures: Annotated[
        bool, typer.Option("--switch-failures", help="Also fail each switch.")
    ] = False,
    risk_groups: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also fail each group: CSV group,source,target."),
    ] = None,
    max_sets: Annotated[int, typer.Option(min=1, help="Sample past this many sets.")] = MAX_SETS,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Execute a plan's rules over every branch and failure. Exit 1 on a loss, or out of time."""
    plan = load_plan(plan_path)
    result = verify(
        plan,
        failures,
        switch_failures=switch_failures,
        risk_groups=read_risk_groups(risk_groups, plan.network) if risk_groups else (),
        max_sets=max_sets,
        seed=seed,
        time_limit=time_limit,
        spread=spread_for(plan, failures, max_sets, workers, scheduler),
    )
    figures = facts(result.model_dump(exclude={"counterexample", "by_failure"}))
    story = _story(result.counterexample) if result.counterexample else []
    verdict = {"verdict": result.verdict}
    show(
        result.model_dump(mode="json") | verdict,
        as_json,
        cell(result.verdict),
        "",
        figures,
        *_failures(result),
        *story,
    )
    if not result.ok:
        raise typer.Exit(1)


def _failures(result: Verification) -> list[RenderableType]:
    worst = sorted(result.by_failure, key=lambda each: (-each.lost, -round(each.mlu, 6)))
    rows = ([[each.link], each.mlu, each.lost] for each in worst[:_FAILURES_SHOWN])
    grid = table(["failed link", "mlu", "pairs lost"], rows)
    if len(worst) > _FAILURES_SHOWN:
        grid.caption = f"{len(worst) - _FAILURES_SHOWN} more; see --json"
    return ["", grid] if worst else []


def _story(lost: Counterexample) -> list[RenderableType]:
    down = f"With {cell(lost.failed_links)} down" if lost.failed_links else "With no link down"
    lines = [f"{down}, a packet from {lost.source} to {lost.target} is lost: {lost.reason}."]
    lines += [f"  {hop.switch}  [{', '.join(hop.labels)}]" for hop in lost.path]
    return ["", *map(cell, lines)]
