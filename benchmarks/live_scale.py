"""Whole ``run`` commands on growing fabrics, each with three failures. Needs root.

Name networks to run only those.
"""

import sys
import tempfile
from pathlib import Path

from harness import QUICK, measure, print_table

from steadyroute.policies import load_plan

CASES = [
    ("zoo:Abilene", "ecmp"),
    ("zoo:Abilene", "optimal"),
    ("zoo:Geant2012", "two-segment"),
    ("fattree:8", "ecmp"),
    ("hypercube:7", "ecmp"),
]


def row(name: str, routing: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.json"
        measure("plan", name, "--routing", routing, "--protect", "ti-lfa", "-o", path)
        network, flags = load_plan(path).network, ["--iperf-seconds", "0"] * QUICK
        links = [link for link in range(len(network.links)) if link not in network.bridges]
        for turn, link in enumerate(links[:: len(links) // 3][: 1 if QUICK else 3]):
            ends = ",".join(network.link_label(link))
            flags += ["--fail", f"{ends}@{1 + 3 * turn}", "--repair", f"{ends}@{2.5 + 3 * turn}"]
        seen, seconds, _ = measure("run", path, *flags)
    assert not seen["unreachable_pairs"] and all(f["recovered"] for f in seen["failures"])
    mlu, mbps = seen["predicted_mlu"], seen["predicted_throughput_mbps"]
    low, high = (end / mlu for end in seen["measured_mlu_interval"])
    rates = (seen["throughput_mbps"], seen["max_throughput_mbps"])
    return [
        f"`{name}`, `{routing}`",
        network.size,
        seen["switch_processes"],
        f"{seen['measured_mlu'] / mlu:.3f} ({low:.2f}–{high:.2f})",
        *(rate and f"{rate / mbps:.2f}" for rate in rates),
        ", ".join(f"{failure['outage_ms']:.0f}" for failure in seen["failures"]),
        round(seconds),
    ]


if __name__ == "__main__":
    cases = [("ring:3", "ecmp")] if QUICK else [c for c in CASES if c[0] in sys.argv] or CASES
    header = ["Fabric", "Switches", "Processes", "MLU", "TCP", "Most UDP", "Outages ms", "Seconds"]
    print_table(header, (row(*case) for case in cases))
