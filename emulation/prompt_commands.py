"""The commands of the lab's prompt that need the plan or the controller.

Mininet's prompt runs inside the sandbox. It sends these to the fabric's owner, where they run the
same code as from a second terminal.
"""

import contextlib
import os
import re
import shlex
import subprocess
import sys

from steadyroute.controller.channel import STATE_VARIABLE
from steadyroute.emulation import ovs
from steadyroute.emulation.fabric import (
    CONTROLLER_FOLDER,
    FABRIC_VARIABLE,
    LINK_STATES,
    Fabric,
    set_link,
)
from steadyroute.emulation.nodes import planned_name
from steadyroute.emulation.stopping import start_switch, stop_switch
from steadyroute.errors import InputError, SteadyrouteError


def obey(fabric: Fabric, command: str, line: str, *, terminal: int) -> None:
    """Carry out a command, and write its outcome or its error to the descriptor ``terminal``."""
    try:
        words = split_words(line)
        if command in ("status", "trace"):
            _ask_controller(fabric, command, words, terminal)
            return
        outcome = {"link": _link, "switch": _switch}[command](fabric, words)
    except SteadyrouteError as error:
        outcome = f"*** {error}"
    os.write(terminal, "".join(c if c.isprintable() else "?" for c in outcome).encode() + b"\n")


def split_words(line: str) -> list[str]:
    """Split a line as a shell does: a comment begins with a word, and not inside one.

    >>> split_words('"Site #1" B#2 down # the second link')
    ['Site #1', 'B#2', 'down']
    """
    for end in re.finditer(r"(?<!\S)#|$", line):
        with contextlib.suppress(ValueError):
            return shlex.split(line[: end.start()])
    raise InputError("a quotation is not closed; put a name that has ' or spaces in double quotes")


def _link(fabric: Fabric, words: list[str]) -> str:
    match words:
        case [a, b, state] if state in LINK_STATES:
            return set_link(fabric, state, a, b)
        case [state, a, b] if state in LINK_STATES:
            return set_link(fabric, state, a, b)
    raise InputError("usage: link A B up|down|silent")


def _switch(fabric: Fabric, words: list[str]) -> str:
    if len(words) != 2 or words[1] not in ("stop", "start"):
        raise InputError("usage: switch NAME stop|start")
    wiring = fabric.plan.wiring
    name = planned_name(wiring, words[0])
    act, state = (stop_switch, "stopped") if words[1] == "stop" else (start_switch, "running")
    act(fabric, name)
    return f"{ovs.bridge_name(wiring.dpids[name])} ({name}) is {state}"


def _ask_controller(fabric: Fabric, command: str, words: list[str], terminal: int) -> None:
    """Run ``steadyroute COMMAND`` outside the sandbox, where a controller of the user's is too."""
    folder = fabric.sandbox.directory
    variables = os.environ | {FABRIC_VARIABLE: str(folder)}
    if (folder / CONTROLLER_FOLDER).exists():
        variables[STATE_VARIABLE] = str(folder / CONTROLLER_FOLDER)
    names = [planned_name(fabric.plan.wiring, word) for word in words]
    program = [sys.executable, "-I", "-m", "steadyroute.cli", command, *names]
    subprocess.call(
        program, env=variables, stdin=subprocess.DEVNULL, stdout=terminal, stderr=terminal
    )
