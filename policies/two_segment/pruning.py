"""Dropping tiny shares, which cost a switch a bucket each and carry next to nothing."""

from collections.abc import Callable

import numpy as np

from steadyroute.policies.two_segment.problem import Reals

GRIDS = (256, 1024, 8192, 2**20)
"""Shares are rounded to multiples of one over these. A select group has 256 slots."""


def pruned(splits: Reals, grid: int = GRIDS[0]) -> Reals:
    """Round each pair's shares to the grid by largest remainders, so that tiny ones vanish.

    Unlike a threshold, this keeps a few of many small shares in place of them all.

    >>> pruned(np.array([0.7, 0.1, 0.11, 0.09]), 4).tolist()
    [0.75, 0.0, 0.25, 0.0]
    """
    scaled = splits * (grid / splits.sum(axis=-1, keepdims=True))
    counts = np.floor(scaled)
    order = np.argsort(counts - scaled, axis=-1, kind="stable")
    missing = grid - counts.sum(axis=-1, keepdims=True)
    extra = np.zeros(splits.shape, dtype=bool)
    np.put_along_axis(extra, order, np.arange(splits.shape[-1]) < missing, axis=-1)
    rounded: Reals = (counts + (extra & (splits > 0))) / grid
    return rounded


def pruned_within(splits: Reals, value_of: Callable[[Reals], float], limit: float) -> Reals:
    """Prune on the coarsest grid whose result, evaluated again, stays within ``limit``."""
    for grid in GRIDS[:-1]:
        rounded = pruned(splits, grid)
        if value_of(rounded) <= limit:
            return rounded
    return pruned(splits, GRIDS[-1])
