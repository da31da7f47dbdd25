"""``steadyroute report``."""

import os
from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.reports.tables import facts


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run, of runs, or of a sweep.")
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The page; DIR/report.html by default.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML page on runs or a sweep, and its plots as PNG, SVG and PDF."""
    from steadyroute.reports.page.page import write_report
    from steadyroute.reports.sweeps.report import write_sweep_report
    from steadyroute.reports.sweeps.store import RESULT_FILE

    write = write_sweep_report if os.path.lexists(folder / RESULT_FILE) else write_report
    page, plots, runs = write(folder, output)
    result = {"page": str(page), "plots": list(map(str, plots)), "runs": runs}
    show(result, as_json, facts(result | {"plots": str(plots[0].parent)}))
