"""Running a user's command on a node of a fabric, as if it had been typed there."""

import contextlib
import os
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from steadyroute.emulation import ovs
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.shell import shell_environment
from steadyroute.progress import log

_PASSED_ON = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Finished(NamedTuple):
    """Where a command ran, its status as a shell gives it, and its output if that was collected."""

    node: str
    status: int
    stdout: str | None
    stderr: str | None


def run_on_node(fabric: Fabric, name: str, command: Sequence[str], collect: bool) -> Finished:
    """Run a program with the caller's input, folder and signals. No shell is involved.

    Its output goes to the caller's too, unless ``collect`` asks for it as text.
    """
    node, namespace = _locate(fabric, name)
    output = subprocess.PIPE if collect else None
    process = fabric.homes.of(node).spawn(
        ["env", f"--chdir={Path.cwd()}", "--", *command],
        node=namespace,
        environment=shell_environment(fabric.sandbox),
        stdin=None,
        stdout=output,
        stderr=output,
        errors="replace",
        start_new_session=False,
    )
    received = []

    def pass_on(number: int, _frame: object) -> None:
        received.append(number)
        if number != signal.SIGINT or not _in_foreground():
            fabric.sandbox.signal(process, number)

    with contextlib.ExitStack() as stack:
        for number in _PASSED_ON:
            stack.callback(signal.signal, number, signal.signal(number, pass_on))
        stdout, stderr = process.communicate()
    status = process.returncode
    if status == 1 and signal.SIGINT in received:  # nsenter ignores it, so cannot die of it in turn
        status = -signal.SIGINT
    return Finished(node, status if status >= 0 else 128 - status, stdout, stderr)


def _locate(fabric: Fabric, name: str) -> tuple[str, int | None]:
    """Mininet's names mean what they do at its prompt. A plan's name means the switch's host."""
    wiring = fabric.plan.wiring
    if name in map(ovs.bridge_name, wiring.dpids.values()):
        return name, None
    host = next((host for host in wiring.hosts if host.name == name), None)
    if host is None and wiring.hosts_at.get(name) == []:
        log.warning("%r has no host, so the command runs on the switch", name)
        return ovs.bridge_name(wiring.dpids[name]), None
    host = host or wiring.host(name)
    return host.name, fabric.node(host)


def _in_foreground() -> bool:
    """Whether Ctrl-C reaches the program straight from the terminal."""
    with contextlib.suppress(OSError), Path("/dev/tty").open("rb", buffering=0) as terminal:
        return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    return False
