"""``steadyroute demo``."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.emulation.experiment.demo import run_demo, run_protection_demo
from steadyroute.emulation.experiment.result import RunResult
from steadyroute.reports.run_tables import runs_table


def command(
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The folder for the results and the plot.")
    ] = Path("steadyroute-demo"),
    as_json: AsJson = False,
) -> None:
    """Measure ECMP against optimal routing, and ti-lfa against balanced, with a link failure."""
    routings, protections = run_demo(output), run_protection_demo(output)
    from steadyroute.reports.plots import demo_figure, save_figure

    plot = output / "demo.png"
    save_figure(demo_figure(routings, protections), plot)
    groups = {"runs": routings, "protection_runs": protections}
    result = {key: [run.model_dump(mode="json") for run in runs] for key, runs in groups.items()}
    parts = [part for runs in groups.values() for part in (_heading(runs[0]), runs_table(runs), "")]
    show(result | {"plot": str(plot)}, as_json, *parts, f"Plot: {plot}")
    if any(run.unreachable_pairs for run in routings + protections):
        raise typer.Exit(1)


def _heading(run: RunResult) -> str:
    return f"{run.network}, where {' – '.join(run.failures[0].link or ())} fails:"
