"""A pool that runs jobs, and its form for this machine's cores."""

import queue
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from steadyroute.progress import Deadline
from steadyroute.workers.isolation import Children, Job, Outcome

HEARTBEAT = 0.5


class Pool(ABC):
    """Runs jobs. Closing it ends those that are still running."""

    @abstractmethod
    def slots(self) -> int:
        """How many jobs can run at once just now."""

    @abstractmethod
    def _start(self, jobs: Sequence[Job], shared: bytes | None) -> Sequence[Any]:
        """Submit the jobs, and return their futures."""

    def _outcome(self, future: Any) -> Outcome:
        outcome: Outcome = future.result()
        return outcome

    def _idle(self) -> None:  # noqa: B027 (optional)
        """Called while no job ends."""

    @abstractmethod
    def close(self) -> None: ...

    def outcomes(
        self, jobs: Sequence[Job], deadline: Deadline, shared: bytes | None = None
    ) -> Iterator[tuple[int, Outcome] | None]:
        """Yield each job's number and outcome as it ends, and ``None`` now and then in between.

        ``shared`` becomes the first argument of every job, and is sent to a cluster only once.
        """
        ended: queue.SimpleQueue[int] = queue.SimpleQueue()
        waiting = dict(enumerate(self._start(jobs, shared)))
        for number, future in waiting.items():
            future.add_done_callback(lambda _, number=number: ended.put(number))
        while waiting and not deadline.passed:
            try:
                number = ended.get(timeout=min(HEARTBEAT, deadline.remaining))
            except queue.Empty:
                self._idle()
                yield None
            else:
                yield number, self._outcome(waiting.pop(number))


class LocalPool(Pool):
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._threads = ThreadPoolExecutor(workers)
        self._children = Children()

    def slots(self) -> int:
        return self._workers

    def _start(self, jobs: Sequence[Job], shared: bytes | None) -> Sequence[Any]:
        first = () if shared is None else (shared,)
        return [self._threads.submit(self._children.run, job, *first) for job in jobs]

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._children.close()
        self._threads.shutdown()
