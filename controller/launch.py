"""Checking what the controller was given, before Ryu can meet it with a traceback."""

import ssl
from pathlib import Path
from typing import NamedTuple

from steadyroute.controller.channel import require_free_port
from steadyroute.controller.settings import Settings, address, manager_command
from steadyroute.errors import InputError
from steadyroute.policies.plan.file import load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.protection.scheme import SCHEMES
from steadyroute.policies.routing.lookup import find_routing
from steadyroute.topologies.network.loading import load_network
from steadyroute.topologies.network.model import Network


class Tls(NamedTuple):
    key: Path | None
    cert: Path | None
    ca: Path | None


def inputs(settings: Settings) -> tuple[Plan | None, Network | None]:
    """The plan and the network file. A mistyped name is refused before any switch connects."""
    if settings.plan:
        plan = load_plan(settings.plan)
        require_adaptable(plan, settings.adapt)
        return plan, None
    find_routing(settings.routing or "ecmp")
    SCHEMES[(settings.protect or "none").partition(":")[0]]
    return None, load_network(settings.network) if settings.network else None


def require_adaptable(plan: Plan, adapt: float | None) -> None:
    if adapt and not plan.routing.adjustable:
        raise InputError(
            f"--adapt moves the weights of explicit paths, and {plan.options.routing} has none; "
            "plan with smore, ksp, edge-disjoint, raecke or paths of your own"
        )


def checked_command(settings: Settings, listen: str, tls: Tls) -> list[str]:
    inputs(settings)
    host, port = address(listen, "--listen")
    require_free_port(host, port, "--listen")
    if settings.metrics:
        require_free_port(*address(settings.metrics, "--metrics"), "--metrics")
    if not any(tls):
        return manager_command(host, port)
    if not (tls.key and tls.cert and tls.ca):
        raise InputError("TLS needs --tls-key, --tls-cert and --tls-ca, which signs the switches'")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(tls.cert, tls.key)
        context.load_verify_locations(tls.ca)
    except OSError as error:
        raise InputError(
            f"cannot use {tls.key}, {tls.cert} and {tls.ca} for TLS: {error.strerror}"
        ) from error
    flags = [f"--ctl-privkey={tls.key}", f"--ctl-cert={tls.cert}", f"--ca-certs={tls.ca}"]
    return manager_command(host, port, *flags)
