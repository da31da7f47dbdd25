"""``steadyroute lab``."""

import contextlib
from functools import partial
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, PlanPath, show
from steadyroute.cli.fabric_flags import Web, takes_fabric_options
from steadyroute.controller.channel import ControllerClient
from steadyroute.documents import Json
from steadyroute.emulation.fabric import set_link
from steadyroute.emulation.lab import Beside, open_lab
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.policies.plan.file import load_plan


@takes_fabric_options
def command(
    plan_path: PlanPath,
    *,
    controller: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Use a ryu-manager that you started.")
    ] = None,
    web: Web = None,
    options: Json,
    as_json: AsJson = False,
) -> None:
    """Run a plan's fabric with Mininet's prompt, until exit."""
    terminal = 2 if as_json else 1
    plan, page = load_plan(plan_path), contextlib.nullcontext if web is None else _page(web)
    summary = open_lab(plan, terminal, page, controller=controller, **options)
    if as_json:
        show(summary, as_json)


def _page(port: int) -> Beside:
    """Take the port now, so that a busy one is refused before the fabric is built."""
    from steadyroute.reports.live.server import PageServer
    from steadyroute.reports.live.view import LiveView

    server = PageServer(port)

    def serve(fabric: OwnedFabric) -> contextlib.AbstractContextManager[None]:
        def controller() -> ControllerClient:
            return fabric.manager or ControllerClient.find()

        return server.serving(LiveView(controller, fabric.plan.network, partial(set_link, fabric)))

    return serve
