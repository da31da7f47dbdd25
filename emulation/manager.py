"""The ``ryu-manager`` process of a fabric."""

import signal
import subprocess
from pathlib import Path

from steadyroute.controller.channel import OPENFLOW_PORT, PLAN_VARIABLE, SOCKET_VARIABLE, ask
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.emulation.waiting import wait_until
from steadyroute.errors import FabricError

_LOG = "controller.log"


class Manager:
    """Listens on the sandbox's loopback, or with ``port`` on the caller's."""

    def __init__(self, sandbox: Sandbox, plan_file: Path, port: int | None = None) -> None:
        self._sandbox = sandbox
        self._plan_file = plan_file
        self._port = port
        self.socket = sandbox.directory / "controller.sock"
        self._process: subprocess.Popen[str] | None = None

    def start(self) -> None:
        listen = [
            "--ofp-listen-host=127.0.0.1",
            f"--ofp-tcp-listen-port={self._port or OPENFLOW_PORT}",
        ]
        self.socket.unlink(missing_ok=True)
        self._process = self._sandbox.spawn(
            ["ryu-manager", *listen, "steadyroute.controller.app"],
            own_network=self._port is None,
            log=_LOG,
            environment={PLAN_VARIABLE: str(self._plan_file), SOCKET_VARIABLE: str(self.socket)},
        )

    def kill(self) -> None:
        """End the controller at once, as ``kill -9`` does. The switches keep their rules."""
        if self._process:
            self._sandbox.signal(self._process, signal.SIGKILL)
            self._process.wait()

    def wait_until_listening(self) -> None:
        wait_until(lambda: self._alive() and self.socket.exists(), "the controller to start", 600)

    def wait_until_installed(self) -> None:
        self.wait_until_listening()
        wait_until(lambda: self._alive() and self._installed(), "the rules to be installed", 600)

    def _alive(self) -> bool:
        if self._process is None or self._process.poll() is not None:
            raise FabricError(f"the controller stopped: {self._sandbox.last_logged(_LOG)}")
        return True

    def _installed(self) -> bool:
        switches = ask(self.socket, "status", timeout=600)["switches"]
        for name, state in switches.items():
            if state["errors"]:
                raise FabricError(f"switch {name!r} refused a rule: {state['errors'][0]}")
        return all(state["installed"] for state in switches.values())
