"""The controller's work, apart from Ryu's events. One loop makes every change to the switches."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from steadyroute.controller.runtime import cabling
from steadyroute.controller.runtime.connection import Connection
from steadyroute.controller.runtime.framework import hub, ofproto, parser
from steadyroute.controller.runtime.installation import Installation, digest_of
from steadyroute.controller.runtime.journal import Journal
from steadyroute.controller.runtime.links import LinkStates
from steadyroute.controller.runtime.memory import Memory
from steadyroute.controller.runtime.reconciler import Reconciler
from steadyroute.controller.runtime.reoptimiser import Reoptimiser
from steadyroute.controller.runtime.tracer import Tracer
from steadyroute.controller.settings import Settings
from steadyroute.documents import Json, located
from steadyroute.errors import FabricError, InfeasibleError, SteadyrouteError
from steadyroute.policies.plan.file import load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.replanning import rewired
from steadyroute.progress import log

POLL_SECONDS = 1.0
_TICK = 0.05
_WAIT_FOR_EMPTY, _WAIT_FOR_RUNNING = 1.0, 10.0
"""How long the first switches wait for the rest. Open vSwitch may take 8 s to connect again."""


class Service:
    def __init__(self, settings: Settings, plan: Plan, folder: Path) -> None:
        self.settings = settings
        self.link_mbps = settings.link_mbps
        self.wiring = plan.wiring
        self.journal = Journal(settings.event_log)
        self.memory = Memory(folder, plan)
        self.reconciler = Reconciler(self.memory, self.journal)
        self.links = LinkStates(plan.wiring, self.journal)
        self.cables = cabling.CableCheck(plan.wiring, self.journal, self.name_of)
        self.tracer = Tracer()
        self.connections: dict[int, Connection] = {}
        self.reload_wanted = False
        self.crash: str | None = None
        self.suspects: set[Connection] = set()
        """Switches to read soon: new ones, and those that report a loss of rules."""
        self._names = {switch.dpid: switch.name for switch in plan.wiring.switches}
        self._jobs = hub.Queue()
        self._last_connected = self._next_audit = 0.0
        self._audited = 0
        self.reoptimiser = None
        if settings.reoptimise:
            self.reoptimiser = Reoptimiser(
                settings.reoptimise, self.memory, self.journal, self._install
            )

    def name_of(self, dpid: int) -> str:
        return self._names.get(dpid, f"unknown switch {dpid:016x}")

    @property
    def switches(self) -> dict[str, Connection]:
        """The connected switches of the plan."""
        return {c.name: c for dpid, c in self.connections.copy().items() if dpid in self._names}

    @property
    def active(self) -> Installation:
        if self.reconciler.active is None:
            raise FabricError("no plan is in force yet: the switches have not connected")
        return self.reconciler.active

    def connected(self, datapath: Any) -> None:
        if earlier := self.connections.get(datapath.id):
            earlier.close()
        switch = self.connections[datapath.id] = Connection(self.name_of(datapath.id), datapath)
        if datapath.id not in self._names:
            self.journal.problem("unknown-switch", f"{switch.name} connected", dpid=datapath.id)
            self.cables.probe(switch)
            return
        self.journal.record("connected", f"switch {switch.name!r} connected", switch=switch.name)
        self.links.connected(switch.name, datapath.ports)
        self.suspects.add(switch)
        self._last_connected = time.monotonic()

    def disconnected(self, datapath: Any) -> None:
        switch = self.connections.get(datapath.id)
        if switch is not None and switch.datapath is datapath:
            del self.connections[datapath.id]
            switch.close()
            self.links.disconnected(switch.name)
            self.journal.problem(
                "disconnected", f"switch {switch.name!r} disconnected", switch=switch.name
            )

    def apply(self, path: Path, reloading: bool = False) -> Json:
        """Move to the plan in a file. Call it on the loop, through ``on_loop``."""
        try:
            given = load_plan(path)
            with located(path):
                plan = rewired(given, self.active.plan.wiring)
            result = self._install(plan, plan)
            if reloading:
                self.memory.configured = given
                self.memory.remember(self.active)
        except SteadyrouteError as error:
            self.journal.problem("update-refused", f"not applied: {error}", path=str(path))
            raise
        return result

    def _install(self, plan: Plan, base: Plan) -> Json:
        start, before = time.monotonic(), self.reconciler.rule_changes
        if digest_of(plan) != self.active.digest:
            target = Installation(plan, 1 - self.active.epoch, base)
            switches = self.switches
            for name in plan.network.switches:
                if name not in switches and not self.links.isolates(name):
                    raise InfeasibleError(
                        f"switch {name!r} is not connected; the old plan stays in force"
                    )
            self.reconciler.update(list(switches.values()), target)
        return {
            "plan": self.active.digest,
            "routing": plan.options.routing,
            "rule_changes": self.reconciler.rule_changes - before,
            "seconds": round(time.monotonic() - start, 3),
        }

    def on_loop(self, job: Callable[[], Json]) -> Json:
        """Have the loop do ``job``, and wait for its result."""
        answers = hub.Queue()
        self._jobs.put((job, answers))
        answer: Json | Exception = answers.get()
        if isinstance(answer, Exception):
            raise answer
        return answer

    def run(self) -> None:
        while True:
            try:
                self._step()
            except SteadyrouteError:
                pass  # it is in the journal
            except Exception as error:
                log.exception("the controller met an error, and goes on")
                self.crash = f"the controller failed: {error!r}"
                hub.sleep(1)

    def _step(self) -> None:
        self._look_after_switches()
        if self.reload_wanted and self.reconciler.active:
            self.reload_wanted = False
            self.apply(self.settings.plan, reloading=True)
        if self.reoptimiser and self.reconciler.active:
            self.reoptimiser.step(self.active, self.links.down)
        try:
            job, answers = self._jobs.get(timeout=_TICK)
        except hub.QueueEmpty:
            return
        try:
            answers.put(job())
        except Exception as error:
            answers.put(error)

    def _look_after_switches(self) -> None:
        switches = list(self.switches.values())
        due = {self.suspects.pop() for _ in range(len(self.suspects))}
        started = time.monotonic()
        auditing = bool(self.reconciler.active and switches and started >= self._next_audit)
        if auditing:
            self._audited += 1
            due.add(switches[self._audited % len(switches)])
        read = self.reconciler.read(switch for switch in switches if switch in due)
        fresh = [switch for switch in read if not switch.installed]
        if self.reconciler.active:
            self.reconciler.repair(read)
        elif known := self._ready_to_resume(switches):
            self.reconciler.resume(fresh := known)
        for switch in fresh if self.reconciler.active else ():
            self.cables.probe(switch)
        if (
            auditing
        ):  # large tables slow the audit down, so that it takes a tenth of the time at most
            pause = max(
                self.settings.audit_seconds / len(switches), 9 * (time.monotonic() - started)
            )
            self._next_audit = time.monotonic() + min(pause, 6 * self.settings.audit_seconds)

    def _ready_to_resume(self, switches: list[Connection]) -> list[Connection]:
        """The switches that were read, once there is no point in waiting for more."""
        known = [switch for switch in switches if switch.tables is not None]
        running = any(switch.tables and switch.tables.mark is not None for switch in known)
        waited = time.monotonic() - self._last_connected
        complete = len(known) == len(self._names)
        return (
            known
            if complete or waited > (_WAIT_FOR_RUNNING if running else _WAIT_FOR_EMPTY)
            else []
        )

    def poll(self) -> None:
        """Ask for port counters, and now and then check the cables."""
        next_check = 0.0
        while True:
            hub.sleep(POLL_SECONDS)
            check = time.monotonic() >= next_check
            next_check = time.monotonic() + cabling.INTERVAL if check else next_check
            for switch in list(self.connections.values()):
                switch.send(parser.OFPPortStatsRequest(switch.datapath, 0, ofproto.OFPP_ANY))
                if check:
                    self.cables.probe(switch)
