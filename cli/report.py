"""``steadyroute report``."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.reports.tables import facts


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A run's folder, or a folder of runs.")
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The page; DIR/report.html by default.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML page on measured runs, and its plots as PNG, SVG and PDF."""
    from steadyroute.reports.page.page import write_report

    page, plots, runs = write_report(folder, output)
    result = {"page": str(page), "plots": list(map(str, plots)), "runs": runs}
    show(result, as_json, facts(result | {"plots": str(plots[0].parent)}))
