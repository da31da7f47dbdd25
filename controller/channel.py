"""Talking to a running controller: one line of JSON each way over a Unix socket."""

import json
import os
import socket
from pathlib import Path

from steadyroute.documents import Json
from steadyroute.errors import FabricError, PrerequisiteError

OPENFLOW_PORT = 6653
PLAN_VARIABLE = "STEADYROUTE_PLAN"
SOCKET_VARIABLE = "STEADYROUTE_SOCKET"


def ask(path: Path, command: str, timeout: float = 30) -> Json:
    """Send a command and return the answer."""
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(timeout)
            connection.connect(str(path))
            connection.sendall(json.dumps({"command": command}).encode() + b"\n")
            with connection.makefile("rb") as stream:
                answer: Json = json.loads(stream.readline())
    except (OSError, ValueError) as error:
        raise FabricError(f"no controller answers at {path}: {error}") from error
    return answer


def require_free_port(host: str, port: int, flag: str) -> None:
    """Raise unless a server could listen there. ``flag`` is the option that changes the port."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except (OSError, OverflowError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise PrerequisiteError(
            f"cannot listen on port {port}: {cause}; stop the program that uses it, or choose "
            f"another port with {flag}"
        ) from error
