"""``waypoints`` on the REPETITA instances: against srte-ls, and against published optima.

Neither the instances, the peer nor the optima are shipped. ``--quick`` needs none of them.
"""

import argparse
import csv
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from harness import QUICK, measure, print_table

from steadyroute.policies import make_plan
from steadyroute.topologies import load_network

TRIAL, MARGIN = 0.5, 0.5
"""``seconds`` also counts reading the demands and evaluating the routing. So a trial gets half of
the peer's time as its limit, and the run that counts gets half of what that left over as well."""
LIMIT, CLOSE = 30, 0.005


def against_peer(folder: Path, peer: Path) -> Iterator[list[object]]:
    """Both may use two waypoints. The peer's time is the median of three runs."""
    for graph in sorted(folder.glob("*.graph")):
        demands = graph.with_suffix(".demands")
        words = [str(peer), "-network", str(graph), "-demands", str(demands)]
        runs = [subprocess.check_output([*words, "-unary_weights=false"]) for _ in range(3)]
        figures = [[float(x) for x in re.findall(rb": +([\d.]+)", run)] for run in runs]
        seconds, mlu = statistics.median(run[0] for run in figures) / 1000, figures[0][3]
        flags = ["--routing", "waypoints", "--max-waypoints", 2]
        plan = ["plan", graph, "--traffic", demands, *flags, "--time-limit"]
        spare = seconds - measure(*plan, seconds * TRIAL).result["seconds"]
        ours = measure(*plan, seconds * TRIAL + min(spare, seconds / 2) * MARGIN).result
        met = round(ours["mlu"], 6) <= mlu and ours["seconds"] <= seconds
        name = graph.stem.partition("_")[0]
        yield [name, mlu, seconds, ours["mlu"], ours["seconds"], ours["steered_pairs"], met]


def against_optima(folder: Path, optima: Path) -> Iterator[tuple[str, float, float]]:
    """Each network, our MLU over the published one, and our seconds."""
    with optima.open() as file:
        for row in csv.DictReader(file):
            if row["DemandFile"] == "0000" and re.fullmatch(r"[\d.]+", row["2-SR_umax"]):
                name = row["Topology"]
                graph, demands = folder / f"{name}.graph", folder / f"{name}.0000.demands"
                yield name, *over(str(graph), str(demands), float(row["2-SR_umax"]))


def over(network: str, traffic: str, optimum: float) -> tuple[float, float]:
    start = time.monotonic()
    plan = make_plan(load_network(network), traffic, routing="waypoints", time_limit=LIMIT)
    return plan.figures.mlu / optimum, time.monotonic() - start


def summarise(found: list[tuple[str, float, float]]) -> None:
    _, ratios, seconds = zip(*found, strict=True)
    close = sum(ratio <= 1 + CLOSE for ratio in ratios)
    header = ["Networks", "Within 0.5%", "Median seconds", "Most seconds"]
    print_table(header, [[len(found), close, statistics.median(seconds), max(seconds)]])
    print_table(["Missed", "Over the optimum", "Seconds"], (r for r in found if r[1] > 1 + CLOSE))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="REPETITA's folder data/")
    parser.add_argument("--peer", type=Path, help="the srte-ls program")
    parser.add_argument("--optima", type=Path, help="SRPreProcessing's SRPP_solve.csv")
    given = parser.parse_args()
    if given.peer:
        header = ["Instance", "srte-ls MLU", "Seconds", "Our MLU", "Seconds", "Steered", "Met"]
        print_table(header, against_peer(given.data / "2015DEFO", given.peer))
    if given.optima:
        folder = given.data / "2016TopologyZooUCL_inverseCapacity"
        summarise(list(against_optima(folder, given.optima)))


if __name__ == "__main__":
    if QUICK:
        summarise([("sndlib:abilene", *over("sndlib:abilene", "dataset", 599282))])
    else:
        main()
