"""Choosing where jobs run: on this machine's cores, or on a Dask cluster."""

import contextlib
import os

from steadyroute.errors import InputError, PrerequisiteError
from steadyroute.workers.pools import LocalPool, Pool


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def open_pool(workers: int | None, scheduler: str | None) -> contextlib.closing[Pool]:
    """The cluster at ``scheduler``, or else ``workers`` processes here, by default one a core."""
    if workers is not None and (scheduler is not None or workers < 1):
        raise InputError("--workers counts local processes: 1 or more, and not with --scheduler")
    if scheduler is None:
        return contextlib.closing(LocalPool(workers or cores()))
    try:
        from steadyroute.workers.dask_pool import DaskPool
    except ImportError as error:
        raise PrerequisiteError(
            f"--scheduler needs Dask, which did not load ({error}); install it with "
            "pip install 'dask[distributed]', or in a checkout with pip install '.[dask]'"
        ) from None
    return contextlib.closing(DaskPool(scheduler))
