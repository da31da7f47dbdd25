"""``steadyroute lab``."""

from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, PlanPath, show
from steadyroute.cli.fabric_flags import takes_fabric_options
from steadyroute.documents import Json
from steadyroute.emulation.lab import open_lab
from steadyroute.policies.plan.file import load_plan


@takes_fabric_options
def command(
    plan_path: PlanPath,
    *,
    controller: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Use a ryu-manager that you started.")
    ] = None,
    options: Json,
    as_json: AsJson = False,
) -> None:
    """Run a plan's fabric with Mininet's prompt, until exit."""
    terminal = 2 if as_json else 1
    summary = open_lab(load_plan(plan_path), terminal, controller=controller, **options)
    if as_json:
        show(summary, as_json)
