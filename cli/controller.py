"""``steadyroute controller``."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, PlanPath, show
from steadyroute.cli.fabric_flags import EventLog, Reoptimise
from steadyroute.controller.launch import Tls, checked_command
from steadyroute.controller.settings import OPENFLOW_PORT, REOPTIMISE_AFTER, Settings
from steadyroute.documents import parse

_File = Annotated[Path | None, typer.Option(metavar="FILE", help="For TLS; give all three.")]


def command(
    plan_path: PlanPath,
    listen: Annotated[
        str,
        typer.Option(metavar="[HOST:]PORT", help="For OpenFlow; loopback unless a host is given."),
    ] = str(OPENFLOW_PORT),
    metrics: Annotated[
        str | None, typer.Option(metavar="[HOST:]PORT", help="Serve Prometheus metrics.")
    ] = None,
    event_log: EventLog = None,
    reoptimise: Reoptimise = False,
    link_mbps: Annotated[
        float | None, typer.Option(help="Rate of the slowest link, for utilisation.")
    ] = None,
    tls_key: _File = None,
    tls_cert: _File = None,
    tls_ca: _File = None,
    as_json: AsJson = False,
) -> None:
    """Run the controller until it is stopped: on Ryu, or on os-ken from Python 3.12."""
    given = {
        "metrics": metrics,
        "event_log": event_log,
        "reoptimise": REOPTIMISE_AFTER if reoptimise else None,
        "link_mbps": link_mbps,
    }
    inherited = Settings.from_environment(os.environ | {"STEADYROUTE_PLAN": str(plan_path)})
    settings = parse(Settings, dict(inherited) | {k: v for k, v in given.items() if v is not None})
    words = checked_command(settings, listen, Tls(tls_key, tls_cert, tls_ca))
    if as_json:
        show({"pid": os.getpid(), "listen": listen}, as_json)
        sys.stdout.flush()
    os.execvpe(words[0], words, os.environ | settings.environment())
