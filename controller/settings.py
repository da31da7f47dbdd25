"""The controller's settings. Under ``ryu-manager`` they can only come from the environment."""

import importlib.util
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, TypeAlias

from pydantic import Field

from steadyroute.documents import Document, Positive, located, parse
from steadyroute.errors import InputError

OPENFLOW_PORT = 6653
REOPTIMISE_AFTER = 1.0
"""The seconds for which a failure must last, unless the user says otherwise."""
APP = "steadyroute.controller.app"
_PREFIX = "STEADYROUTE_"
AdaptSeconds: TypeAlias = Annotated[float, Field(ge=1)]
"""Open vSwitch brings the counters of cached flows up to date only twice a second."""


class Settings(Document):
    """Each field is a variable, such as ``STEADYROUTE_PLAN``. See docs/reference/controller.md."""

    plan: Path | None = None
    state: Path | None = None
    event_log: Path | None = None
    metrics: str | None = None
    link_mbps: Positive | None = None
    audit_seconds: Positive = 10
    reoptimise: Positive | None = None
    adapt: AdaptSeconds | None = None
    routing: str | None = None
    protect: str | None = None
    traffic: str | None = None
    demand_unit: str | None = None
    network: str | None = None
    time_limit: Positive | None = None
    mend: bool = True

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        given = {name: environment.get(_PREFIX + name.upper()) for name in cls.model_fields}
        with located(f"the {_PREFIX}* variables"):
            return parse(cls, {name: value for name, value in given.items() if value})

    @property
    def choices(self) -> dict[str, object]:
        """The settings given for planning a discovered fabric."""
        names = {"routing", "protect", "traffic", "demand_unit", "network", "time_limit"}
        return self.model_dump(include=names, exclude_none=True)

    @property
    def planning_seconds(self) -> float:
        return self.time_limit or (30 if self.routing or self.adapt else 4)

    def environment(self) -> dict[str, str]:
        return {_PREFIX + name.upper(): "" if value is None else str(value) for name, value in self}


def framework_name() -> str:
    """The package that the app runs on."""
    return "ryu" if sys.version_info < (3, 12) and importlib.util.find_spec("ryu") else "os_ken"


def manager_command(host: str, port: int, *flags: str) -> list[str]:
    """The command line that runs the app: ``ryu-manager``, or its stand-in on os-ken."""
    manager = [sys.executable, "-m", "steadyroute.controller.runtime.osken_manager"]
    if framework_name() == "ryu":
        beside = Path(sys.executable).with_name("ryu-manager")
        manager = [str(beside) if beside.exists() else "ryu-manager"]
    ports = [f"--ofp-{kind}-listen-port={port}" for kind in ("tcp", "ssl")]
    return [*manager, f"--ofp-listen-host={host}", *ports, *flags, APP]


def address(text: str, what: str) -> tuple[str, int]:
    """Read ``[HOST:]PORT``. Without a host it means loopback."""
    host, _, port = text.rpartition(":")
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise InputError(f"{what} must be HOST:PORT or a port from 1 to 65535, not {text!r}")
    return host.strip("[]") or "127.0.0.1", int(port)
