"""The Perfect Partition Learner (Parham, section 4.3.3).

Endpoints that have ever talked stay together. When a request joins two clusters, it moves to the
partition nearest the initial one that splits no such group. It is 2(k−1)ℓ-competitive for ℓ
clusters of k, against the best partition that makes every request local.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

import pulp

from steadyroute.errors import InfeasibleError
from steadyroute.policies.placement.clusters import Algorithm, Clusters
from steadyroute.progress import Deadline, Progress
from steadyroute.solvers.integer import solve_integer


class Learner(Algorithm):
    def __init__(self, clusters: Clusters, migration_cost: int, deadline: Deadline) -> None:
        super().__init__(clusters, migration_cost, deadline)
        self._group_of = [[endpoint] for endpoint in range(len(clusters.of))]
        self._progress = Progress("learning the partition")

    def serve(self, u: int, v: int) -> bool:
        clusters, group, other = self.clusters, self._group_of[u], self._group_of[v]
        if group is other:
            return False
        if len(group) + len(other) > clusters.size:
            raise _no_partition(
                f"it ties {len(group) + len(other)} endpoints together, and a cluster holds "
                f"{clusters.size}"
            )
        group += other
        for endpoint in other:
            self._group_of[endpoint] = group
        if clusters.of[u] != clusters.of[v]:
            groups = [g for e, g in enumerate(self._group_of) if len(g) > 1 and g[0] == e]
            clusters.migrate(_filled(clusters, _place_groups(clusters, groups, self.deadline)))
            self._progress.update(f"{clusters.migrations:,} migrations")
        return False


def _no_partition(cause: str) -> InfeasibleError:
    return InfeasibleError(
        f"the trace has no perfect partition: {cause}; ppl needs every request to fit inside a "
        "cluster, so use larger clusters or another algorithm"
    )


def _place_groups(
    clusters: Clusters, groups: Sequence[list[int]], deadline: Deadline
) -> dict[int, int]:
    """A cluster for each grouped endpoint, which leaves the most endpoints where they started.

    This is bin packing, so it takes an integer program. Groups of one length that go to a cluster
    where none of their members is or started are interchangeable, and are only counted; so are lone
    endpoints. Among equally near partitions, groups prefer to stay where they are.
    """
    if deadline.passed:
        raise TimeoutError
    size, every = clusters.size, range(clusters.count)
    home_worth = sum(map(len, groups)) + 1
    problem = pulp.LpProblem("repartitioning")
    load, placed, worth = defaultdict(list), defaultdict(list), []
    options = []
    for number, group in enumerate(groups):
        home = Counter(endpoint // size for endpoint in group)
        here = Counter(clusters.of[endpoint] for endpoint in group)
        choice = {c: problem.add_variable(f"put_{number}_{c}", cat="Binary") for c in home | here}
        problem += pulp.lpSum(choice.values()) <= 1
        for cluster, chosen in choice.items():
            load[cluster].append(len(group) * chosen)
            placed[len(group)].append(chosen)
            worth.append((home_worth * home[cluster] + here[cluster]) * chosen)
        options.append(choice)
    strangers = {}
    for length, count in Counter(map(len, groups)).items():
        for cluster in every:
            guests = problem.add_variable(f"take_{length}_{cluster}", 0, size // length, "Integer")
            load[cluster].append(length * guests)
            placed[length].append(guests)
            strangers[length, cluster] = guests
        problem += pulp.lpSum(placed[length]) == count
    grouped = Counter(endpoint // size for group in groups for endpoint in group)
    for cluster in every:
        alone = problem.add_variable(f"alone_{cluster}", 0, size - grouped[cluster], "Integer")
        problem += pulp.lpSum(load[cluster]) + alone <= size
        worth.append(home_worth * alone)
    problem += -pulp.lpSum(worth)

    status = solve_integer(problem, deadline, gap=0).status
    if status == "time-limit":
        raise TimeoutError
    if status != "optimal":
        lengths = sorted(Counter(map(len, groups)).items(), reverse=True)
        listed = ", ".join(f"{count} of {length}" for length, count in lengths)
        raise _no_partition(
            f"the groups of endpoints that talk ({listed}) do not fit into {clusters.count} "
            f"clusters of {size}"
        )
    vacancies: dict[int, list[int]] = defaultdict(list)
    for (length, cluster), guests in strangers.items():
        vacancies[length] += [cluster] * round(guests.varValue)
    places: dict[int, int] = {}
    for group, choice in zip(groups, options, strict=True):
        taken = [cluster for cluster, chosen in choice.items() if chosen.varValue]
        places |= dict.fromkeys(group, (taken or vacancies[len(group)]).pop())
    return places


def _filled(clusters: Clusters, places: dict[int, int]) -> dict[int, int]:
    """Add the lone endpoints: at home if there is room, else where they are, else anywhere."""
    free = Counter(clusters.of) - Counter(places.values())
    home = [endpoint // clusters.size for endpoint in range(len(clusters.of))]
    lone = sorted(set(range(len(home))) - set(places), key=lambda e: (clusters.of[e] != home[e], e))
    for wanted in (home, clusters.of):
        for endpoint in lone:
            if endpoint not in places and free[wanted[endpoint]]:
                places[endpoint] = wanted[endpoint]
                free[wanted[endpoint]] -= 1
    return places | dict(zip((e for e in lone if e not in places), free.elements(), strict=True))
