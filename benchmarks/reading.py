"""How long large files take to read, and how soon input past a limit is refused."""

import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from harness import QUICK, measure, print_table

from steadyroute.topologies import load_network
from steadyroute.topologies.formats import read_matrices
from steadyroute.topologies.formats.text.decoding import MAX_BYTES
from steadyroute.topologies.formats.writers import save_network

NETWORK = "fattree:4" if QUICK else "fattree:32"
TERMINALS = 10 if QUICK else 1000


def networks(folder: Path) -> Iterator[list[object]]:
    network = load_network(NETWORK)
    for suffix in [".gml"] if QUICK else [".graphml", ".gml", ".json", ".yaml", ".csv"]:
        path = folder / f"network{suffix}"
        save_network(network, path)
        measured = measure("topo", path)
        assert measured.result["links"] == len(network.links)
        yield [suffix, path.stat().st_size / 1e6, measured.seconds, round(measured.megabytes)]


def demands(folder: Path) -> Iterator[list[object]]:
    path = folder / "demands.csv"
    pairs = ((s, t) for s in range(TERMINALS) for t in range(TERMINALS) if s != t)
    path.write_text("source,target,demand\n" + "".join(f"{s},{t},{s + t}.25\n" for s, t in pairs))
    start = time.monotonic()
    (matrix,) = read_matrices(path, load_network(f"ring:{TERMINALS}"))
    yield [len(matrix), time.monotonic() - start]


def refusals(folder: Path) -> Iterator[list[object]]:
    own = "format: steadyroute-network\nversion: 1\n"
    aliases = "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(99))
    files = {
        "A file over the size limit": "",
        "XML nested a million deep": "<graphml>" + "<graph>" * 10**6,
        "GML nested a million deep": "graph [" + " a [" * 10**6,
        "JSON nested a million deep": "[" * 10**6,
        "YAML nested a million deep": f"{own}links: " + "[" * 10**6,
        "YAML aliases that double 99 times": f"{own}a0: &a0 x\n{aliases}",
        "An XML entity": '<!DOCTYPE graphml [<!ENTITY x "x">]><graphml>&x;</graphml>',
        "`hypercube:40`": None,
    }
    for name, text in list(files.items())[: 1 if QUICK else None]:
        path = folder / "refused"
        path.write_text(text or "")
        if not text:
            os.truncate(path, MAX_BYTES + 1)
        net = name.strip("`") if text is None else str(path)
        start = time.monotonic()
        command = [sys.executable, "-m", "steadyroute.cli", "topo", net]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 2 and ("limit" in done.stderr or "never" in done.stderr), done
        yield [name, time.monotonic() - start]


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        print_table(
            [f"`{NETWORK}` as", "File, MB", "Seconds", "Memory, MB"], networks(Path(scratch))
        )
        print_table(["Demands in CSV", "Seconds"], demands(Path(scratch)))
        print_table(["Refused", "Seconds"], refusals(Path(scratch)))
