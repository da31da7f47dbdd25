"""Routings on explicit paths: Räcke's worst case, ``smore``, and a replay of a real series.

Neither the series nor its network is shipped. Without them, the replay is left out.
"""

import argparse
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import QUICK, measure, print_table

from steadyroute.policies import make_plan
from steadyroute.topologies import load_network
from steadyroute.topologies.network.catalogue import catalogue_names

COMPARED = ["ecmp", "ksp:4", "raecke:4", "raecke:32"]
REPLAYED = "ecmp,optimal@hose,smore:4,optimal"
FIGURES = ["mean_ratio", "p95_ratio", "p99_ratio", "max_ratio", "delay_ms", "churn"]


def over_the_zoo() -> Iterator[list[object]]:
    """Each routing's exact worst case under a hose, over that of ``optimal``; without trees."""
    names = ["Abilene"] if QUICK else catalogue_names("zoo")
    loaded = (load_network(f"zoo:{name}", capacity=1, largest_component=True) for name in names)
    networks = [each for each in loaded if each.size <= min(30, len(each.links))]
    mlus = {
        routing: [make_plan(each, routing=routing).figures.mlu for each in networks]
        for routing in ["optimal", *COMPARED]
    }
    for routing, own in mlus.items():
        ratios = [mlu / best for mlu, best in zip(own, mlus["optimal"], strict=True)]
        better = sum(mlu < 0.99 * other for mlu, other in zip(own, mlus["ecmp"], strict=True))
        figures = [statistics.median(ratios), statistics.mean(ratios), max(ratios), better]
        yield [f"`{routing}`", len(networks), statistics.median(own), *figures]


def smore(name: str) -> list[object]:
    words = ["plan", name, "--traffic", "dataset", "--routing"]
    best = measure(*words, "optimal").result["mlu"]
    found = [measure(*words, "smore:4", "--method", m) for m in ("raecke", "shortest")]
    return [
        f"`{name}`",
        *(f"{each.result['mlu'] / best:.4f} in {each.seconds:.1f} s" for each in found),
    ]


def replay(network: Path, series: Path) -> None:
    for flags in (["--predict", "last"], ["--predict", "last", "--interval", "12"]):
        words = ["replay", network, "--traffic", series, "--routing", REPLAYED, "--train", 288]
        result, seconds, megabytes = measure(*words, *flags)
        print(
            f"{' '.join(flags)}: {result['judged']:,} judged, {seconds:.0f} s, {megabytes:.0f} MB\n"
        )
        header = ["Routing", "Mean ratio", "p95", "p99", "Worst", "Delay ms", "Churn"]
        print_table(header, ([f"`{r['routing']}`", *map(r.get, FIGURES)] for r in result["rows"]))


def one_command() -> list[object]:
    routings = "ecmp" if QUICK else "ecmp,raecke,two-segment,optimal"
    flags = ["--routing", routings, "--protect", "ti-lfa", "--failures", 1]
    with tempfile.TemporaryDirectory() as folder:
        pdf = Path(folder, "routings.pdf")
        result, seconds, _ = measure(
            "compare", "ring:4" if QUICK else "zoo:Geant2012", *flags, "-o", pdf
        )
    rows = (f"`{r['routing']}` {r['mlu']:.3g}, {r['failure_mlu']:.3g}" for r in result["rows"])
    return ["; ".join(rows), seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", type=Path, help="the network of the series")
    parser.add_argument("--series", type=Path, help="a folder, archive or file of matrices")
    parser.add_argument("--quick", action="store_true")
    given = parser.parse_args()
    print_table(["MLU intact, and after a failure", "Seconds"], [one_command()])
    header = ["Routing", "Networks", "Median MLU", "Over `optimal`: median", "Mean", "Worst"]
    print_table([*header, "Better than `ecmp`"], over_the_zoo())
    names = [] if QUICK else ["sndlib:abilene", "sndlib:geant", "sndlib:germany50"]
    print_table(["Network", "Räcke's paths", "Shortest paths"], map(smore, names))
    if given.network and given.series:
        replay(given.network, given.series)


if __name__ == "__main__":
    main()
