"""What a user's own commands find inside a fabric, at the prompt and under ``exec``."""

import os
import shlex
import shutil
from pathlib import Path

from steadyroute.controller.channel import STATE_VARIABLE
from steadyroute.emulation.fabric import CONTROLLER_FOLDER, FABRIC_VARIABLE
from steadyroute.emulation.prerequisites import search_path
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.policies.plan.wiring import Wiring

_FOLDER = "shell"
_HOSTS = Path("/etc/hosts")
_OFCTL_FLAGS = "-O OpenFlow13 -vofp_actions:warn"  # or a dump begins with notes on old action names


def furnish(sandbox: Sandbox, wiring: Wiring) -> None:
    """Make hosts' names resolve, and ``ovs-ofctl`` speak OpenFlow 1.3 unless ``-O`` says otherwise.

    Allowing OpenFlow 1.0 on the switches would not do: it cannot express the rules as they are.
    The files lie in a file system of their own, since /run often forbids running programs.
    """
    folder = sandbox.directory / _FOLDER
    folder.mkdir()
    sandbox.run(["mount", "-t", "tmpfs", "tmpfs", folder])
    inside = Path(f"/proc/{sandbox.pid}/root{folder.resolve()}")
    real = shlex.quote(str(shutil.which("ovs-ofctl", path=search_path())))
    (inside / "ovs-ofctl").write_text(f'#!/bin/sh\nexec {real} {_OFCTL_FLAGS} "$@"\n')
    (inside / "ovs-ofctl").chmod(0o755)
    if _HOSTS.exists():
        names = "".join(f"{host.ip} {host.name}\n" for host in wiring.hosts)
        (inside / "hosts").write_bytes(names.encode() + _HOSTS.read_bytes())
        sandbox.run(["mount", "--bind", folder / "hosts", _HOSTS])


def shell_environment(sandbox: Sandbox) -> dict[str, str]:
    """Variables that lead to our ``ovs-ofctl``, and lead ``steadyroute`` to this fabric."""
    return {
        "PATH": f"{sandbox.directory / _FOLDER}{os.pathsep}{search_path()}",
        FABRIC_VARIABLE: str(sandbox.directory),
        STATE_VARIABLE: str(sandbox.directory / CONTROLLER_FOLDER),
    }
