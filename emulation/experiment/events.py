"""What can happen during a run."""

import contextlib
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation.experiment.result import FailureReport, RunResult
from steadyroute.emulation.measure.load import Load
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.policies.plan.plan import Plan
from steadyroute.topologies.network.names import Way

PREPARATION = 0.8
"""Seconds before its time at which an event starts, to find a path and set its probes going."""


class CancelledError(Exception):
    """The run is over, and the event should give up."""


class Aftermath(NamedTuple):
    """The state that a failure left, from ``since`` until the next event."""

    report: FailureReport
    since: float
    plan: Plan
    matrix: Floats
    down: frozenset[Way]


@dataclass
class Stage:
    """What an event can act on. Times are seconds on the run's timeline."""

    fabric: OwnedFabric
    result: RunResult
    load: Load
    mbps_per_unit: float
    duration: float
    start: float
    adapts: bool = False
    offered_mbps: float = 0.0
    matrix: Floats = field(default_factory=lambda: np.empty(0))
    down: set[Way] = field(default_factory=set)
    aftermaths: list[Aftermath] = field(default_factory=list)
    over: threading.Event = field(default_factory=threading.Event)
    disturbances: list[list[float]] = field(default_factory=list)

    _turns: threading.Condition = field(default_factory=threading.Condition)
    _in_line: list[object] = field(default_factory=list)

    def now(self) -> float:
        return time.monotonic() - self.start

    def wait_until(self, moment: float) -> None:
        if self.over.wait(max(0, moment - self.now())):
            raise CancelledError

    def offer(self, matrix: Floats) -> None:
        """Offer a matrix, in the plan's units, from now on."""
        self.load.offer(matrix * self.mbps_per_unit)
        self.matrix = matrix
        self.offered_mbps = float(matrix.sum() * self.mbps_per_unit)

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Run a block alone, after those of earlier events."""
        place = object()
        with self._turns:
            self._in_line.append(place)
            self._turns.wait_for(lambda: self._in_line[0] is place)
        try:
            yield
        finally:
            with self._turns:
                self._in_line.remove(place)
                self._turns.notify_all()

    @contextlib.contextmanager
    def disturbance(self) -> Iterator[None]:
        """Mark a time of probes or change, which the utilisation figures leave out."""
        span = [self.now(), float("inf")]
        self.disturbances.append(span)
        try:
            yield
        finally:
            span[1] = self.now()


@dataclass(frozen=True)
class Event(ABC):
    """Something that happens ``at`` so many seconds into a run."""

    at: float
    needs_bfd: ClassVar[bool] = False

    @property
    def plans(self) -> tuple[Plan, ...]:
        """The further plans whose links the fabric must have."""
        return ()

    def fails(self, plan: Plan) -> list[Way]:
        """The links that this leaves down."""
        return []

    def prepare(self, fabric: OwnedFabric) -> None:  # noqa: B027 (few events need it)
        """Act once the fabric has started, before anything is measured."""

    @abstractmethod
    def check(self, plan: Plan) -> None:
        """Raise ``InputError`` if the event does not fit the plan. Nothing is running yet."""

    @abstractmethod
    def perform(self, stage: Stage) -> None:
        """Act at the right time and record the effect. Called in a thread of its own, early."""
