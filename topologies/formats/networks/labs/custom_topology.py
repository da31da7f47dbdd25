"""``mininet:FILE,TOPO[,ARGS]``: a topology written in Python for ``mn --custom``.

This runs the user's code, so it is not in the table of formats: no file's content leads here.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from steadyroute.documents import Json, located
from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Draft, Node
from steadyroute.topologies.formats.networks.labs.hosts import Cable, add_lab
from steadyroute.topologies.formats.text.assumptions import assumptions
from steadyroute.topologies.network.model import Network

TIME_LIMIT = 30.0
"""The seconds in which the user's code must have built its topology."""


def run_custom_topology(arguments: str, replaced: Collection[str] = ()) -> Network:
    """Build the topology that ``FILE,TOPO[,ARGS]`` names, in a process of its own."""
    path, name, values = _split(arguments)
    with assumptions(path, replaced), located(path):
        built = _run(path, name, values)
        if "error" in built:
            raise InputError(built["error"])
        switches, hosts = ([Node(0, n) for n in built[kind]] for kind in ("switches", "hosts"))
        draft = Draft()
        add_lab(draft, switches, hosts, [Cable(0, *link) for link in built["links"]])
        return replace(draft.build(name, "parallel" in replaced), path=path)


def _split(arguments: str) -> tuple[Path, str, list[str]]:
    """The file's name may hold commas too."""
    parts = arguments.split(",")
    for count in range(1, len(parts) + 1):
        if os.path.isfile(file := ",".join(parts[:count])):  # noqa: PTH113 (never raises)
            if not "".join(parts[count : count + 1]):
                raise InputError(f"write mininet:{file},TOPO, with the name that mn --topo takes")
            return Path(file), parts[count], parts[count + 1 :]
    raise InputError(f"mininet:FILE,TOPO[,ARGS]: there is no file {parts[0]!r}")


def _run(path: Path, name: str, values: list[str]) -> Json:
    command = [sys.executable, str(Path(__file__).with_name("run_topology.py"))]
    with tempfile.TemporaryFile() as output:  # a pipe could be held open by what the code starts
        process = subprocess.Popen(
            [*command, str(path), name, *values],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            status = process.wait(TIME_LIMIT)
        except subprocess.TimeoutExpired:
            raise InputError(
                f"no topology after {TIME_LIMIT:g} s; put code that starts a network under "
                "if __name__ == '__main__':"
            ) from None
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        output.seek(0)
        try:
            return dict(json.load(output))
        except ValueError:
            raise InputError(f"its code ended with status {status}, and no topology") from None
