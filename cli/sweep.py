"""``steadyroute sweep``."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, TimeLimit, show
from steadyroute.cli.pool_flags import Scheduler, Workers
from steadyroute.reports.sweeps.run import run_sweep
from steadyroute.reports.sweeps.store import TABLE_FILE
from steadyroute.reports.sweeps.summary import TITLES
from steadyroute.reports.tables import cell, narrow_table


def command(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The sweep, in YAML.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="The folder for the results; NAME-results by default."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Plan and verify networks × traffic × routings × failures. Exit 1 if a case did not finish."""
    output = output or Path(f"{path.stem}-results")
    result = run_sweep(path, output, workers=workers, scheduler=scheduler, time_limit=time_limit)
    summary = narrow_table(list(TITLES.values()), [list(line.values()) for line in result.summary])
    closing = f"{len(result.rows)} of {result.cases} cases are in {output / TABLE_FILE}"
    show(result.model_dump(mode="json"), as_json, summary, "", cell(closing))
    if result.failed or not result.complete:
        raise typer.Exit(1)
