"""Running a job in a child process, so that a crash or a hang costs that job alone.

Children are plain subprocesses, because a Dask worker is a daemon and may not use
``multiprocessing``. They are kept between jobs, which saves the imports.
"""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from multiprocessing import Pipe
from typing import Any, Literal

from steadyroute.workers import child

_IDLE_SECONDS = 60
"""A cluster outlives its clients, and one that is killed cannot say that it is finished."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Job:
    """A call of a generator function, which may take ``timeout`` seconds for each value."""

    function: Callable[..., Iterable[Any]]
    arguments: tuple[Any, ...]
    timeout: float | None = None


@dataclass
class Outcome:
    """The values that a job yielded, and how it ended."""

    values: list[Any] = field(default_factory=list)
    end: Literal["ok", "error", "crash", "timeout"] = "ok"
    cause: str | None = None


class _Child:
    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by close)
        self._pipe, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-m", child.__name__, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=self._errors,
                stderr=self._errors,
                pass_fds=[theirs.fileno()],
                env=os.environ | _ONE_THREAD,
                cwd="/",  # -m would import from the working folder
                start_new_session=True,
            )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: Job, shared: tuple[Any, ...]) -> Outcome:
        values: list[Any] = []
        self._errors.seek(0)
        self._errors.truncate()
        try:
            self._pipe.send((job.function, shared + job.arguments))
            while self._pipe.poll(job.timeout):
                kind, value = self._pipe.recv()
                if kind != child.VALUE:
                    return Outcome(values, "ok" if kind == child.DONE else "error", value)
                values.append(value)
        except (EOFError, OSError):
            return Outcome(values, "crash", self._last_words())
        return Outcome(values, "timeout", f"not finished within {job.timeout:g} s")

    def _last_words(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.kill()
        status = self._process.wait()
        if status == -signal.SIGKILL:
            return "its process was killed, perhaps for lack of memory"
        self._errors.seek(0)
        said = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return ": ".join([f"its process ended ({how})", *said])

    def kill(self) -> None:
        if self.alive:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def close(self) -> None:
        self.kill()
        self._pipe.close()
        self._errors.close()


class Children:
    """One child for each thread that is running a job."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._closed = False
        self._timer = threading.Timer(_IDLE_SECONDS, self._close_idle)

    def run(self, job: Job, *shared: Any) -> Outcome:
        """Run a job, with ``shared`` ahead of its own arguments."""
        with self._lock:
            if self._closed:
                return Outcome([], "crash", "the work was stopped")
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().close()
            process = self._idle.pop() if self._idle else _Child()
            self._busy.add(process)
        reusable = False
        try:
            outcome = process.run(job, shared)
            reusable = outcome.end in ("ok", "error")
            return outcome
        finally:
            with self._lock:
                self._busy.remove(process)
                if reusable and not self._closed:
                    self._idle.append(process)
                    self._restart_timer()
                else:
                    process.close()

    def _restart_timer(self) -> None:
        self._timer.cancel()
        self._timer = threading.Timer(_IDLE_SECONDS, self._close_idle)
        self._timer.daemon = True
        self._timer.start()

    def _close_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        """End every child, and the jobs that they are running."""
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()
        self._timer.cancel()
        self._close_idle()
