"""Progress messages and time limits. Messages go to the ``steadyroute`` logger."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from steadyroute.errors import UnfinishedError

log = logging.getLogger("steadyroute")
HURRY = threading.Event()
"""While this is set, every deadline has passed. So all work ends with its best answer so far."""


class Deadline:
    """The moment at which work must stop. ``None`` seconds means never."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        """Seconds left: zero once passed, infinite without a limit."""
        return 0.0 if HURRY.is_set() else max(0.0, self._end - time.monotonic())

    def part(self, fraction: float) -> "Deadline":
        """The moment at which that fraction of the remaining time is used up."""
        return Deadline(self.remaining * fraction)

    @property
    def passed(self) -> bool:
        return HURRY.is_set() or time.monotonic() >= self._end


class Progress:
    """Reports on a long loop every few seconds, and says nothing about a short one.

    Work that has no answer until it is done gives its ``deadline``, and is ended by an error.
    """

    def __init__(self, task: str, interval: float = 3.0, deadline: Deadline | None = None) -> None:
        self._deadline = deadline
        self._task = task
        self._interval = interval
        self._start = self._last = time.monotonic()

    def update(self, state: str) -> None:
        if self._deadline and self._deadline.passed:
            raise UnfinishedError(f"the time limit passed while {self._task}, before any check")
        now = time.monotonic()
        if now - self._last >= self._interval:
            self._last = now
            log.info("%s: %s (%.0f s)", self._task, state, now - self._start)


@contextmanager
def said_once() -> Iterator[None]:
    """Drop repeats of a warning, for work that plans many times over."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(said)
        said.add(record.getMessage())
        return record.levelno < logging.WARNING or len(said) > count

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
