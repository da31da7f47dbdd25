"""Online placement: whole commands on trace files, and each algorithm beside the optimum."""

import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from harness import QUICK, measure, print_table

from steadyroute.policies.placement import place

MIGRATION_COST = 4
# algorithm, trace, clusters, size
SPEED = [
    ("rematch", "skewed:1000000", 512, 2),
    ("rematch", "skewed:4000000", 512, 2),
    ("alg3", "shifting:1000000", 341, 3),
    ("ppl", "groups:100000", 32, 4),
    ("offline", "skewed:10000", 5, 2),
]
QUALITY = [
    ("rematch", "shifting:5000", 4, 2),
    ("rematch", "chase:5000", 4, 2),
    ("alg3", "shifting:5000", 3, 3),
    ("alg3", "chase:5000", 3, 3),
    ("ppl", "groups:5000", 3, 3),
]


def record(path: Path, algorithm: str, trace: str, clusters: int, size: int) -> int:
    """Write the requests that ``algorithm`` meets, and return its cost."""
    with path.open("w") as stream:
        print("source,target", file=stream)
        return place(
            trace,
            clusters=clusters,
            size=size,
            migration_cost=MIGRATION_COST,
            algorithm=algorithm,
            on_request=partial(print, sep=",", file=stream),
        ).cost


def speed(path: Path) -> Iterator[Sequence[object]]:
    for algorithm, trace, clusters, size in QUALITY[:1] if QUICK else SPEED:
        record(path, "static", trace, clusters, size)
        shape = ["--clusters", clusters, "--size", size, "--migration-cost", MIGRATION_COST]
        result, seconds, megabytes = measure("place", path, *shape, "--algorithm", algorithm)
        costs = result["cost"], result["static_cost"]
        yield [algorithm, trace, f"{clusters} × {size}", *costs, seconds, round(megabytes)]


def quality(path: Path) -> Iterator[Sequence[object]]:
    for algorithm, trace, clusters, size in [("rematch", "chase:50", 2, 2)] if QUICK else QUALITY:
        cost = record(path, algorithm, trace, clusters, size)
        best = place(
            path, clusters=clusters, size=size, migration_cost=MIGRATION_COST, algorithm="offline"
        ).cost
        bound = {"rematch": 6, "alg3": 60 * clusters, "ppl": 2 * (size - 1) * clusters}[algorithm]
        yield [algorithm, trace, f"{clusters} × {size}", cost, best, cost / best, bound]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        scratch, case = Path(folder, "trace.csv"), ["Algorithm", "Trace", "Clusters × size", "Cost"]
        print_table([*case, "Static", "Seconds", "MB"], speed(scratch))
        print_table([*case, "Offline", "Ratio", "Proven ratio"], quality(scratch))
