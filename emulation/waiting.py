"""Waiting for another process to get somewhere."""

import time
from collections.abc import Callable

from steadyroute.errors import FabricError
from steadyroute.progress import Deadline, Progress


def wait_until(condition: Callable[[], object], what: str, seconds: float) -> None:
    """Poll ``condition``. ``what`` completes the sentence "waiting for ..."."""
    deadline = Deadline(seconds)
    progress = Progress("waiting")
    pause = 0.005
    while not condition():
        if deadline.passed:
            raise FabricError(f"gave up after {seconds:g} s of waiting for {what}")
        progress.update(f"for {what}")
        time.sleep(pause)
        pause = min(2 * pause, 0.1)
