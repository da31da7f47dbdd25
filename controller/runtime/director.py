"""The loop that decides which plan is in force. It alone changes the plan."""

import contextlib
import logging
import time
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from steadyroute.controller.discovery.network import largest_part
from steadyroute.controller.discovery.placement import DISCOVERY, WIRING, Placement, place
from steadyroute.controller.discovery.survey import Survey
from steadyroute.controller.runtime.adapter import Adapter
from steadyroute.controller.runtime.autoplanner import Autoplanner
from steadyroute.controller.runtime.background import Loop, in_background
from steadyroute.controller.runtime.installation import Installation, digest_of, mark_of
from steadyroute.controller.runtime.memory import Memory, configuration, free_epoch
from steadyroute.controller.runtime.mending import mend, tight_advice
from steadyroute.controller.runtime.reconciler import Reconciler
from steadyroute.controller.runtime.reoptimiser import Reoptimiser
from steadyroute.controller.runtime.watch import Watch
from steadyroute.controller.settings import Settings
from steadyroute.documents import Json, located
from steadyroute.errors import FabricError, InfeasibleError, InputError, SteadyrouteError
from steadyroute.policies.plan.file import load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.replanning import rewired
from steadyroute.topologies.network.model import Network

_QUIET, _WAIT_FOR_EMPTY, _WAIT_FOR_RUNNING = 0.4, 1.0, 10.0
"""How long nothing new must appear: at all; if switches seem to be missing; and if the others
already forward. Open vSwitch may take 8 s to connect again."""
_RETRY_SECONDS = 10


class Director:
    """Attributes:
    given: The user's plan as it is to be placed. Without one, the fabric is planned for.
    misfit: Why the plan cannot follow the fabric, if so.
    """

    def __init__(
        self,
        settings: Settings,
        inputs: tuple[Plan | None, Network | None],
        memory: Memory,
        reconciler: Reconciler,
        watch: Watch,
    ) -> None:
        self.loop = Loop(self._step)
        self.given = self._configured = Placement.of(inputs[0]) if inputs[0] else None
        self.planner = Autoplanner(settings, inputs[1], memory.folder, reconciler.journal)
        self.misfit: str | None = None
        self.reload_wanted = False
        self.judged: Survey | None = None
        """The last survey that needs nothing more."""
        self._settings, self._memory, self._journal = settings, memory, reconciler.journal
        self._reconciler, self._watch = reconciler, watch
        self._mended: Survey | None = None
        self._told: set[str] = set()
        self._retry_at = self._absent_since = 0.0
        self._reoptimiser = settings.reoptimise and Reoptimiser(
            settings.reoptimise, memory, self._journal, self._reinstall
        )
        self.adapter = Adapter(settings.adapt, reconciler) if settings.adapt else None

    @property
    def active(self) -> Installation:
        if self._reconciler.active is None:
            raise FabricError(self.misfit or "no plan is in force yet; `status` says more")
        return self._reconciler.active

    def apply(self, path: Path, reloading: bool = False) -> Json:
        """Move to the plan in a file. Call it through ``loop``."""
        start, before = time.monotonic(), self._reconciler.rule_changes
        try:
            plan = in_background(lambda: load_plan(path))
            with located(path):
                placement = self._placed(plan)
            self._install(placement)
            self.given, self.misfit = placement, None
            if reloading:
                self._configured = Placement.of(plan)
                self._memory.configured = configuration(self._settings)
                in_background(lambda: self._memory.remember(self.active))
        except SteadyrouteError as error:
            self._journal.problem("update-refused", f"not applied: {error}", path=str(path))
            raise
        return {
            "plan": self.active.digest,
            "routing": plan.options.routing,
            "rule_changes": self._reconciler.rule_changes - before,
            "seconds": round(time.monotonic() - start, 3),
        }

    def _placed(self, plan: Plan) -> Placement:
        """Switches keep their names. A plan with other names is matched afresh."""
        survey, active = self._watch.survey, self._reconciler.active
        if not survey.bridges:
            raise FabricError("no plan is in force yet: the switches have not connected")
        if active is None or set(plan.network.switches) != active.placement.dpids.keys():
            placement = place(Placement.of(plan), survey)
            if active and placement.names.keys() != survey.bridges.keys():
                rewired(plan, active.plan.wiring)  # this names a switch that one of them lacks
            return placement
        current = active.placement
        current = replace(current, by="name") if current.by == DISCOVERY else current
        try:
            return replace(current, plan=rewired(plan, active.plan.wiring))
        except InputError:
            with contextlib.suppress(InputError):  # the fabric may have links that were not in use
                return place(replace(current, plan=plan), survey, rematch=False)
            raise

    def _step(self) -> None:
        reconciler, survey = self._reconciler, self._watch.survey
        if reconciler.paused:
            self._after_absence()
            return
        self._mend(survey)
        self._watch.scanning = self.given is None or self.judged is not None
        due = survey is not self.judged or 0 < self._retry_at < time.monotonic()
        if due and self._is_settled(survey):
            self._retry_at = 0
            try:
                self._follow(survey)
                self.misfit = None
            except SteadyrouteError as error:
                if str(error) != self.misfit:
                    self._journal.problem("misfit", str(error))
                self.misfit, self._retry_at = str(error), time.monotonic() + _RETRY_SECONDS
            self.judged = None if self.planner.busy else survey
        if self.given is None:
            self._forget_the_absent(survey)
        if self.reload_wanted and self._settings.plan and survey.bridges:
            self.reload_wanted = False
            self.apply(self._settings.plan, reloading=True)
        if self._reoptimiser and reconciler.active:
            self._reoptimiser.step(reconciler.active, self._watch.links.down)
        if self.adapter and reconciler.active:
            self.adapter.step(reconciler.active, survey)

    def _after_absence(self) -> None:
        """Switches that come back without rules may be another fabric, so all is learned again."""
        if any(keeper.tables is not None for keeper in self._reconciler.all):
            afresh = not self._reconciler.marks
            if afresh:
                self.planner.stop()
                self._told.clear()
                self.judged = self.misfit = None
                self.given = self._configured and self.given
                self._watch.loop.call(self._watch.forget)
            self._reconciler.proceed(afresh)

    def _forget_the_absent(self, survey: Survey) -> None:
        """A switch that stays away may have stopped, while its neighbours' ports are still up."""
        absent = [dpid for dpid, bridge in survey.bridges.items() if not bridge.connected]
        now = time.monotonic()
        self._absent_since = max(self._absent_since if absent else now, self._watch.changed_at)
        if now - self._absent_since > _WAIT_FOR_RUNNING:
            names = ", ".join(repr(survey.name(dpid)) for dpid in absent)
            self._journal.problem("switch-gone", f"planning without {names}, which stayed away")
            self._watch.loop.call(lambda: self._watch.forget(absent))

    def _mend(self, survey: Survey) -> None:
        before, self._mended = self._mended or Survey(), survey
        if self._settings.mend and (before.peer != survey.peer or survey.tight - before.tight):
            for text in mend(survey):
                if text not in self._told:
                    self._told.add(text)
                    self._journal.record("mended", text)

    def _is_settled(self, survey: Survey) -> bool:
        wait = _QUIET
        if self._reconciler.active is None:
            marks, taken = self._reconciler.marks, {host.end for host in survey.hosts}
            ends = {(dpid, port) for dpid in survey.bridges for port in survey.edge_ports(dpid)}
            if len(survey.bridges) < self.given.plan.network.size if self.given else ends - taken:
                wait = _WAIT_FOR_RUNNING if marks else _WAIT_FOR_EMPTY
        quiet = time.monotonic() - self._watch.changed_at > wait
        return quiet and bool(survey.bridges) and not self._watch.searching

    def _follow(self, survey: Survey) -> None:
        """Bring the plan in line with the fabric."""
        if self._reconciler.active is None and self._resume():
            return
        active = self._reconciler.active
        if self.given is None:
            self._discover(largest_part(survey))
        elif active is None:
            self._install(self._first_placement(self.given, survey))
        else:
            current = replace(active.placement, plan=active.base)
            if (placement := place(current, survey)) is not current:
                self._install(placement)
        if (active := self._reconciler.active) and active.placement.guests(survey) - active.guests:
            self._install(active.placement, active.base)

    def _first_placement(self, given: Placement, survey: Survey) -> Placement:
        """A plan that was applied is tried first, and then the configured one."""
        if self._configured and given is not self._configured:
            with contextlib.suppress(InputError):
                if (placement := place(given, survey)).by == given.by:
                    return placement
        return place(self._configured or given, survey)

    def _resume(self) -> bool:
        marks = self._reconciler.marks
        if not marks or not (found := in_background(lambda: self._memory.recall(marks))):
            return False
        if found.placement.by == DISCOVERY:  # links that are down now are known from before
            links = list(found.placement.cables.values())
            self._watch.loop.call(lambda: self._watch.expect((), links))
        else:
            self.given = replace(found.placement, plan=found.base)
        self._put_in_force(in_background(lambda: Installation(*found)))
        self._retry_at = time.monotonic()
        return True

    def _discover(self, survey: Survey) -> None:
        active = self._reconciler.active
        if active and active.placement.peer == survey.peer and not active.placement.guests(survey):
            self.planner.stop()
        elif len(survey.bridges) > 1:
            if placement := self.planner.plan_for(survey):
                self._install(placement)
        elif active or not self._reconciler.goal.step:
            self.planner.stop()
            self._reconciler.start(None)
            self._journal.record("plan", "no link joins two switches, so each serves its own hosts")

    def _reinstall(self, plan: Plan, base: Plan) -> None:
        self._install(replace(self.active.placement, plan=plan), base)

    def _install(self, placement: Placement, base: Plan | None = None) -> None:
        active, survey = self._reconciler.active, self._watch.survey
        guests: Collection[str] = placement.guests(survey)
        digest, marks = in_background(lambda: digest_of(placement.plan)), self._reconciler.marks
        if active is None:
            held = [epoch for epoch in (0, 1) if mark_of(digest, epoch, guests) in marks]
            epoch = held[0] if held else free_epoch(marks)
        else:
            epoch, same = 1 - active.epoch, placement.dpids == active.placement.dpids
            if same and digest == active.digest and set(guests) <= active.guests:
                return
            for name, dpid in placement.dpids.items():
                if dpid not in self._reconciler.keepers and not placement.isolates(dpid, survey):
                    raise InfeasibleError(
                        f"switch {name!r} is not connected; the old plan stays in force"
                    )
        self._put_in_force(in_background(lambda: Installation(placement, epoch, base, guests)))

    def _put_in_force(self, target: Installation) -> None:
        survey = self._watch.survey
        expected = [
            h
            for h in target.placement.hosts
            if h.end[0] not in survey.bridges or survey.port(h.end)
        ]
        self._watch.loop.call(lambda: self._watch.expect(expected))
        if self._reconciler.active:
            self._reconciler.update(target)
        else:
            self._reconciler.start(target)
        self._journal.record("plan", _announcement(target, self._watch.survey), plan=target.digest)
        for text in tight_advice(self._watch.survey):
            self._journal.record("advice", text, logging.WARNING)


def _announcement(installation: Installation, survey: Survey) -> str:
    plan, placement = installation.plan, installation.placement
    without = f", without {len(installation.without)} links" if installation.without else ""
    text = (
        f"plan {installation.digest} ({plan.options.routing}, {plan.options.protect}{without}) is "
        f"in force on {plan.network.size} switches, {len(plan.network.links)} links and "
        f"{len(survey.hosts)} hosts; its worst-case utilisation is {plan.figures.mlu:.4g}"
    )
    if placement.by in (WIRING, DISCOVERY):
        return text
    pairs = ", ".join(f"{name!r} is {survey.name(dpid)}" for name, dpid in placement.dpids.items())
    return f"{text}. Matched by {placement.by}: {pairs}"
