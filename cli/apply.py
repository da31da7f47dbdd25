"""``steadyroute apply``."""

from steadyroute.cli.common import AsJson, PlanPath, show
from steadyroute.emulation.fabric import find_controller


def command(plan_path: PlanPath, as_json: AsJson = False) -> None:
    """Move the running fabric to another plan, without loss. Exit 1 if a switch refuses it."""
    show(find_controller().apply(plan_path), as_json)
