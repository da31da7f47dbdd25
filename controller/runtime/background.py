"""Ways to do work without holding up the threads that answer the switches."""

import importlib
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from steadyroute.controller.runtime.framework import hub
from steadyroute.errors import SteadyrouteError
from steadyroute.progress import log

_T = TypeVar("_T")
_TICK = 0.05


def in_background(work: Callable[[], _T]) -> _T:
    """Compute in a thread of the system, since eventlet's take turns and a long one starves all.

    os-ken's threads are the system's already. ``work`` must not wait for a socket or a process.
    """
    if not hasattr(hub, "eventlet"):
        return work()
    return cast(_T, _thread_pool().execute(work))


@cache
def _thread_pool() -> Any:
    native = importlib.import_module("eventlet.patcher").original("threading")
    for handler in logging.root.handlers:  # eventlet's locks do not work between such threads
        handler.lock = native.RLock()
    return importlib.import_module("eventlet.tpool")


def _settle(future: "Future[_T]", work: Callable[[], _T]) -> None:
    try:
        future.set_result(work())
    except Exception as error:
        future.set_exception(error)


class Loop:
    """One thread that takes a step many times a second, and does others' jobs in between."""

    def __init__(self, step: Callable[[], None]) -> None:
        self._step = step
        self._jobs = hub.Queue()
        self.crash: str | None = None

    @property
    def backlog(self) -> int:
        return int(self._jobs.qsize())

    def post(self, job: Callable[[], object]) -> None:
        self._jobs.put(job)

    def call(self, job: Callable[[], _T]) -> _T:
        """Have the loop do ``job``, and wait for its result."""
        future: Future[_T] = Future()
        self.post(lambda: _settle(future, job))
        while not future.done():
            hub.sleep(0.005)
        return future.result()

    def run(self) -> None:
        due = 0.0
        while True:
            try:
                if (wait := due - time.monotonic()) > 0:
                    self._jobs.get(timeout=wait)()
                else:
                    try:
                        self._step()
                    finally:
                        due = time.monotonic() + _TICK
            except (hub.QueueEmpty, SteadyrouteError):
                pass  # the latter is in the journal
            except Exception as error:
                log.exception("the controller met an error, and goes on")
                self.crash = f"the controller failed: {error!r}"
                hub.sleep(1)


class Child:
    """A module of the controller, run as a process whose messages go to the file ``errors``."""

    def __init__(
        self, module: str, arguments: list[object], errors: Path, variables: Mapping[str, str] = {}
    ) -> None:
        self._errors = errors
        self.started = time.monotonic()
        command = [sys.executable, "-m", f"steadyroute.controller.{module}", *map(str, arguments)]
        with errors.open("w") as stream:
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stderr=stream, env={**os.environ, **variables}
            )

    @property
    def messages(self) -> list[str]:
        return self._errors.read_text().splitlines()

    def finished(self) -> bool:
        """Raises with its last message if it has failed."""
        if status := self._process.poll():
            raise SteadyrouteError([f"it ended with status {status}", *self.messages][-1])
        return status is not None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
