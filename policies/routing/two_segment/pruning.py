"""Dropping tiny shares, which cost a switch a bucket each and carry next to nothing."""

from collections.abc import Callable

import numpy as np

from steadyroute.policies.routing.two_segment.problem import Reals

GRIDS = (256, 1024, 8192, 2**24)
"""The smallest share is one over these, from coarse to fine."""


def rounded(splits: Reals, grid: int = GRIDS[0]) -> Reals:
    """Round each pair's shares to the grid by largest remainders.

    A softmax leaves many small shares. This keeps a few in place of them all, which disturbs the
    loads far less than a threshold does.

    >>> rounded(np.array([0.7, 0.1, 0.11, 0.09]), 4).tolist()
    [0.75, 0.0, 0.25, 0.0]
    """
    scaled = splits * (grid / splits.sum(axis=-1, keepdims=True))
    counts = np.floor(scaled)
    order = np.argsort(counts - scaled, axis=-1, kind="stable")
    missing = grid - counts.sum(axis=-1, keepdims=True)
    extra = np.zeros(splits.shape, dtype=bool)
    np.put_along_axis(extra, order, np.arange(splits.shape[-1]) < missing, axis=-1)
    result: Reals = (counts + (extra & (splits > 0))) / grid
    return result


def trimmed(splits: Reals, grid: int) -> Reals:
    """Drop the shares below one step of the grid, and keep the others in proportion.

    >>> trimmed(np.array([0.6, 0.3, 0.1]), 4).round(3).tolist()
    [0.667, 0.333, 0.0]
    """
    kept = splits * (splits >= np.minimum(1 / grid, splits.max(axis=-1, keepdims=True)))
    result: Reals = kept / kept.sum(axis=-1, keepdims=True)
    return result


def pruned_within(
    splits: Reals,
    prune: Callable[[Reals, int], Reals],
    value_of: Callable[[Reals], float],
    limit: float,
) -> Reals:
    """Prune on the coarsest grid whose result, evaluated again, stays within ``limit``, if any."""
    for grid in GRIDS:
        candidate = prune(splits, grid)
        if np.array_equal(candidate > 0, splits > 0):
            return splits
        if value_of(candidate) <= limit:
            return candidate
    return splits
