"""Checking what the ``controller`` command was given, before Ryu can meet it with a traceback."""

import ssl
from pathlib import Path
from typing import NamedTuple

from steadyroute.controller.channel import require_free_port
from steadyroute.controller.settings import Settings, address, manager_command
from steadyroute.errors import InputError
from steadyroute.policies.plan.file import load_plan


class Tls(NamedTuple):
    key: Path | None
    cert: Path | None
    ca: Path | None


def checked_command(settings: Settings, listen: str, tls: Tls) -> list[str]:
    load_plan(settings.plan)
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
