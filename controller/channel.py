"""Finding a running controller and talking to it: one line of JSON each way over a Unix socket."""

import contextlib
import json
import os
import socket
import stat
import tempfile
from pathlib import Path

from steadyroute import errors
from steadyroute.arguments import checked
from steadyroute.documents import Json
from steadyroute.errors import FabricError, InputError, PrerequisiteError

STATE_ROOT = Path("/run/steadyroute")
SOCKET_NAME = "control.sock"
STATE_VARIABLE = "STEADYROUTE_STATE"
_ERRORS = {kind.__name__: kind for kind in (errors.InputError, errors.InfeasibleError)}


class ControllerClient:
    """The controller whose state folder is ``state``."""

    def __init__(self, state: str | Path) -> None:
        self.socket = Path(state) / SOCKET_NAME

    @classmethod
    def find(cls) -> "ControllerClient":
        """The one that ``STEADYROUTE_STATE`` names, or the only one that was started by hand."""
        if named := os.environ.get(STATE_VARIABLE):
            return cls(named)
        users = {os.geteuid(), int(os.environ.get("SUDO_UID", os.geteuid()))}
        folders = [f for user in users for f in _state_root(user).glob(f"{_folder_prefix()}*")]
        found = [client for client in map(cls, folders) if client.is_listening()]
        if not found:
            hint = "" if os.geteuid() == 0 else "; if root started it, use sudo"
            raise PrerequisiteError(
                f"no controller is running; start one with `lab` or `controller`{hint}"
            )
        if len(found) > 1:
            listed = ", ".join(str(client.socket.parent) for client in found)
            raise InputError(
                f"several controllers are running; set {STATE_VARIABLE} to one of {listed}"
            )
        return found[0]

    def status(self) -> Json:
        """Switches, links, the plan in force and recent events, as in ``status --json``."""
        return self.ask("status")

    @checked
    def apply(self, plan_file: str | Path) -> Json:
        """Move the fabric to another plan without loss. If that fails, the old one stays."""
        return self.ask("apply", path=str(Path(plan_file).absolute()))

    @checked
    def trace(self, source: str, target: str) -> Json:
        """Send a probe between two hosts or switches, and list its hops."""
        return self.ask("trace", source=source, target=target)

    def is_listening(self) -> bool:
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as connection:
            connection.connect(str(self.socket))
            return True
        return False

    def ask(self, command: str, **arguments: object) -> Json:
        try:
            with socket.socket(socket.AF_UNIX) as connection:
                connection.settimeout(900)
                connection.connect(str(self.socket))
                connection.sendall(json.dumps({"command": command, **arguments}).encode() + b"\n")
                with connection.makefile("rb") as stream:
                    answer: Json = json.loads(stream.readline())
        except OSError as error:
            raise FabricError(
                f"no controller answers at {self.socket}: {error.strerror or error}"
            ) from error
        except ValueError:
            raise FabricError("the controller stopped before it answered") from None
        if "error" in answer:
            raise _ERRORS.get(answer["kind"], FabricError)(answer["error"])
        return answer


def state_folder(chosen: Path | None, port: int) -> Path:
    """Make the folder for a controller's socket and memory. Only its owner may write there."""
    root = _state_root(os.geteuid())
    folder = chosen or root / f"{_folder_prefix()}{port}"
    for path in [folder] if chosen else [root, folder]:
        try:
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            found = path.lstat()
        except OSError as error:
            raise InputError(f"{path}: cannot make this folder: {error.strerror}") from error
        if found.st_uid != os.geteuid() or found.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            raise InputError(
                f"{path}: others can write to it; set {STATE_VARIABLE} to a private folder"
            )
    return folder.absolute()


def _state_root(user: int) -> Path:
    return Path(tempfile.gettempdir()) / f"steadyroute-{user}" if user else STATE_ROOT


def _folder_prefix() -> str:
    """A port is unique only within one network namespace."""
    return f"controller-{Path('/proc/self/ns/net').stat().st_ino}-"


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
