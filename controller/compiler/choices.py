"""The select group in which an ingress chooses among one pair's explicit paths."""

from collections.abc import Sequence
from typing import NamedTuple

from steadyroute.controller.compiler.buckets import bucket_weights
from steadyroute.controller.rules import Actions, Bucket


class PathChoice(NamedTuple):
    """``ways`` holds the actions of each path, whether or not it has a share now."""

    group: int
    ways: Sequence[Actions]


def path_buckets(
    ways: Sequence[Actions], shares: Sequence[float], max_buckets: int | None, switch: int
) -> tuple[Bucket, ...]:
    """A lone bucket gets the spare one too, or the datapath would hash for nothing."""
    used = [place for place, share in enumerate(shares) if share > 0]
    weights = bucket_weights(tuple(shares[place] for place in used), max_buckets, switch)
    if len(weights) == 1 and max_buckets != 1:
        weights = (*weights, (weights[0][0], 1))
    return tuple(Bucket(ways[used[place]], weight) for place, weight in weights)
