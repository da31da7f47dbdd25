"""Letting only a few switches' threads do some work at once."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from steadyroute.controller.runtime.framework import hub


class Turns:
    """``count`` at once. A turn may be stalled, so after ``seconds`` it stops counting."""

    def __init__(self, count: int, seconds: float) -> None:
        self._count, self._seconds = count, seconds
        self._began: dict[object, float] = {}
        self._door = hub.Semaphore()

    @contextmanager
    def one(self) -> Iterator[None]:
        ticket = object()
        with self._door:  # so that only the first in line polls
            while self._running() >= self._count:
                hub.sleep(0.005)
            self._began[ticket] = time.monotonic()
        try:
            yield
        finally:
            del self._began[ticket]

    def _running(self) -> int:
        since = time.monotonic() - self._seconds
        return sum(began > since for began in self._began.copy().values())
