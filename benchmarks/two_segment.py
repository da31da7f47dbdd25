"""Two-segment routing on backbones, under hose:0.1 with every link of capacity 1.

By default: the four routings' worst cases. ``--speed``: the descent against the exact program.
``--large``: Cogentco under a limit of 10 minutes.
"""

import sys
from collections.abc import Iterator, Sequence

from harness import DATA, QUICK, Measured, measure, print_table


def plan(name: str, routing: str, *flags: object) -> Measured:
    network = f"zoo:{name}" if QUICK else DATA / "zoo" / f"{name}.graphml"
    flags = ("--capacity", 1, "--traffic", "hose:0.1", *flags)
    return measure("plan", network, "--routing", routing, *flags)


def worst_cases(name: str) -> list[object]:
    row = [name, f"{plan(name, 'ecmp').result['mlu']:.6g}"]
    for routing in ("two-segment-uniform", "two-segment-nonuniform"):
        result = plan(name, routing).result
        row.append(f"{result['mlu']:.6g} ({result['mlu_bound']:.6g})")
    best = plan(name, "two-segment").result
    return [*row, f"{best['mlu']:.6g}", f"{best['lower_bound']:.6g}"]


def timings(names: Sequence[str], methods: Sequence[str]) -> Iterator[list[object]]:
    for name in names:
        for method in methods:
            run = plan(name, "two-segment", "--method", method, "--time-limit", 600)
            mlu, gap, status = (run.result[key] for key in ("mlu", "gap", "status"))
            shown = None if gap is None else f"{gap:.2%}"
            yield [name, method, f"{mlu:.6g}", shown, status, run.seconds, round(run.megabytes)]


def main() -> None:
    header = ["Network", "Method", "MLU", "Gap", "Status", "Seconds", "MB"]
    if QUICK:
        print_table(header, timings(["Sprint"], ["adversarial", "lp"]))
    elif "--speed" in sys.argv:
        print_table(header, timings(["Geant2012", "Intellifiber"], ["adversarial", "lp"]))
    elif "--large" in sys.argv:
        print_table(header, timings(["Cogentco"], ["adversarial"]))
    else:
        print_table(
            [
                "Network",
                "ECMP",
                "Uniform (bound)",
                "Non-uniform (bound)",
                "Two-segment",
                "At least",
            ],
            map(worst_cases, ["Sprint", "Geant2012", "Garr201201", "Intellifiber"]),
        )


if __name__ == "__main__":
    main()
