"""Walks through waypoints: the time of whole commands, and how good the approximation is."""

import random
from collections.abc import Iterator, Sequence

from harness import QUICK, measure, print_table

from steadyroute.policies.chains import find_walk
from steadyroute.topologies import load_network

# network, waypoints, flags
CASES = [
    ("jellyfish:200,4", 15, "--any-order"),
    ("jellyfish:200,4", 18, "--any-order"),
    ("jellyfish:200,4", 150, "--any-order"),
    ("jellyfish:1000,4", 500, "--any-order"),
    ("jellyfish:200,4", 15, ""),
    ("jellyfish:200,4", 50, ""),
    ("ring:200", 20, "--capacity 5"),
]


def times() -> Iterator[Sequence[object]]:
    for spec, count, flags in [("ring:8", 3, "--any-order")] if QUICK else CASES:
        source, target, *via = random.Random(0).sample(load_network(spec).switches, count + 2)
        ends = ["--from", source, "--to", target, "--via", ",".join(via)]
        result, seconds, _ = measure("chain", spec, *ends, *flags.split())
        figures = (result[key] for key in ("method", "cost", "lower_bound"))
        yield [f"{spec} {flags}".strip(), count, *figures, seconds]


def approximation() -> Iterator[Sequence[object]]:
    for spec in ["petersen"] if QUICK else ["jellyfish:200,4", "torus:14,14", "sndlib:germany50"]:
        network, ratios = load_network(spec), []
        for seed in range(2 if QUICK else 30):
            source, target, *via = random.Random(seed).sample(network.switches, 7 if QUICK else 17)
            near, best = (
                find_walk(network, source, target, via, any_order=True, method=method).cost
                for method in ("christofides", "dynamic-program")
            )
            ratios.append(near / best)
        yield [spec, sum(ratios) / len(ratios), max(ratios)]


if __name__ == "__main__":
    print_table(["Network", "Waypoints", "Method", "Cost", "Lower bound", "Seconds"], times())
    print_table(["Network", "Approximation over optimum, mean", "Worst"], approximation())
