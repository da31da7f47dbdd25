"""Time and memory to plan, compile and verify each protection scheme."""

import tempfile
from pathlib import Path

from harness import DATA, QUICK, measure, print_table

CASES = [
    (str(DATA / "zoo" / "Geant2012.graphml"), "ti-mfa:2"),
    ("zoo:Abilene", "ti-mfa:3"),
    ("hypercube:4", "hypercube"),
    ("torus:4,4", "backup-paths:2"),
    ("torus:4,4", "arborescence"),
]


def row(network: str, scheme: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.json"
        steps = [measure("plan", network, "--protect", scheme, "-o", plan), measure("verify", plan)]
    found = [steps[1].result[key] for key in ("failure_sets", "lost", "max_stretch", "max_flows")]
    cost = [
        round(sum(step.seconds for step in steps), 1),
        round(max(step.megabytes for step in steps)),
    ]
    return [Path(network).stem, scheme, *found, *cost]


if __name__ == "__main__":
    header = [
        "Network",
        "Scheme",
        "Failure sets",
        "Lost",
        "Stretch",
        "Flows a switch",
        "Seconds",
        "MB",
    ]
    print_table(header, (row(*case) for case in ([("ring:4", "ti-mfa")] if QUICK else CASES)))
