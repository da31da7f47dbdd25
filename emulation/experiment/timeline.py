"""Playing events against offered traffic while the counters are sampled."""

import itertools
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation.experiment.events import PREPARATION, Event, Stage
from steadyroute.emulation.experiment.result import Sample
from steadyroute.emulation.measure.counters import Counters, Reading
from steadyroute.policies.model.evaluator import utilisation
from steadyroute.progress import Progress

SAMPLE_SECONDS = 0.25


class Timeline:
    """Samples are in the plan's units, so they compare directly with what the plan promises."""

    def __init__(self, stage: Stage, events: Sequence[Event]) -> None:
        self._stage = stage
        self._events = sorted(events, key=lambda event: event.at)
        self._counters = Counters(stage.fabric)
        self._readings: list[Reading] = []

    def play(self, after_sample: Callable[[], None]) -> None:
        """Run until the duration is over and every event has finished."""
        stage = self._stage
        waiting = list(self._events)
        running: list[Future[None]] = []
        progress = Progress("running")
        pool = ThreadPoolExecutor(len(waiting) + 1)
        try:
            self._readings.append(self._counters.read())
            while stage.now() < stage.duration or waiting or running:
                while waiting and waiting[0].at - PREPARATION - SAMPLE_SECONDS <= stage.now():
                    running.append(pool.submit(self._perform, waiting.pop(0)))
                time.sleep(SAMPLE_SECONDS)
                self._sample()
                for finished in [future for future in running if future.done()]:
                    running.remove(finished)
                    finished.result()
                after_sample()
                progress.update(f"{max(0, stage.now()):.0f} of {stage.duration:g} s")
        finally:
            stage.over.set()
            pool.shutdown(wait=False)

    def _perform(self, event: Event) -> None:
        self._stage.wait_until(event.at - PREPARATION)
        event.perform(self._stage)

    def _sample(self) -> None:
        earlier, reading = self._readings[-1], self._counters.read()
        self._readings.append(reading)
        self._stage.result.samples.append(
            Sample(
                time=round(reading.time - self._stage.start, 3),
                mlu=float(self.utilisation(earlier, reading).max()),
                offered_mbps=self._stage.offered_mbps,
                delivered_mbps=(reading.delivered - earlier.delivered)
                / (reading.time - earlier.time),
            )
        )

    def utilisation(self, first: Reading, last: Reading) -> Floats:
        """By arc of the plan that was in force at ``last``."""
        return utilisation(last.network, last.mbps_since(first) / self._stage.mbps_per_unit)

    def opening(self) -> list[Reading]:
        """The readings before anything happened."""
        end = self._stage.start + min((s[0] for s in self._stage.disturbances), default=np.inf)
        return list(itertools.takewhile(lambda reading: reading.time <= end, self._readings))

    def calm_from(self, moment: float) -> list[Reading]:
        """The readings from a moment of the timeline until something happens."""
        start, spans = self._stage.start, self._stage.disturbances
        end = min((span[0] for span in spans if span[1] > moment), default=np.inf)
        return [reading for reading in self._readings if moment <= reading.time - start <= end]

    def closing(self) -> list[Reading]:
        """The readings after the last event, for the second half of that time if it is long.

        By then a controller that reacts to failures has had its say.
        """
        start = self._stage.start + max((s[1] for s in self._stage.disturbances), default=np.inf)
        calm = [reading for reading in self._readings if reading.time >= start]
        return calm[-max(len(calm) // 2, round(3 / SAMPLE_SECONDS)) :]
