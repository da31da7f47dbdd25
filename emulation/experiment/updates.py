"""Changes of plan and of controller during a run, each watched by a probe stream."""

import time
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from steadyroute.documents import Json
from steadyroute.emulation.experiment.events import Event, Stage
from steadyroute.emulation.experiment.result import UpdateReport
from steadyroute.emulation.measure.probes import ProbePath, ProbeStream, longest_path
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.replanning import with_cables_for
from steadyroute.progress import log

_PROBES_AROUND = 0.2


@dataclass(frozen=True)
class Update(Event):
    """Updates wait for each other, so one that is late starts when the one before has ended."""

    kind: ClassVar[str]

    @abstractmethod
    def _change(self, stage: Stage) -> Json:
        """Make the change, and return details for the report."""

    def check(self, plan: Plan) -> None:
        """Any plan will do."""

    def _probe_path(self, stage: Stage) -> ProbePath:
        return longest_path(stage.fabric.plan)

    def perform(self, stage: Stage) -> None:
        stage.wait_until(self.at - _PROBES_AROUND)
        with stage.turn(), stage.disturbance():
            stream = ProbeStream(stage.fabric, self._probe_path(stage), stage.duration + 600)
            stage.wait_until(max(self.at, stage.now() + _PROBES_AROUND / 2))
            log.info("%.1f s: %s", stage.now(), self.kind)
            start = time.monotonic()
            details = self._change(stage)
            seconds = round(time.monotonic() - start, 3)
            stage.wait_until(stage.now() + _PROBES_AROUND)
            seen = stream.finish(max(0, stage.duration - stage.now()))
            report = UpdateReport(
                at=self.at, kind=self.kind, seconds=seconds, details=details, **dict(seen)
            )
            stage.result.updates.append(report)


@dataclass(frozen=True)
class SwitchTo(Update):
    """``SwitchTo(at, plan)``: the controller moves to another plan. The traffic stays."""

    plan: Plan
    kind = "switch-to"

    @property
    def plans(self) -> tuple[Plan, ...]:
        return (self.plan,)

    def check(self, plan: Plan) -> None:
        with_cables_for(plan, self.plans)

    def _change(self, stage: Stage) -> Json:
        return stage.fabric.apply(self.plan)


class KillController(Update):
    """``KillController(at)``: as ``kill -9``."""

    kind = "kill-controller"

    def _change(self, stage: Stage) -> Json:
        stage.fabric.controller.kill()
        return {}


class StartController(Update):
    """``StartController(at)``: start it again, and wait until it has taken over all switches."""

    kind = "start-controller"

    def _change(self, stage: Stage) -> Json:
        controller = stage.fabric.controller
        controller.start()
        controller.wait_until_installed()
        return {"rule_changes": controller.status()["rule_changes"]}
