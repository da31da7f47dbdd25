"""Jobs on a Dask cluster. The scheduler gives a lost worker's jobs to the others."""

import contextlib
import logging
import secrets
from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any

import distributed
from distributed.comm.addressing import get_address_host_port

from steadyroute.errors import PrerequisiteError
from steadyroute.progress import Progress
from steadyroute.version import __version__
from steadyroute.workers.child import explain
from steadyroute.workers.isolation import Children, Job, Outcome
from steadyroute.workers.pools import Pool

CONNECT_SECONDS = 10
_children: dict[str, Children] = {}
"""In a worker: the child processes of each pool that uses it."""


def _run(job: Job, *shared: bytes, pool: str, version: str) -> Outcome:
    if version != __version__:
        raise PrerequisiteError(f"a worker has steadyroute {__version__}, and this is {version}")
    return _children.setdefault(pool, Children()).run(job, *shared)


def _close(pool: str) -> None:
    if children := _children.pop(pool, None):
        children.close()


class DaskPool(Pool):
    def __init__(self, address: str) -> None:
        self._address = address
        self._name = f"steadyroute-{secrets.token_hex(8)}"
        self._futures: list[Any] = []
        self._waiting = Progress(f"--scheduler {address}")
        for logger in ("distributed", "distributed.client"):  # errors reach us as exceptions
            logging.getLogger(logger).setLevel(logging.CRITICAL)
        connect: Any = distributed.Client
        try:
            _, port = get_address_host_port(address)  # a Client hangs on a malformed address
            if not 0 < port < 65536:
                raise ValueError(f"there is no port {port}")
            self._client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise PrerequisiteError(
                f"--scheduler {address}: cannot connect ({error}); start one with `dask "
                "scheduler`, and give the address that it prints"
            ) from None

    def slots(self) -> int:
        try:
            return int(sum(self._client.nthreads().values()))
        except (OSError, AttributeError):  # a closed client has no scheduler to ask
            raise self._lost() from None

    def _start(self, jobs: Sequence[Job], shared: bytes | None) -> Sequence[Any]:
        # Scattered data would die with its worker, while a task's result is made again.
        first = [] if shared is None else [self._client.submit(bytes, shared, pure=False)]
        futures = [
            self._client.submit(
                _run, job, *first, pool=self._name, version=__version__, pure=False, priority=-n
            )
            for n, job in enumerate(jobs)
        ]
        self._futures += futures
        return futures

    def _outcome(self, future: Any) -> Outcome:
        try:
            return super()._outcome(future)
        except distributed.KilledWorker:
            return Outcome([], "crash", "every Dask worker that tried it died")
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            raise PrerequisiteError(
                f"the cluster cannot run the jobs ({explain(error)}); its scheduler and workers "
                "need the same Python and steadyroute as this machine"
            ) from None

    def _idle(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        if not self.slots():
            self._waiting.update(f"no workers; start one with `dask worker {self._address}`")

    def _lost(self) -> PrerequisiteError:
        return PrerequisiteError(f"--scheduler {self._address}: the connection was lost")

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # the cluster may be failing; leave in any case
                self._client.cancel(list(self._futures))
                self._client.run(_close, self._name, on_error="ignore")
        with contextlib.suppress(Exception):
            self._client.close(timeout=3)
