"""Sweeps ecmp and two-segment over every Topology Zoo network of up to 40 switches."""

import statistics
import tempfile
from pathlib import Path

from harness import QUICK, measure, print_table

SWEEP = f"""
networks: "zoo:{"Abil*" if QUICK else "*"}"
max_switches: 40
largest_component: true
routings: [ecmp, two-segment]
failures: 0
timeout: 300
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "zoo.yaml"
        path.write_text(SWEEP)
        result, seconds, _ = measure("sweep", path, "-o", folder)
    rows = [row for row in result["rows"] if row["outcome"] == "ok"]
    print_table(["Cases", "Failed", "Seconds"], [[result["cases"], result["failed"], seconds]])
    ecmp = {row["network"]: row["mlu"] for row in rows if row["routing"] == "ecmp"}
    lines = []
    for low, high in ((1, 10), (11, 20), (21, 30), (31, 40), (1, 40)):
        band = [r for r in rows if r["routing"] != "ecmp" and low <= r["switches"] <= high]
        if band:
            ratios = [row["mlu"] / ecmp[row["network"]] for row in band]
            lines.append(
                [
                    f"{low}–{high}",
                    len(band),
                    statistics.median(ecmp[row["network"]] for row in band),
                    statistics.median(row["mlu"] for row in band),
                    statistics.median(ratios),
                    min(ratios),
                    max(ratios),
                    sum(ratio < 0.99 for ratio in ratios),
                    f"{max(row['mlu'] / row['lower_bound'] - 1 for row in band):.2%}",
                    f"{max(abs(row['installed_mlu'] / row['mlu'] - 1) for row in band):.2%}",
                    max(row["plan_seconds"] for row in band),
                ]
            )
    header = ["Switches", "Networks", "Median MLU, ecmp", "Median MLU, two-segment"]
    header += ["Median ratio", "Best ratio", "Worst ratio", "Better by over 1%", "Largest gap"]
    print_table([*header, "Installed off by", "Slowest plan, s"], lines)


if __name__ == "__main__":
    main()
