"""Select-group weights that Open vSwitch honours exactly.

Open vSwitch deals a power of two of hash slots, from 16 to 256, to the buckets. It picks the least
number that gives the lightest bucket one slot, so weights 1:1:1 become 6:5:5. The compiler does the
rounding itself, on as many slots as accuracy needs, and makes the switch use that many.
"""

import heapq
from collections.abc import Sequence
from functools import lru_cache

SLOT_COUNTS = (16, 32, 64, 128, 256)
TOLERANCE = 0.001
"""Fewer slots mean fewer cached flows in the switch, so use more only for errors above this."""


@lru_cache(maxsize=65536)
def bucket_weights(
    shares: tuple[float, ...], max_buckets: int | None = None, turn: int = 0
) -> tuple[tuple[int, int], ...]:
    """Round shares to buckets, each as the position of its share and a weight.

    A share too small for a slot gets no bucket. One share may get a second bucket of weight 1,
    which forces the number of slots. ``max_buckets`` keeps the largest shares. Among equal ones it
    starts at a place that follows from ``turn``, so that not all switches keep the same neighbours.

    >>> bucket_weights((0.75, 0.25))
    ((0, 12), (1, 4))
    >>> bucket_weights((1 / 3, 1 / 3, 1 / 3))
    ((0, 85), (1, 85), (2, 85), (0, 1))
    """
    start = turn * (max_buckets or 0)
    ranked = sorted(range(len(shares)), key=lambda i: (-shares[i], (i - start) % len(shares)))
    kept = sorted(ranked[:max_buckets])
    total = sum(shares[i] for i in kept)
    wanted = [shares[i] / total for i in kept]
    for slots in SLOT_COUNTS:
        counts = _largest_remainders(wanted, slots)
        if all(abs(c / slots - w) <= TOLERANCE for c, w in zip(counts, wanted, strict=True)):
            break
    buckets = [(i, count) for i, count in zip(kept, counts, strict=True) if count]
    weights = tuple(count for _, count in buckets)
    if len(buckets) != max_buckets and switch_shares(weights) != tuple(w / slots for w in weights):
        heaviest = weights.index(max(weights))
        position, count = buckets[heaviest]
        buckets[heaviest] = (position, count - 1)
        buckets.append((position, 1))
    return tuple(buckets)


def _largest_remainders(shares: Sequence[float], slots: int) -> list[int]:
    counts = [int(share * slots) for share in shares]
    neediest = sorted(range(len(shares)), key=lambda i: counts[i] - shares[i] * slots)
    for i in neediest[: slots - sum(counts)]:
        counts[i] += 1
    return counts


@lru_cache(maxsize=65536)
def switch_shares(weights: tuple[int, ...]) -> tuple[float, ...] | None:
    """The shares that Open vSwitch gives these weights, by Webster's method.

    ``None`` means that they need over 256 slots, where its split stops being proportional.

    >>> switch_shares((1, 1, 1))
    (0.375, 0.3125, 0.3125)
    """
    lightest = min((weight for weight in weights if weight), default=0)
    slots = next((n for n in SLOT_COUNTS if lightest and n * lightest >= sum(weights)), None)
    if slots is None:
        return None
    hits = [0] * len(weights)
    claims = sorted((-float(weight), i) for i, weight in enumerate(weights))
    for _ in range(slots):
        winner = claims[0][1]
        hits[winner] += 1
        heapq.heapreplace(claims, (-weights[winner] / (2 * hits[winner] + 1), winner))
    return tuple(count / slots for count in hits)
