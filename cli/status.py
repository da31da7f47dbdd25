"""``steadyroute status``."""

import contextlib
import json
import time
from typing import Annotated

import typer
from rich.live import Live

from steadyroute.cli.common import AsJson, show
from steadyroute.emulation.fabric import find_controller
from steadyroute.reports.status_view import status_view


def command(
    watch: Annotated[
        bool, typer.Option("--watch", help="Refresh each second, until Ctrl-C.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show the running controller's switches, links, failures and plan."""
    controller = find_controller()
    if not watch:
        status = controller.status()
        show(status, as_json, *status_view(status).renderables)
        return
    with (
        contextlib.suppress(KeyboardInterrupt),
        Live(auto_refresh=False, redirect_stdout=False) as live,
    ):
        while True:
            status = controller.status()
            if as_json:
                print(json.dumps(status), flush=True)
            elif live.console.is_terminal:
                live.update(status_view(status, steady=True), refresh=True)
            else:
                show(status, as_json, status_view(status, steady=True), "")
            time.sleep(1)
