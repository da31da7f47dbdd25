"""The controller process of a fabric."""

import signal
import subprocess

from steadyroute.controller.channel import ControllerClient
from steadyroute.controller.settings import OPENFLOW_PORT, Settings, manager_command
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.emulation.waiting import wait_until
from steadyroute.errors import FabricError

_LOG = "controller.log"


class Manager(ControllerClient):
    """Listens on the sandbox's loopback, or with ``port`` on the caller's."""

    def __init__(self, sandbox: Sandbox, settings: Settings, port: int | None = None) -> None:
        assert settings.state
        super().__init__(settings.state)
        self.settings = settings
        self.process: subprocess.Popen[str] | None = None
        self._sandbox = sandbox
        self._port = port

    def start(self) -> None:
        """Start the controller, unless it runs."""
        if self.process is None or self.process.poll() is not None:
            self.process = self._sandbox.spawn(
                manager_command("127.0.0.1", self._port or OPENFLOW_PORT),
                own_network=self._port is None,
                log=_LOG,
                environment=self.settings.environment(),
            )

    def kill(self) -> None:
        """End the controller at once, as ``kill -9`` does. The switches keep their rules."""
        if self.process:
            self._sandbox.signal(self.process, signal.SIGKILL)
            self.process.wait()

    def set_link_rate(self, mbps: float) -> None:
        self.settings = self.settings.model_copy(update={"link_mbps": mbps})
        if self.is_listening():
            self.ask("link-rate", mbps=mbps)

    def wait_until_listening(self) -> None:
        wait_until(lambda: self._alive() and self.is_listening(), "the controller to start", 600)

    def wait_until_installed(self) -> None:
        self.wait_until_listening()
        wait_until(lambda: self._alive() and self._installed(), "the rules to be installed", 600)

    def _alive(self) -> bool:
        if self.process is None or self.process.poll() is not None:
            raise FabricError(f"the controller stopped: {self._sandbox.last_logged(_LOG)}")
        return True

    def _installed(self) -> bool:
        progress = self.ask("progress")
        switches = progress["switches"]
        for error in filter(
            None, [progress["crash"], progress["misfit"], *(s["error"] for s in switches)]
        ):
            raise FabricError(error)
        return all(switch["installed"] for switch in switches) and not progress["busy"]
