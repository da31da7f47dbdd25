"""``steadyroute demo``."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.emulation.experiment.demo import run_demo
from steadyroute.reports.run_tables import runs_table


def command(
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The folder for the results and the plot.")
    ] = Path("steadyroute-demo"),
    as_json: AsJson = False,
) -> None:
    """Measure Abilene under ECMP and under optimal routing, each with a link failure."""
    results = run_demo(output)
    from steadyroute.reports.plots import runs_figure, save_figure

    plot = output / "demo.png"
    save_figure(runs_figure(results), plot)
    runs = [result.model_dump(mode="json") for result in results]
    show({"runs": runs, "plot": str(plot)}, as_json, runs_table(results), f"\nPlot: {plot}")
    if any(result.unreachable_pairs for result in results):
        raise typer.Exit(1)
