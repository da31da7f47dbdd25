"""A fabric as the process that started it sees it."""

import json
import signal
import subprocess
from typing import TextIO

from steadyroute.documents import Json
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.manager import Manager
from steadyroute.emulation.options import FabricOptions
from steadyroute.emulation.prompt_commands import obey
from steadyroute.errors import InputError
from steadyroute.policies.plan.file import save_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.replanning import rewired


class OwnedFabric(Fabric):
    """A fabric that this process started, with the controller if it started that too."""

    manager: Manager | None = None
    options: FabricOptions
    mininet: subprocess.Popen[str]
    orders: TextIO
    terminal: int = 1
    _mbps_per_unit: float | None = None

    @property
    def controller(self) -> Manager:
        if self.manager is None:
            raise InputError("this fabric's controller was started by hand, so it is not ours")
        return self.manager

    def shape(self, link_mbps: float) -> None:
        super().shape(link_mbps)
        self._mbps_per_unit = link_mbps / self.plan.network.capacity.min()
        if self.manager:
            self.manager.set_link_rate(link_mbps)

    def apply(self, plan: Plan) -> Json:
        """Have the controller move to a plan whose links this fabric has, without loss."""
        plan = rewired(plan, self.plan.wiring)
        path = self.sandbox.directory / "next-plan.json"
        save_plan(plan, path)
        self._shape_for(plan)  # first, since a link drops packets while it gets a new queue
        try:
            result = self.controller.apply(path)
            self.plan = plan
        finally:
            self._shape_for(self.plan)
        return result

    def _shape_for(self, plan: Plan) -> None:
        if self._mbps_per_unit:
            self._shape_links(plan.network, self._mbps_per_unit)

    def prompt(self) -> None:
        """Hand the terminal to Mininet's prompt until the user leaves it.

        The prompt sends back the commands that need the plan or the controller.
        """
        before = signal.signal(signal.SIGINT, lambda *_: None)
        try:
            print("prompt", file=self.orders, flush=True)
            for request in self.orders:
                obey(self, *json.loads(request), terminal=self.terminal)
                print("done", file=self.orders, flush=True)
            self.mininet.wait()
        finally:
            signal.signal(signal.SIGINT, before)
