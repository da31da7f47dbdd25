"""Which endpoint is in which cluster, and what every algorithm that changes this has in common."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, TypeAlias

from steadyroute.progress import Deadline

Request: TypeAlias = tuple[int, int]


class Clusters:
    """``count`` full clusters of ``size`` endpoints. Endpoint ``e`` starts in ``e // size``."""

    def __init__(self, count: int, size: int) -> None:
        self.count = count
        self.size = size
        self.of = [endpoint // size for endpoint in range(count * size)]
        """Each endpoint's cluster."""
        self.members = [list(range(c * size, (c + 1) * size)) for c in range(count)]
        self.migrations = 0
        self.on_move: Callable[[int, int, int], None] | None = None
        """Told of each migration: the endpoint, its old cluster and its new one."""

    def migrate(self, moves: Mapping[int, int]) -> None:
        """Move endpoints to clusters, all at once. As many must leave a cluster as enter it."""
        if sorted(moves.values()) != sorted(self.of[endpoint] for endpoint in moves):
            over = Counter(moves.values()) - Counter(self.of[endpoint] for endpoint in moves)
            raise ValueError(f"cluster {next(iter(over))} would be over size")
        for endpoint, new in moves.items():
            old = self.of[endpoint]
            if old != new:
                self.members[old].remove(endpoint)
                self.members[new].append(endpoint)
                self.of[endpoint] = new
                self.migrations += 1
                if self.on_move:
                    self.on_move(endpoint, old, new)

    def swap(self, a: int, b: int) -> None:
        self.migrate({a: self.of[b], b: self.of[a]})


class Algorithm:
    """Serves requests one by one. This one never migrates; the others override ``serve``."""

    size: ClassVar[int | None] = None
    """The only cluster size for which it works."""

    def __init__(self, clusters: Clusters, migration_cost: int, deadline: Deadline) -> None:
        self.clusters = clusters
        self.migration_cost = migration_cost
        self.deadline = deadline

    def foresee(self, requests: Iterable[Request], count: int) -> int:
        """How many of the ``count`` requests it will serve. An online algorithm must not look."""
        return count

    def serve(self, u: int, v: int) -> bool:
        """Serve a request, migrating before or after it. True if it crossed clusters.

        Raises ``TimeoutError``, with nothing moved, if the deadline cuts a search short.
        """
        return self.clusters.of[u] != self.clusters.of[v]
