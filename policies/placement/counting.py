"""Algorithms that count each pair's remote requests, and act when they match a migration's cost."""

from abc import ABC, abstractmethod

from steadyroute.policies.placement.clusters import Algorithm, Clusters, Request
from steadyroute.progress import Deadline


class _Counting(Algorithm, ABC):
    """The request that fills a counter is still served remotely, as in the analysis."""

    def __init__(self, clusters: Clusters, migration_cost: int, deadline: Deadline) -> None:
        super().__init__(clusters, migration_cost, deadline)
        self._counters: dict[Request, int] = {}

    def serve(self, u: int, v: int) -> bool:
        if self.clusters.of[u] == self.clusters.of[v]:
            return False
        pair = (u, v) if u < v else (v, u)
        count = self._counters.pop(pair, 0) + 1
        if count < self.migration_cost:
            self._counters[pair] = count
        else:
            self._saturated(u, v)
        return True

    @abstractmethod
    def _saturated(self, u: int, v: int) -> None: ...

    def _join(self, u: int, *others: int) -> None:
        """Swap ``u`` into the cluster of ``others``, for an endpoint that is not among them."""
        members = self.clusters.members[self.clusters.of[others[0]]]
        self.clusters.swap(u, next(member for member in members if member not in others))


class Rematch(_Counting):
    """Pairs up the two endpoints. Strictly 6-competitive (Parham, section 4.4.4)."""

    size = 2

    def _saturated(self, u: int, v: int) -> None:
        self._join(u, v)


class Alg3(_Counting):
    """Ties the two endpoints, and makes the fewest moves that keep all ties inside clusters.

    When no partition can, ties and counters are forgotten and a new phase begins. It is
    60ℓ-competitive on ℓ clusters (Parham, section 4.4.3). A cluster of three holds at most one tied
    group, so the cases of Lemma 4.4.4 find the moves without a search.
    """

    size = 3

    def __init__(self, clusters: Clusters, migration_cost: int, deadline: Deadline) -> None:
        super().__init__(clusters, migration_cost, deadline)
        self._tied: dict[int, tuple[int, ...]] = {}
        self._fresh = 0
        """Every cluster below this one has a tied group."""

    def _saturated(self, u: int, v: int) -> None:
        clusters, tied = self.clusters, self._tied
        for mover, stayer in ((u, v), (v, u)):
            group = tied.get(clusters.of[stayer], (stayer,))
            if stayer in group and len(group) < 3 and self._alone(mover):
                self._join(mover, *group)
                tied[clusters.of[stayer]] = (*group, mover)
                return
        while self._fresh in tied:
            self._fresh += 1
        if self._alone(u) and self._alone(v) and self._fresh < clusters.count:
            a, b, _ = clusters.members[self._fresh]
            clusters.migrate({u: self._fresh, v: self._fresh, a: clusters.of[u], b: clusters.of[v]})
            tied[self._fresh] = (u, v)
        else:
            self._tied, self._counters, self._fresh = {}, {}, 0

    def _alone(self, endpoint: int) -> bool:
        return endpoint not in self._tied.get(self.clusters.of[endpoint], ())
