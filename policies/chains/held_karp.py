"""The best order of a few stops, by dynamic programming over subsets (Held and Karp)."""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.progress import Deadline

MAX_WAYPOINTS = 18
"""The table has 2^k × k entries: 38 MB here, and twice as much for each further waypoint."""


def best_order(distance: Floats, deadline: Deadline) -> list[int] | None:
    """The shortest way from the first stop through all others to the last.

    ``None`` if there is no way, or if the time ran out.

    >>> places = np.array([0.0, 7, 3, 9])
    >>> best_order(abs(places[:, None] - places), Deadline())
    [0, 2, 1, 3]
    """
    count = len(distance) - 2
    if not count:
        return [0, 1]
    between = distance[1:-1, 1:-1]
    subsets = np.arange(1 << count)
    sizes = np.bitwise_count(subsets)
    best = np.full((len(subsets), count), np.inf)  # [waypoints visited, the last of them]
    best[1 << np.arange(count), np.arange(count)] = distance[0, 1:-1]
    for size in range(2, count + 1):
        if deadline.passed:
            return None
        layer = subsets[sizes == size]
        for last in range(count):
            ending = layer[layer >> last & 1 == 1]
            best[ending, last] = (best[ending ^ 1 << last] + between[:, last]).min(axis=1)

    order = [count + 1]
    left = len(subsets) - 1
    while left:
        lengths = best[left] + distance[1:-1, order[-1]]
        last = int(lengths.argmin())
        if np.isinf(lengths[last]):
            return None
        order.append(last + 1)
        left ^= 1 << last
    return [0, *reversed(order)]
