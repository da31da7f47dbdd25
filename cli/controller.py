"""``steadyroute controller``."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.cli.fabric_flags import Adapt, EventLog, Reoptimise, Web
from steadyroute.cli.plan_flags import DemandUnit
from steadyroute.controller.channel import ControllerClient, state_folder
from steadyroute.controller.launch import Tls, checked_command, inputs
from steadyroute.controller.settings import OPENFLOW_PORT, REOPTIMISE_AFTER, Settings, address
from steadyroute.documents import parse

_File = Annotated[Path | None, typer.Option(metavar="FILE", help="For TLS; give all three.")]


def command(
    plan_path: Annotated[
        Path | None,
        typer.Argument(metavar="[PLAN]", help="Without one, the fabric is discovered and routed."),
    ] = None,
    listen: Annotated[
        str,
        typer.Option(metavar="[HOST:]PORT", help="For OpenFlow; loopback unless a host is given."),
    ] = str(OPENFLOW_PORT),
    metrics: Annotated[
        str | None, typer.Option(metavar="[HOST:]PORT", help="Serve Prometheus metrics.")
    ] = None,
    web: Web = None,
    event_log: EventLog = None,
    reoptimise: Reoptimise = False,
    adapt: Adapt = None,
    link_mbps: Annotated[
        float | None, typer.Option(help="Rate of the slowest link, for utilisation.")
    ] = None,
    routing: Annotated[
        str | None, typer.Option(help="Without a plan. [default: the best found in a few seconds]")
    ] = None,
    protect: Annotated[str | None, typer.Option(help="Without a plan. [default: ti-lfa]")] = None,
    traffic: Annotated[str | None, typer.Option(help="Without a plan. [default: hose]")] = None,
    demand_unit: DemandUnit = None,
    network: Annotated[
        str | None, typer.Option(metavar="NET", help="Without a plan: names and capacities.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Without a plan: for planning.")
    ] = None,
    tls_key: _File = None,
    tls_cert: _File = None,
    tls_ca: _File = None,
    as_json: AsJson = False,
) -> None:
    """Run the controller until it is stopped: on Ryu, or on os-ken from Python 3.12."""
    given = {
        "plan": plan_path,
        "routing": routing,
        "protect": protect,
        "traffic": traffic,
        "demand_unit": demand_unit,
        "network": network,
        "time_limit": time_limit,
        "metrics": metrics,
        "event_log": event_log,
        "reoptimise": REOPTIMISE_AFTER if reoptimise else None,
        "adapt": adapt,
        "link_mbps": link_mbps,
    }
    inherited = Settings.from_environment()
    settings = parse(Settings, dict(inherited) | {k: v for k, v in given.items() if v is not None})
    words = checked_command(settings, listen, Tls(tls_key, tls_cert, tls_ca))
    page = {} if web is None else {"web": _serve_page(settings, listen, web)}
    if as_json:
        show({"pid": os.getpid(), "listen": listen} | page, as_json)
        sys.stdout.flush()
    os.execvpe(words[0], words, os.environ | settings.environment())


def _serve_page(settings: Settings, listen: str, port: int) -> str:
    """The page has a process of its own, so no browser can hold up the controller."""
    from steadyroute.reports.live.server import PageServer
    from steadyroute.reports.live.view import LiveView

    client = ControllerClient(state_folder(settings.state, address(listen, "--listen")[1]))
    plan, network = inputs(settings)
    with PageServer(port) as server:
        server.serve_beside(LiveView(lambda: client, plan.network if plan else network))
    return server.address
