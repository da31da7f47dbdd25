"""The optimal oblivious ratio under a budget set: 24 switches, 50 links, 10 terminals.

The network is a ring with random chords, and the matrix follows the gravity model.
"""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import networkx
import numpy as np
from harness import QUICK, measure, print_table

from steadyroute.files import csv_text

SWITCHES, LINKS, TERMINALS = (6, 8, 4) if QUICK else (24, 50, 10)
CASES = [
    ((1.0,), True, 2, 15),
    ((1.0, 2.5, 10.0), True, 1.1, 15),
    ((1.0, 2.5, 10.0), True, 20, 15),
    ((1.0,), False, 2, 5),
]
"""The capacities to draw from, whether both directions share them, P, and GAMMA."""


def write_instance(folder: Path, capacities: tuple[float, ...]) -> None:
    generator = np.random.default_rng(0)
    graph = networkx.cycle_graph(SWITCHES)
    while graph.number_of_edges() < LINKS:
        graph.add_edge(*generator.choice(SWITCHES, 2, replace=False).tolist())
    terminals = generator.choice(SWITCHES, TERMINALS, replace=False).tolist()
    volumes = np.outer(*generator.exponential(size=(2, TERMINALS)))
    demands = [(terminals[s], terminals[t], v) for (s, t), v in np.ndenumerate(volumes) if s != t]
    for link in graph.edges:
        graph.edges[link]["capacity"] = float(generator.choice(capacities))
    networkx.write_graphml(graph, folder / "network.graphml")
    (folder / "matrix.csv").write_text(csv_text(["source", "target", "demand"], demands))


def rows(folder: Path) -> Iterator[list[object]]:
    for capacities, shared, factor, budget in CASES[: 1 if QUICK else None]:
        write_instance(folder, capacities)
        before = os.times().children_user + os.times().children_system
        result, seconds, megabytes = measure(
            "plan",
            folder / "network.graphml",
            *["--shared-capacity"] * shared,
            *("--traffic", f"budget:{folder / 'matrix.csv'},{factor},{budget}"),
            *("--routing", "optimal", "--objective", "ratio"),
        )
        cpu = os.times().children_user + os.times().children_system - before
        figures = [f"{result[key]:.6f}" for key in ("ratio", "lower_bound")]
        links = ", ".join(f"{c:g}" for c in capacities) + (", shared" if shared else ", each way")
        yield [links, factor, budget, *figures, result["status"], seconds, cpu, megabytes]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["Capacities", "P", "GAMMA", "Ratio", "Bound", "Status", "Wall s", "CPU s", "MB"]
        print_table(header, rows(Path(scratch)))
