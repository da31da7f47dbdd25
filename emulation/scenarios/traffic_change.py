"""A change of the offered traffic in the middle of a run."""

from dataclasses import dataclass, field

from steadyroute.arrays import Floats
from steadyroute.emulation.experiment.events import Event, Stage
from steadyroute.emulation.experiment.result import TrafficReport
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.paths import PathRouting
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.routing.paths.weights import MatrixWeights
from steadyroute.progress import log

_SETTLING = 0.1


@dataclass(frozen=True)
class TrafficChange(Event):
    """From ``at`` on, offer ``matrix``, which is in the plan's units."""

    matrix: Floats = field(compare=False)
    name: str
    predicted_mlu: float

    def check(self, plan: Plan) -> None:
        if len(self.matrix) != plan.network.size:
            raise InputError(f"the traffic {self.name} is for another network")

    def perform(self, stage: Stage) -> None:
        routing, best = stage.fabric.plan.routing, None
        if stage.adapts and isinstance(routing, PathRouting):
            best = MatrixWeights(routing).solve(routing, self.matrix)
        stage.wait_until(self.at - _SETTLING)
        with stage.disturbance():
            stage.wait_until(self.at)
            log.info("%.1f s: traffic %s", self.at, self.name)
            stage.offer(self.matrix)
            stage.result.traffic_changes.append(
                TrafficReport(
                    at=self.at,
                    traffic=self.name,
                    offered_mbps=stage.offered_mbps,
                    predicted_mlu=self.predicted_mlu,
                    adapted_mlu=best.least if best else None,
                )
            )
            stage.wait_until(self.at + _SETTLING)
