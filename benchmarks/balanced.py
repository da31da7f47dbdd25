"""What ``--protect balanced`` costs to plan, and what it gains over ``ti-lfa``."""

import itertools
import statistics
from concurrent.futures import ProcessPoolExecutor

from harness import QUICK, measure, print_table

from steadyroute.controller import verify
from steadyroute.policies import make_plan
from steadyroute.topologies.network.catalogue import catalogue_names, catalogue_network

CASES = [
    ("sndlib:abilene", "dataset", "optimal"),
    ("sndlib:geant", "dataset", "optimal"),
    ("sndlib:janos-us", "dataset", "optimal"),
    ("sndlib:germany50", "dataset", "optimal"),
    ("petersen", "hose", "optimal"),
    ("torus:4,4", "hose", "optimal"),
    ("torus:4,4", "hose", "ecmp"),
    ("zoo:Geant2012", "hose", "two-segment"),
]
MAX_SWITCHES = 25


def planned(network: str, traffic: str, routing: str) -> list[object]:
    flags = ("--traffic", traffic, "--routing", routing, "--protect", "balanced")
    result, seconds, megabytes = measure("plan", network, *flags)
    figures = (f"{result[key]:.7g}" for key in ("mlu", "failure_mlu", "failure_lower_bound"))
    return [network, traffic, routing, *figures, round(seconds, 1), round(megabytes)]


def gain(name: str, routing: str) -> tuple[float, bool] | None:
    """The gain on a small network with a cycle, and whether ``balanced`` meets its bound there.

    ``ti-lfa`` is measured from its rules, since its plan states no ``failure_mlu``.
    """
    network = catalogue_network("zoo", name).largest_component()
    if network.size > min(MAX_SWITCHES, len(network.links)):
        return None
    plain = verify(make_plan(network, "gravity", routing=routing, protect="ti-lfa"))
    found = make_plan(network, "gravity", routing=routing, protect="balanced").summary()
    return plain.failure_mlu / found["failure_mlu"], found["failure_status"] == "optimal"


def gains(routing: str) -> list[object]:
    names = ["Abilene"] if QUICK else catalogue_names("zoo")
    with ProcessPoolExecutor() as pool:
        found = [each for each in pool.map(gain, names, itertools.repeat(routing)) if each]
    ratios, proven = [ratio for ratio, _ in found], sum(met for _, met in found)
    counts = sum(ratio > 1.01 for ratio in ratios), sum(ratio < 0.99 for ratio in ratios)
    spread = statistics.median(ratios), statistics.mean(ratios), max(ratios)
    return [routing, len(ratios), *counts, *(f"{ratio:.2f}" for ratio in spread), proven]


def main() -> None:
    header = ["Network", "Traffic", "Routing", "Intact", "After a failure", "Bound"]
    cases = [("ring:4", "hose", "optimal")] if QUICK else CASES
    print_table([*header, "Seconds", "MB"], (planned(*case) for case in cases))
    header = ["Routing", "Networks", "Better", "Worse", "Median gain", "Mean gain", "Most gain"]
    print_table([*header, "At the bound"], map(gains, ("ecmp", "optimal")))


if __name__ == "__main__":
    main()
