"""What ``--protect balanced`` costs to plan, and what it gains over ``ti-lfa``."""

import statistics
from collections.abc import Iterator

from harness import QUICK, measure, print_table

from steadyroute.controller import verify
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network
from steadyroute.topologies.network.catalogue import catalogue_names
from steadyroute.topologies.network.model import Network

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


def zoo() -> Iterator[Network]:
    """The small networks that have a cycle. In a tree there is nothing to repair."""
    for name in ["Abilene"] if QUICK else catalogue_names("zoo"):
        network = load_network(f"zoo:{name}", largest_component=True)
        if network.size <= min(MAX_SWITCHES, len(network.links)):
            yield network


def gains(networks: list[Network], routing: str) -> list[object]:
    """``ti-lfa`` is measured from its rules, since its plan states no ``failure_mlu``."""
    ratios, proven = [], 0
    for network in networks:
        plain = verify(make_plan(network, "gravity", routing=routing, protect="ti-lfa"))
        found = make_plan(network, "gravity", routing=routing, protect="balanced").summary()
        ratios.append(plain.failure_mlu / found["failure_mlu"])
        proven += found["failure_status"] == "optimal"
    counts = sum(ratio > 1.01 for ratio in ratios), sum(ratio < 0.99 for ratio in ratios)
    spread = statistics.median(ratios), statistics.mean(ratios), max(ratios)
    return [routing, len(ratios), *counts, *(f"{ratio:.2f}" for ratio in spread), proven]


def main() -> None:
    header = ["Network", "Traffic", "Routing", "Intact", "After a failure", "Bound"]
    cases = [("ring:4", "hose", "optimal")] if QUICK else CASES
    print_table([*header, "Seconds", "MB"], (planned(*case) for case in cases))
    networks = list(zoo())
    header = ["Routing", "Networks", "Better", "Worse", "Median gain", "Mean gain", "Most gain"]
    print_table([*header, "At the bound"], (gains(networks, r) for r in ("ecmp", "optimal")))


if __name__ == "__main__":
    main()
