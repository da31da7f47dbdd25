"""Planning again for the links that are left, in another process, while fast reroute carries on."""

import json
import time
from collections.abc import Callable

from steadyroute.controller.journal import Journal
from steadyroute.controller.runtime.background import Child, in_background
from steadyroute.controller.runtime.damping import Damping
from steadyroute.controller.runtime.installation import Installation
from steadyroute.controller.runtime.memory import Memory
from steadyroute.errors import SteadyrouteError
from steadyroute.policies.plan.file import load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.replanning import removable
from steadyroute.topologies.network.names import Way

RETRY_SECONDS = 60


class Reoptimiser:
    """``install`` takes the new plan and its base, and raises if the fabric refuses it."""

    def __init__(
        self, hold: float, memory: Memory, journal: Journal, install: Callable[[Plan, Plan], object]
    ) -> None:
        self._damping: Damping[Way] = Damping(hold)
        self._memory = memory
        self._journal = journal
        self._install = install
        self._output, self._errors = memory.folder / "replanned.json", memory.folder / "replan.log"
        self._goal: tuple[Plan, frozenset[Way]] | None = None
        self._without: frozenset[Way] = frozenset()
        self._process: Child | None = None
        self._retry_at = 0.0

    def step(self, active: Installation, down: frozenset[Way]) -> None:
        """Call this often. It starts, abandons or finishes the work as the links change."""
        if self._goal is None:  # after a restart, links stay out until they have proved themselves
            self._damping.left_out = active.without
        goal = (active.base, self._damping.observe(down, time.monotonic()))
        if goal != self._goal:
            self.stop()
            self._goal, self._retry_at = goal, 0
            self._without = removable(active.base.network, goal[1])
        if self._without == active.without or time.monotonic() < self._retry_at:
            return
        try:
            self._pursue(active.base)
        except SteadyrouteError as error:
            self.stop()
            self._retry_at = time.monotonic() + RETRY_SECONDS
            self._journal.problem("reoptimise-failed", f"cannot re-optimise: {error}")

    def _pursue(self, base: Plan) -> None:
        if not self._without:
            self._install(base, base)
        elif self._process is None:
            links = sorted(map(base.network.names.label, self._without))
            self._journal.record("reoptimising", f"planning without the links {links}", links=links)
            arguments = [self._memory.store(base), self._output, json.dumps(links)]
            self._process = Child("runtime.replan", arguments, self._errors)
        elif self._process.finished():
            self._process = None
            self._install(in_background(lambda: load_plan(self._output)), base)

    def stop(self) -> None:
        if self._process:
            self._process.stop()
            self._process = None
