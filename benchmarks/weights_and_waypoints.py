"""How close link weights and waypoints come to the multi-commodity optimum, and how soon.

Name ``methods``, ``time``, ``scale`` or ``loop`` to print only those tables.
"""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from harness import DATA, QUICK, Measured, measure, print_table

from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.routing.ospf.ecmp_loads import ecmp_loads, propose
from steadyroute.topologies import load_network

ROUTINGS = ["joint"] if QUICK else ["ospf", "waypoints", "joint"]
METHODS = [(routing, "local-search") for routing in ROUTINGS]
METHODS += [] if QUICK else [("waypoints", "greedy"), ("joint", "joint-heur")]
SMALL = "sndlib:abilene"


def plan(network: object, traffic: str, routing: str, *flags: object) -> Measured:
    return measure("plan", network, "--traffic", traffic, "--routing", routing, *flags)


def quality(run: Measured) -> str:
    """The utilisation over the bound, and the time of the whole command."""
    return f"{run.result['mlu'] / run.result['lower_bound']:.4f} in {run.seconds:.1f} s"


def methods() -> None:
    """Measured matrices, with eight flows a pair."""
    networks = [SMALL] if QUICK else [SMALL, "sndlib:geant", "sndlib:germany50"]

    def row(routing: str, method: str) -> list[str]:
        flags = ["--method", method, "--flows-per-pair", 8]
        return [routing, method, *(quality(plan(n, "dataset", routing, *flags)) for n in networks)]

    print_table(["Routing", "Method", *networks], (row(*method) for method in METHODS))


def against_time() -> None:
    """A gravity matrix that no method solves at once, under growing time limits."""
    network, limits = (SMALL, [1]) if QUICK else ("jellyfish:50,4", [1, 2, 4, 8, 16])
    optimum = plan(network, "gravity", "optimal").result["mlu"]

    def row(routing: str, method: str) -> list[str]:
        flags = ["--method", method, "--gap", 1e-6, "--time-limit"]
        runs = (plan(network, "gravity", routing, *flags, limit) for limit in limits)
        return [routing, method, *(f"{run.result['mlu'] / optimum:.4f}" for run in runs)]

    header = ["Routing", "Method", *(f"{limit} s" for limit in limits)]
    print_table(header, (row(*method) for method in METHODS))


def scale() -> None:
    """Full gravity matrices, with no time limit."""
    networks = {SMALL: SMALL} if QUICK else {n: n for n in ("jellyfish:100,4", "torus:10,10")}
    if not QUICK and (cogentco := DATA / "zoo" / "Cogentco.graphml").exists():
        networks["Cogentco"] = str(cogentco)

    def rows() -> Iterator[Sequence[object]]:
        for name, network in networks.items():
            for routing in ROUTINGS:
                run = plan(network, "gravity", routing)
                yield name, routing, quality(run), round(run.megabytes)

    print_table(["Network", "Routing", "Over the bound", "MB"], rows())


def microseconds(work: Callable[[int], object], repeats: int) -> int:
    work(0)
    start = time.process_time()
    for repeat in range(repeats):
        work(repeat)
    return round((time.process_time() - start) / repeats * 1e6)


def loop() -> None:
    """The inner loop of the weight search: all loads after a change of one weight."""
    name = SMALL if QUICK else "jellyfish:100,4"
    network, generator = load_network(name), np.random.default_rng(0)
    matrix, weight = 1 - np.eye(network.size), generator.integers(1, 21, network.arcs)
    loads = ecmp_loads(network, matrix[None], weight)

    def changed(arc: int) -> np.typing.NDArray[np.int64]:
        trial = weight.copy()
        trial[arc] = 21 - trial[arc]
        return trial

    def incremental(arc: int) -> None:
        loads.trial[:] = changed(arc)
        propose(loads)

    def by_the_evaluator(arc: int) -> None:
        SegmentRouting(replace(network, weight=changed(arc).astype(float))).loads(matrix)

    time_all = partial(microseconds, repeats=network.arcs)
    rows = [
        ("The evaluator, from scratch", microseconds(by_the_evaluator, 5)),
        ("Numba, from scratch", time_all(lambda a: ecmp_loads(network, matrix[None], changed(a)))),
        ("Numba, incremental", time_all(incremental)),
    ]
    print_table([f"Evaluation on {name}", "µs"], rows)


if __name__ == "__main__":
    tables = {"methods": methods, "time": against_time, "scale": scale, "loop": loop}
    for table in [name for name in tables if name in sys.argv] or tables:
        tables[table]()
