"""Playing events against offered traffic while the counters are sampled."""

import itertools
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import psutil

from steadyroute.arrays import Floats
from steadyroute.emulation.experiment.events import PREPARATION, Event, Stage
from steadyroute.emulation.experiment.result import Sample
from steadyroute.emulation.measure.busiest import Estimate, busiest
from steadyroute.emulation.measure.counters import Counters, Reading
from steadyroute.emulation.measure.load import FRAME_BYTES
from steadyroute.policies.model.evaluator import utilisation
from steadyroute.progress import Progress, log

SAMPLE_SECONDS = 0.25
_LEAST_PATIENCE, _MOST_PATIENCE, _LATEST_START = 15.0, 90.0, 240.0
"""How long the warm-up may count. It is less where starting a large fabric took minutes."""
_SETTLING = 0.3
_TRIAL_SAMPLES = 4
_MOST_HALVINGS = 6


class Timeline:
    """Samples are in the plan's units, so they compare directly with what the plan promises."""

    def __init__(self, stage: Stage, events: Sequence[Event]) -> None:
        self._stage = stage
        self._events = sorted(events, key=lambda event: event.at)
        self._counters = Counters(stage.fabric)
        self._readings: list[Reading] = []
        self._cpu: list[tuple[float, float]] = []
        self._counted: tuple[list[Reading], float] | None = None
        """The warm-up's readings and scale, if the traffic was lowered after it."""

    def warm_up(
        self, matrix: Floats, calm_scale: float, waited: float, seen: Callable[[], None]
    ) -> bool:
        """Offer the matrix until the count will be good enough by the first event, then start time.

        While the machine cannot keep up, the traffic is halved. Returns whether it keeps up now.
        Events then meet no more traffic than ``calm_scale`` gives. ``waited`` is the run's age.
        """
        stage, progress = self._stage, Progress("warming up")
        self._first_matrix = matrix
        patience = min(max(_LATEST_START - waited, _LEAST_PATIENCE), _MOST_PATIENCE)
        for halvings in range(_MOST_HALVINGS + 1):
            self._offer(stage.mbps_per_unit / (2 if halvings else 1))
            self._readings = [self._counters.read()]
            for _ in range(_TRIAL_SAMPLES):
                self._read()
            if keeps_up := self.keeps_up(self._readings) or bool(stage.result.unreachable_pairs):
                break
        lowered = bool(self._events) and calm_scale < stage.mbps_per_unit
        calm = min((e.at - PREPARATION - SAMPLE_SECONDS for e in self._events), default=np.inf)
        calm = min(max(calm, 0), stage.duration)
        while keeps_up:
            counted = self._readings[-1].time - self._readings[0].time
            needed = counted * self.busiest(self._readings).effort - calm * (not lowered)
            if counted >= min(needed, patience):
                break
            progress.update(f"counting packets, for about {min(needed, patience):.0f} s in all")
            self._read()
            seen()
        offered = stage.offered_mbps
        if lowered:
            log.info("lowering the traffic, so that the CPU has room for the events")
            self._counted = self._readings, stage.mbps_per_unit
            self._offer(calm_scale)
        stage.start = time.monotonic() + (PREPARATION + SAMPLE_SECONDS if not calm else 0)
        for pair in itertools.pairwise(self._readings):
            self._record(*pair, offered)
        if lowered:
            self._readings = [self._counters.read()]
        return keeps_up

    def _offer(self, mbps_per_unit: float) -> None:
        stage = self._stage
        stage.mbps_per_unit = mbps_per_unit
        stage.offer(self._first_matrix)
        stage.load.wait_until_sending()
        time.sleep(_SETTLING + stage.fabric.slowest_path_seconds)

    def _scale(self, reading: Reading) -> float:
        """The Mbit/s of a unit of demand at the time of a reading."""
        if self._counted and reading.time <= self._counted[0][-1].time:
            return self._counted[1]
        return self._stage.mbps_per_unit

    def keeps_up(self, readings: Sequence[Reading]) -> bool:
        """Whether what was asked for is sent and arrives, but for a few packets at either end."""
        first, last, matrix = readings[0], readings[-1], self._first_matrix
        asked = matrix.sum() * self._scale(last) * (last.time - first.time)
        slack = 4 * np.sqrt(np.count_nonzero(matrix)) * FRAME_BYTES * 8e-6
        return bool(last.delivered - first.delivered >= 0.93 * asked - slack)

    def play(self, after_sample: Callable[[], None]) -> None:
        """Run until the duration is over and every event has finished."""
        stage = self._stage
        waiting = list(self._events)
        running: list[Future[None]] = []
        progress = Progress("running")
        pool = ThreadPoolExecutor(len(waiting) + 1)
        try:
            while stage.now() < stage.duration or waiting or running:
                while waiting and waiting[0].at - PREPARATION - SAMPLE_SECONDS <= stage.now():
                    running.append(pool.submit(self._perform, waiting.pop(0)))
                self._read()
                self._record(self._readings[-2], self._readings[-1], stage.offered_mbps)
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

    def _read(self) -> None:
        time.sleep(SAMPLE_SECONDS)
        self._readings.append(self._counters.read())
        self._cpu.append((time.monotonic(), psutil.cpu_percent() / 100))

    def _record(self, earlier: Reading, reading: Reading, offered_mbps: float) -> None:
        self._stage.result.samples.append(
            Sample(
                time=round(reading.time - self._stage.start, 3),
                mlu=float(self.utilisation(earlier, reading).max()),
                offered_mbps=offered_mbps,
                delivered_mbps=(reading.delivered - earlier.delivered)
                / (reading.time - earlier.time),
            )
        )

    def utilisation(self, first: Reading, last: Reading) -> Floats:
        """By arc of the plan that was in force at ``last``."""
        return utilisation(last.network, last.mbps_since(first) / self._scale(last))

    def cpu_at(self, moment: float) -> float:
        """How busy the machine's cores were in the sample that holds a moment of the timeline."""
        return next((busy for at, busy in self._cpu if at > self._stage.start + moment), 0)

    def busiest(self, readings: Sequence[Reading]) -> Estimate:
        """The maximum utilisation over three readings or more."""
        first, middle, last = readings[0], readings[len(readings) // 2], readings[-1]
        network, seconds = last.network, last.time - first.time
        halves = self.utilisation(first, middle), self.utilisation(middle, last)
        one = FRAME_BYTES * 8e-6 / seconds / self._scale(last) / network.resource_capacity
        _, arcs = np.unique(network.resource_of, return_index=True)
        return busiest(halves[0][arcs], halves[1][arcs], one)

    def opening(self) -> list[Reading]:
        """The readings before anything happened."""
        if self._counted:
            return self._counted[0]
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
