"""Optimal oblivious routing: the large fabrics, the three methods, and networks from files."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from harness import DATA, QUICK, measure, print_table

from steadyroute.files import csv_text

FABRICS = ["fattree:4,3"] if QUICK else ["fatclique:12,12,12", "dring:10,20,80", "fattree:32,30"]
SMALL = ["dring:6,2,10", "fattree:4,3", "fatclique:3,3,3", "fattree:8,7", "zoo:Abilene"]
BACKBONES = ["Sprint", "Garr201201", "Geant2012", "Intellifiber"]
METHOD_SECONDS = 30


def fabrics(folder: Path) -> Iterator[Sequence[object]]:
    plan = folder / "plan.json"
    for network in FABRICS:
        made = measure("plan", network, "--routing", "optimal", "-o", plan)
        export = measure("export", plan, "--format", "ovs", "--switch", 0, "-o", folder / "rules")
        figures = (made.result[key] for key in ("throughput", "variables"))
        size = plan.stat().st_size / 1e6
        yield network, *figures, made.seconds, round(made.megabytes), size, export.seconds


def methods() -> Iterator[Sequence[object]]:
    for network in FABRICS if QUICK else SMALL + FABRICS:
        cells: list[object] = []
        for method in ("cutting-plane",) if QUICK else ("lp", "cutting-plane", "unreduced"):
            if method == "unreduced" and network in FABRICS:
                cells.append("too large")
                continue
            flags = ("--method", method, "--time-limit", METHOD_SECONDS)
            result, seconds, _ = measure("plan", network, "--routing", "optimal", *flags)
            done = result["status"] == "optimal" and seconds < METHOD_SECONDS
            rounds = f", {result['rounds']} rounds" if "rounds" in result else ""
            figures = f"{result['throughput']:.6g} in {seconds:.1f} s{rounds}"
            cells.append(figures if done else f"over {METHOD_SECONDS} s")
        yield network, *([None, *cells, None] if QUICK else cells)


def files(folder: Path) -> Iterator[Sequence[object]]:
    servers = folder / "servers.csv"
    servers.write_text(csv_text(["switch", "servers"], ((s, 37 + (s >= 52)) for s in range(80))))
    runs: dict[str, Sequence[object]] = {
        "DRing, 80 switches": (DATA / "dring/dring_80_64.edgelist", "--servers", servers)
    }
    for name in BACKBONES:
        runs[name] = (DATA / f"zoo/{name}.graphml", "--capacity", 1, "--traffic", "hose:0.1")
    runs["Intellifiber, 10 s"] = (*runs["Intellifiber"], "--time-limit", 10)
    for name, flags in runs.items():
        result, seconds, _ = measure("plan", *flags, "--routing", "optimal")
        figures = (f"{result[key]:.6g}" for key in ("mlu", "lower_bound"))
        yield name, *figures, result["status"], result["variables"], seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sizes = ["Network", "Throughput", "Variables", "Seconds", "Memory, MB", "Plan, MB"]
        print_table([*sizes, "One switch's rules, s"], fabrics(Path(scratch)))
        print_table(["Network", "lp", "cutting-plane", "unreduced"], methods())
        if not QUICK and DATA.is_dir():
            header = ["Network", "MLU", "Lower bound", "Status", "Variables", "Seconds"]
            print_table(header, files(Path(scratch)))
