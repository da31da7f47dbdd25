"""The cheapest way to serve a whole trace that is known in advance, by dynamic programming.

A state is a partition of the endpoints. Clusters are alike, so partitions that differ only in their
clusters' numbers are one state, and a move between states costs the fewest migrations under any
numbering. After each request, the cost of a state that splits its pair rises by one, unless it is
cheaper to serve the request in a state that does not and to move from there.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from steadyroute.arrays import Ints
from steadyroute.errors import InputError
from steadyroute.policies.placement.clusters import Algorithm, Clusters, Request
from steadyroute.progress import Deadline, Progress

MAX_STATES = 6500
MAX_STEPS = 10**8
"""States times requests. Each takes two bytes, to trace the schedule back."""


class Offline(Algorithm):
    """Serves the requests that ``foresee`` was shown."""

    _states: Ints
    _schedule: Iterator[int]
    _state = 0

    def foresee(self, requests: Iterable[Request], count: int) -> int:
        """Plan for all requests, or as many as the time allows."""
        _require_small(self.clusters, count)
        self._states = states = _partitions(self.clusters)
        distance = _distances(states, self.clusters)
        cost = distance[0].astype(np.int64) * self.migration_cost
        came_from = np.empty((count, len(states)), dtype=np.int16)
        staying = np.arange(len(states))
        progress, planned = Progress("finding the optimum"), 0
        # ``cost`` is that of serving the requests so far and then moving to each state.
        for u, v in requests:
            if self.deadline.passed:
                break
            together = states[:, u] == states[:, v]
            local, apart = np.flatnonzero(together), np.flatnonzero(~together)
            came_from[planned] = staying
            cost[apart] += 1
            if len(local):
                arriving = distance[local] * np.int64(self.migration_cost) + cost[local, None]
                better = np.flatnonzero(arriving.min(axis=0) < cost)
                best = arriving[:, better].argmin(axis=0)
                came_from[planned, better], cost[better] = local[best], arriving[best, better]
            planned += 1
            progress.update(f"request {planned:,} of {count:,}")
        schedule = [int(cost.argmin())]
        for step in came_from[:planned][::-1]:
            schedule.append(int(step[schedule[-1]]))
        self._schedule = reversed(schedule)
        self.deadline = Deadline()  # what was planned in time is served
        return planned

    def serve(self, u: int, v: int) -> bool:
        state, clusters = next(self._schedule), self.clusters
        if state != self._state:
            self._state, parts = state, self._states[state]
            shared = np.zeros((clusters.count, clusters.count))
            np.add.at(shared, (parts, clusters.of), 1)
            cluster_of_part = linear_sum_assignment(shared, maximize=True)[1]
            clusters.migrate(dict(enumerate(cluster_of_part[parts].tolist())))
        return super().serve(u, v)


def _require_small(clusters: Clusters, requests: int) -> None:
    states = 1
    for filled in range(1, clusters.count + 1):
        states *= math.comb(filled * clusters.size - 1, clusters.size - 1)
        if states > MAX_STATES:
            raise InputError(
                f"offline tries every partition, and {clusters.count} clusters of {clusters.size} "
                f"have more than {MAX_STATES:,}; it takes up to 5 clusters of 2, 3 of 3 or 4, or 2 "
                "of up to 8"
            )
    if states * requests > MAX_STEPS:
        raise InputError(
            f"offline takes {MAX_STEPS // states:,} requests at most on {clusters.count} clusters "
            f"of {clusters.size}, and the trace has {requests:,}"
        )


def _partitions(clusters: Clusters) -> Ints:
    """For each state, each endpoint's part. The first is the initial one."""
    if clusters.size == 1 or clusters.count == 1:
        return np.array([clusters.of])

    def orders(left: Sequence[int]) -> Iterator[tuple[int, ...]]:
        if not left:
            yield ()
            return
        for others in combinations(left[1:], clusters.size - 1):
            for rest in orders([e for e in left[1:] if e not in others]):
                yield (left[0], *others, *rest)

    return np.argsort(list(orders(range(len(clusters.of)))), axis=1) // clusters.size


def _distances(states: Ints, clusters: Clusters) -> NDArray[np.int8]:
    """The fewest migrations between every two states."""
    distance = np.zeros((len(states), len(states)), dtype=np.int8)
    if len(states) == 1:
        return distance
    parts = [(states == part).astype(np.float32) for part in range(clusters.count)]
    for start in range(0, len(states), 256):
        rows = slice(start, start + 256)
        shared = [[(a[rows] @ b.T).astype(np.int8) for b in parts] for a in parts]
        kept = np.zeros_like(distance[rows])
        for numbering in permutations(range(clusters.count)):
            np.maximum(kept, sum(shared[a][b] for a, b in enumerate(numbering)), out=kept)
        distance[rows] = states.shape[1] - kept
    return distance
