"""Whole commands on large networks, and how they grow. Name ``rows`` or ``growth`` for one part."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from harness import DATA, QUICK, measure, print_table

COGENTCO = "ring:6" if QUICK else str(DATA / "zoo" / "Cogentco.graphml")
INTELLIFIBER = "ring:6" if QUICK else str(DATA / "zoo" / "Intellifiber.graphml")


def row(name: str, *words: str) -> list[object]:
    result, seconds, megabytes = measure(*words)
    mlu = result.get("failure_mlu", result["mlu"])
    return [name, mlu, result.get("lower_bound"), seconds, round(megabytes)]


def rows(plan: str) -> Iterator[list[object]]:
    start = time.monotonic()
    subprocess.check_output([sys.executable, "-m", "steadyroute.cli", "--help"])
    yield ["`--help`", None, None, time.monotonic() - start, None]
    yield row("`plan ring:4`", "plan", "ring:4")
    measure("plan", COGENTCO, "--capacity", "1", "--protect", "ti-lfa", "-o", plan)
    yield row("`verify` Cogentco with `ti-lfa`", "verify", plan)
    if QUICK:
        return
    measure("plan", "fattree:16", "--protect", "ti-lfa", "-o", plan)
    yield row("`verify` `fattree:16` with `ti-lfa`, intact", "verify", plan, "--failures", "0")
    yield row("The same, all 2,048 single failures", "verify", plan)
    for text in (
        "plan jellyfish:2000,8 --traffic gravity",
        "plan jellyfish:2000,8",
        "plan sndlib:germany50 --routing optimal --gap 0.01",
    ):
        yield row(f"`{text}`", *text.split())
    for text in ("two-segment", "optimal --time-limit 30"):
        yield row(
            f"Cogentco, `{text}`", "plan", COGENTCO, "--capacity", "1", "--routing", *text.split()
        )
    words = "plan", INTELLIFIBER, "--capacity", "1", "--routing", "two-segment"
    yield row("Intellifiber, `two-segment`", *words)
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            yield row("The same, with one core busy", *words)
        finally:
            busy.kill()


def growth(plan: str) -> Iterator[list[object]]:
    for size in (10,) if QUICK else (20, 60, 200):
        network = f"jellyfish:{size},4"
        runs = [
            measure("plan", network, "--protect", "ti-lfa", "-o", plan),
            measure("verify", plan),
        ]
        runs.append(measure("plan", network, "--traffic", "gravity", "--routing", "optimal"))
        yield [size, *(f"{seconds:.1f} s, {megabytes:.0f} MB" for _, seconds, megabytes in runs)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "plan.json")
        if "growth" not in sys.argv:
            print_table(["Command", "MLU", "Bound", "Seconds", "MB"], rows(path))
        if "rows" not in sys.argv:
            header = ["Switches", "`plan` with `ti-lfa`", "`verify`", "`optimal` for a matrix"]
            print_table(header, growth(path))
