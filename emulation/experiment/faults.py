"""Failures and repairs, each watched by a probe stream that crosses it."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from steadyroute.emulation.experiment.events import Aftermath, Event, Stage
from steadyroute.emulation.experiment.result import FailureReport
from steadyroute.emulation.measure.probes import (
    ProbePath,
    ProbeReport,
    ProbeStream,
    likely_path,
    path_across,
)
from steadyroute.errors import InputError
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import log
from steadyroute.topologies.network.names import Way

_PROBES_BEFORE = 0.2
_PROBES_AFTER = 0.3


@dataclass(frozen=True)
class _Fault(Event):
    kind: ClassVar[str]
    is_repair: ClassVar[bool] = False
    lasts: ClassVar[bool] = True

    @abstractmethod
    def _place(self) -> tuple[tuple[str, str] | None, str | None]:
        """The link, or else the switch."""

    @abstractmethod
    def _act(self, stage: Stage) -> None: ...

    def check(self, plan: Plan) -> None:
        link, switch = self._place()
        if link:
            plan.wiring.names.find(*link)
        if switch is not None:
            plan.network.index(switch)

    def _links(self, plan: Plan) -> list[Way]:
        link, switch = self._place()
        wiring = plan.wiring
        return wiring.names.find(*link) if link else [w for w in wiring.port_of if w.tail == switch]

    def fails(self, plan: Plan) -> list[Way]:
        return self._links(plan) if self.lasts else []

    def _path(self, stage: Stage) -> ProbePath | None:
        find = likely_path if self.is_repair else path_across
        return find(stage.fabric, self._links(stage.fabric.plan), avoid=self._place()[1])

    def perform(self, stage: Stage) -> None:
        link, switch = self._place()
        with stage.disturbance():
            path = self._path(stage)
            stage.wait_until(self.at - _PROBES_BEFORE)
            stream = ProbeStream(stage.fabric, path, stage.duration + 60) if path else None
            stage.wait_until(self.at)
            log.info("%.1f s: %s %s", self.at, self.kind, " – ".join(link or [str(switch)]))
            self._act(stage)
            ways = {way for w in self._links(stage.fabric.plan) for way in (w, w.back)}
            (stage.down.update if self.lasts else stage.down.difference_update)(ways)
            stage.wait_until(stage.now() + _PROBES_AFTER)
            seen = stream.finish(max(0, stage.duration - stage.now())) if stream else ProbeReport()
        reports = stage.result.repairs if self.is_repair else stage.result.failures
        probe = (path.source, path.target) if path else None
        report = FailureReport(
            at=self.at, kind=self.kind, link=link, switch=switch, probe=probe, **dict(seen)
        )
        reports.append(report)
        reports.sort(key=lambda report: report.at)
        if self.lasts and ways <= stage.down:
            state = stage.fabric.plan, stage.matrix, frozenset(stage.down)
            stage.aftermaths.append(Aftermath(report, stage.now(), *state))


@dataclass(frozen=True)
class _LinkFault(_Fault):
    a: str
    b: str

    def _place(self) -> tuple[tuple[str, str], None]:
        return (self.a, self.b), None


@dataclass(frozen=True)
class _SwitchFault(_Fault):
    switch: str

    def _place(self) -> tuple[None, str]:
        return None, self.switch


class LinkDown(_LinkFault):
    """``LinkDown(at, a, b)``: both ends lose the carrier."""

    kind = "link-down"

    def _act(self, stage: Stage) -> None:
        stage.fabric.link_down(self.a, self.b)


class SilentLoss(_LinkFault):
    """``SilentLoss(at, a, b)``: the link drops everything and keeps its carrier."""

    kind = "silent-loss"
    needs_bfd = True

    def _act(self, stage: Stage) -> None:
        stage.fabric.link_silent(self.a, self.b)


class LinkUp(_LinkFault):
    """``LinkUp(at, a, b)``: the link works again."""

    kind = "link-up"
    is_repair, lasts = True, False

    def _act(self, stage: Stage) -> None:
        stage.fabric.link_up(self.a, self.b)


@dataclass(frozen=True)
class Flap(_LinkFault):
    """``Flap(at, a, b)``: the link goes down and up ``count`` times, once each ``period``."""

    count: int = 3
    period: float = 0.4
    kind = "flap"
    lasts = False

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if self.count < 1 or not 0 < self.count * self.period <= 60:
            raise InputError("a flap needs a count of 1 or more, and may last 60 s at most")

    def _act(self, stage: Stage) -> None:
        for turn in range(self.count):
            stage.wait_until(self.at + turn * self.period)
            stage.fabric.link_down(self.a, self.b)
            stage.wait_until(self.at + (turn + 0.5) * self.period)
            stage.fabric.link_up(self.a, self.b)


class SwitchDown(_SwitchFault):
    """``SwitchDown(at, switch)``: all of a switch's links go down."""

    kind = "switch-down"

    def _act(self, stage: Stage) -> None:
        stage.fabric.switch_down(self.switch)


class SwitchUp(_SwitchFault):
    """``SwitchUp(at, switch)``: all of a switch's links work again."""

    kind = "switch-up"
    is_repair, lasts = True, False

    def _act(self, stage: Stage) -> None:
        stage.fabric.switch_up(self.switch)
