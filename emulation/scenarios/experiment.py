"""An experiment: all that a run needs, and what is expected of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from steadyroute.documents import Json
from steadyroute.emulation.experiment.events import Event
from steadyroute.emulation.experiment.result import RunResult, save_result
from steadyroute.emulation.experiment.run import run
from steadyroute.emulation.scenarios.expectations import Bounds, judge
from steadyroute.policies.plan.plan import Plan
from steadyroute.topologies.traffic.model import Traffic


@dataclass(frozen=True)
class Experiment:
    """The arguments of ``run``, as a scenario or a plan file gives them."""

    plan: Plan
    traffic: Traffic | None = None
    events: Sequence[Event] = ()
    duration: float | None = None
    iperf_seconds: float = 2
    seed: int = 0
    fabric: Json = field(default_factory=dict)
    expectations: Mapping[str, Bounds] = field(default_factory=dict)
    scenario: Json | None = None

    def __repr__(self) -> str:
        return f"<Experiment: {len(self.events)} events on {self.plan!r}>"

    def run(self, output: str | Path | None = None) -> RunResult:
        """Measure, and put a verdict on each expectation in the result. Needs root."""
        result = run(
            self.plan,
            duration=self.duration,
            events=self.events,
            traffic=self.traffic,
            iperf_seconds=self.iperf_seconds,
            seed=self.seed,
            output=output,
            scenario=self.scenario,
            **self.fabric,
        )
        result.expectations = judge(self.expectations, result)
        if output is not None:
            save_result(result, Path(output))
        return result
