"""How a fabric is to be built, and whether it can be."""

import os
import socket
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from steadyroute.controller.channel import require_free_port
from steadyroute.controller.compiler.buckets import uses_slots
from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.launch import require_adaptable
from steadyroute.controller.settings import REOPTIMISE_AFTER, AdaptSeconds, Settings, address
from steadyroute.documents import Document, Positive, parse
from steadyroute.emulation.fabric import CONTROLLER_FOLDER, PLAN_FILE
from steadyroute.emulation.prerequisites import require_prerequisites
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.errors import InputError
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import log

MAX_LIVE_SWITCHES = 256
MAX_LIVE_LINKS = 2000
CACHED_FLOWS = 100


class FabricOptions(Document):
    """How a fabric is built. docs/reference/live.md describes each option."""

    link_mbps: Positive | None = None
    datapath: Literal["auto", "user", "kernel"] = "auto"
    bfd_ms: int | None = Field(default=None, ge=1, le=60_000)
    controller: str | None = None
    controller_port: int | None = Field(default=None, ge=1, le=65535)
    metrics_port: int | None = Field(default=None, ge=1, le=65535)
    event_log: Path | None = None
    reoptimise: bool | Positive = False
    """Whether to re-optimise after a failure, or after how many seconds of it."""
    adapt: AdaptSeconds | None = None
    audit_seconds: Positive = 10
    switch_processes: int | None = Field(default=None, ge=1, le=MAX_LIVE_SWITCHES)
    cached_flows: int = Field(default=CACHED_FLOWS, ge=0, le=200_000)
    delays: bool = Field(default_factory=lambda: os.environ.get("STEADYROUTE_DELAYS") != "0")


def require_runnable(plan: Plan, options: dict[str, Any]) -> FabricOptions:
    """Raise for whatever would stop the fabric from starting and can be known beforehand."""
    chosen = parse(FabricOptions, options)
    wiring = plan.wiring
    outside_address(chosen)
    require_adaptable(plan, chosen.adapt)
    own = chosen.reoptimise or chosen.adapt or chosen.metrics_port or chosen.event_log
    if chosen.controller and own:
        raise InputError("with --controller, give that controller its settings yourself")
    if len(wiring.switches) > MAX_LIVE_SWITCHES or len(wiring.links) > MAX_LIVE_LINKS:
        raise InputError(
            f"{plan.network.name} is too large to run live: the limit is {MAX_LIVE_SWITCHES} "
            f"switches and {MAX_LIVE_LINKS:,} links; `export` gives any one switch's rules"
        )
    require_prerequisites()
    if chosen.controller_port:
        require_free_port("127.0.0.1", chosen.controller_port, "--controller-port")
    if chosen.metrics_port:
        require_free_port("127.0.0.1", chosen.metrics_port, "--metrics-port")
    if chosen.metrics_port and not chosen.controller_port:  # it must run outside, to be reachable
        with socket.create_server(("127.0.0.1", 0)) as trial:
            chosen = chosen.model_copy(update={"controller_port": trial.getsockname()[1]})
    return chosen


def choose_datapath(plan: Plan, wanted: str) -> str:
    """The kernel's is used only on request, since the measurements are calibrated in userspace."""
    if wanted != "kernel":
        return "user"
    if plan.options.max_buckets and uses_slots(compile_plan(plan)):
        log.warning("groups at --max-buckets do not split as planned on the kernel datapath")
    return wanted


def outside_address(options: FabricOptions) -> tuple[str, int] | None:
    """Where the controller listens, if that is not inside the sandbox."""
    if options.controller is None:
        return ("127.0.0.1", options.controller_port) if options.controller_port else None
    return address(options.controller, "--controller")


def controller_settings(options: FabricOptions, sandbox: Sandbox) -> Settings:
    return Settings(
        plan=sandbox.directory / PLAN_FILE,
        state=sandbox.directory / CONTROLLER_FOLDER,
        event_log=options.event_log and options.event_log.absolute(),
        metrics=str(options.metrics_port) if options.metrics_port else None,
        adapt=options.adapt,
        audit_seconds=options.audit_seconds,
        reoptimise=REOPTIMISE_AFTER if options.reoptimise is True else options.reoptimise or None,
    )
