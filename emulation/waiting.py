"""Waiting for another process to get somewhere, or for packets."""

import selectors
import socket
import time
from collections.abc import Callable, Sequence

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


def readable(sockets: Sequence[socket.socket], seconds: float) -> list[socket.socket]:
    """Those with data, after that long at most. ``select`` would fail past 1,024 open files."""
    with selectors.PollSelector() as selector:
        for index, each in enumerate(sockets):
            selector.register(each, selectors.EVENT_READ, index)
        return [sockets[key.data] for key, _ in selector.select(max(seconds, 0))]
