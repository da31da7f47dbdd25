"""Sharing array work among threads. NumPy and compiled loops run beside each other."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from steadyroute.workers.choice import cores

_T = TypeVar("_T")
_WORTH_THREADS = 2_000_000
_CACHED = 400_000


def by_rows(work: Callable[[slice], _T], shape: tuple[int, ...]) -> list[_T]:
    """Do ``work`` on the rows of an array: a large one in parts that fit the processor's cache.

    Threads take one part at a time, so one that shares its core delays no other.
    """
    size = int(np.prod(shape))
    if size < _WORTH_THREADS:
        return [work(slice(0, shape[0]))]
    step = max(1, shape[0] * _CACHED // size)
    parts = [slice(start, min(start + step, shape[0])) for start in range(0, shape[0], step)]
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(work, parts))
