"""Select-group weights, and the shares that Open vSwitch makes of them.

It has two ways to pick a bucket. If 256 hash slots or fewer give the lightest bucket one, it deals
slots by weight and the datapath hashes into them. That is coarse, and the kernel's hash is the same
at every hop. Otherwise ``ovs-vswitchd`` draws a number for each bucket from the MAC addresses, and
takes the largest draw times weight. That is not proportional, but it is the same on both datapaths
and can be inverted, so the compiler forces it with a spare bucket of weight 1.
"""

import heapq
import math
from collections.abc import Sequence
from functools import lru_cache

from steadyroute.controller.rules import Rules

Buckets = tuple[tuple[int, int], ...]
"""For each bucket, the position of its share and its weight."""

MAX_WEIGHT = 65535
MAX_WAYS = 1000
"""A group must fit into one OpenFlow message."""
_SLOT_COUNTS = (16, 32, 64, 128, 256)
_COARSE_WEIGHT = 4096
_EXCESS = 1.001


@lru_cache(maxsize=65536)
def bucket_weights(
    shares: tuple[float, ...], max_buckets: int | None = None, turn: int = 0
) -> Buckets:
    """The buckets for ``shares``. A small share may lie on a thin link, so it is rounded down.

    ``max_buckets`` keeps the largest shares. Among equal ones it starts at a place that follows
    from ``turn``, so that not all switches keep the same neighbours. A group that has no room for
    the spare bucket gets slots, or gives up its smallest share if that overloads the others less.

    >>> bucket_weights((0.75, 0.25))
    ((0, 65535), (1, 32767), (0, 1))
    >>> bucket_weights((0.75, 0.25), max_buckets=2)
    ((0, 12), (1, 4))
    """
    start = turn * (max_buckets or 0)
    ranked = sorted(range(len(shares)), key=lambda i: (-shares[i], (i - start) % len(shares)))
    kept = ranked[: min(max_buckets or MAX_WAYS, MAX_WAYS)]
    buckets = _drawn(shares, kept)
    if max_buckets is None or len(buckets) <= max_buckets:
        return buckets
    dealt = (_dealt(shares, sorted(kept), slots) for slots in _SLOT_COUNTS)
    choices = [_drawn(shares, kept[:-1]), *filter(None, dealt)]
    return min(choices, key=lambda choice: round(_excess(shares, choice), 9))


def _drawn(shares: Sequence[float], kept: Sequence[int]) -> Buckets:
    """Weights for the largest draw. ``kept`` lists positions by falling share."""
    weights, exact = [MAX_WEIGHT], float(MAX_WEIGHT)
    below = total = math.fsum(shares[i] for i in kept)  # as in _wins, times the total
    for count in range(1, len(kept)):
        lower = below - count * (shares[kept[count - 1]] - shares[kept[count]])
        exact *= (max(lower, 0) / below) ** (1 / count)
        if exact < 1:
            return _drawn(shares, kept[:count])
        weights.append(int(exact + 1e-4))
        below = lower
    # Small weights are coarse, and may still win too often. What one gives up goes to the others.
    limits = [_EXCESS * shares[i] / total for i in kept]
    while coarse := [place for place, weight in enumerate(weights) if 1 < weight < _COARSE_WEIGHT]:
        wins = _wins(weights)
        if not (over := [place for place in coarse if wins[place] > limits[place]]):
            break
        for place in over:
            weights[place] -= 1
    buckets = tuple(sorted(zip(kept, weights, strict=True)))
    return (*buckets, (kept[0], 1)) if len(kept) > 1 and slots_for(weights) else buckets


def _dealt(shares: Sequence[float], kept: Sequence[int], slots: int) -> Buckets | None:
    """Weights that add up to ``slots``, if the switch deals just so many. Jefferson's method."""
    counts = _deal([shares[i] for i in kept], slots, step=1)
    weights = tuple(filter(None, counts))
    if switch_shares(weights) != tuple(weight / slots for weight in weights):
        return None
    return tuple((i, count) for i, count in zip(kept, counts, strict=True) if count)


def _excess(shares: Sequence[float], buckets: Buckets) -> float:
    """The largest factor by which a share grows."""
    got = switch_shares(tuple(weight for _, weight in buckets))
    return max(share / shares[i] for (i, _), share in zip(buckets, got, strict=True))


def slots_for(weights: Sequence[int]) -> int | None:
    """The hash slots that Open vSwitch 3.1 deals, or ``None`` if it takes the largest draw.

    Later versions may deal a multiple, which changes nothing for the weights chosen here.
    """
    lightest = min(filter(None, weights), default=0)
    return next((n for n in _SLOT_COUNTS if lightest and n * lightest >= sum(weights)), None)


def uses_slots(rules: Rules) -> bool:
    """Whether the datapath picks some group's buckets, which the kernel's does badly."""
    groups = (group for switch in rules.switches.values() for group in switch.groups)
    return any(slots_for([bucket.weight for bucket in group.buckets]) for group in groups)


@lru_cache(maxsize=65536)
def switch_shares(weights: tuple[int, ...]) -> tuple[float, ...]:
    """The share of the flows that Open vSwitch gives each bucket.

    >>> switch_shares((1, 1, 1))
    (0.375, 0.3125, 0.3125)
    >>> switch_shares((1024, 1))[1] == 1 / 2048
    True
    """
    if slots := slots_for(weights):
        return tuple(count / slots for count in _deal(weights, slots, step=2))
    if not any(weights):  # all draws tie, and the last bucket wins a tie
        return tuple(float(place == len(weights) - 1) for place in range(len(weights)))
    return tuple(_wins(weights))


def _deal(claims: Sequence[float], slots: int, step: int) -> list[int]:
    """Give each slot to the largest claim over 1 + ``step`` × its slots; 2 is Webster's method."""
    counts = [0] * len(claims)
    waiting = sorted((-float(claim), i) for i, claim in enumerate(claims))
    for _ in range(slots):
        winner = waiting[0][1]
        counts[winner] += 1
        heapq.heapreplace(waiting, (-claims[winner] / (step * counts[winner] + 1), winner))
    return counts


def _wins(weights: Sequence[int]) -> list[float]:
    """How often each weight times a uniform draw is the largest.

    Between two neighbouring weights, the largest product is equally likely to be that of any
    heavier bucket. ``below`` is the chance that it lies under the weight reached so far.
    """
    order = sorted(range(len(weights)), key=lambda i: -weights[i])
    falling = [*(weights[i] for i in order), 0]
    below, bands = 1.0, []
    for count in range(1, len(order) + 1):
        lower = below * (falling[count] / (falling[count - 1] or 1)) ** count
        bands.append((below - lower) / count)
        below = lower
    wins, so_far = [0.0] * len(weights), 0.0
    for i, band in zip(order[::-1], bands[::-1], strict=True):
        wins[i] = so_far = so_far + band
    return wins
