"""How long large files take to read, and how soon input past a limit is refused."""

import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, combinations, islice
from pathlib import Path

import numpy as np
from harness import QUICK, measure, print_table

from steadyroute.topologies import load_network
from steadyroute.topologies.formats.text.decoding import MAX_BYTES
from steadyroute.topologies.formats.writers import save_network
from steadyroute.topologies.network.builder import MAX_LINKS

NETWORK = "fattree:4" if QUICK else "fattree:32"
TERMINALS = 10 if QUICK else 2000
_READ = """
import logging, sys
from steadyroute.topologies import load_network, load_traffic
logging.disable(logging.WARNING)
(matrix,) = load_traffic(load_network(sys.argv[1]), sys.argv[2]).series
print(matrix.volumes.sum(), open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def networks(folder: Path) -> Iterator[list[object]]:
    network = load_network(NETWORK)
    for suffix in [".gml"] if QUICK else [".graphml", ".gml", ".json", ".yaml", ".csv"]:
        path = folder / f"network{suffix}"
        save_network(network, path)
        measured = measure("topo", path)
        assert measured.result["links"] == len(network.links)
        yield [suffix, path.stat().st_size / 1e6, measured.seconds, round(measured.megabytes)]


def demands(folder: Path) -> Iterator[list[object]]:
    """Each form is read in a process of its own, so that its memory shows."""
    size, path = TERMINALS, folder / "demands"
    values = np.random.default_rng(0).integers(1, 10**6, (size, size)) / 100 * (1 - np.eye(size))
    forms: dict[str, Callable[[], Iterable[str]]] = {
        "A CSV list": lambda: chain(
            ["source,target,demand\n"],
            (
                "".join(f"{s},{t},{v}\n" for t, v in enumerate(row.tolist()) if v)
                for s, row in enumerate(values)
            ),
        ),
        "A square table with names": lambda: chain(
            ["".join(f",{t}" for t in range(size)) + "\n"],
            (f"{s},{','.join(map(str, row.tolist()))}\n" for s, row in enumerate(values)),
        ),
        "One line of numbers": lambda: (" ".join(map(str, row.tolist())) + " " for row in values),
        "JSON": lambda: (
            f"{',' if s else '['}{row.tolist()}{']' * (s == size - 1)}"
            for s, row in enumerate(values)
        ),
    }
    for name in ["JSON"] if QUICK else [*forms, ".npy"]:
        if name in forms:
            with path.open("w") as file:
                file.writelines(forms[name]())
        else:
            with path.open("wb") as binary:
                np.save(binary, values)
        start = time.monotonic()
        command = [sys.executable, "-c", _READ, f"ring:{size}", str(path)]
        total, kilobytes = subprocess.check_output(command, text=True).split()
        seconds = time.monotonic() - start
        assert np.isclose(float(total), values.sum())
        yield [name, path.stat().st_size / 1e6, seconds, int(kilobytes) // 1024]


def _too_many(start: str, link: str, end: str = "") -> str:
    """One link more than the limit, among 2,000 switches."""
    pairs = islice(combinations(range(2000), 2), 0 if QUICK else MAX_LINKS + 1)
    return start + "".join(link % pair for pair in pairs) + end


def refusals(folder: Path) -> Iterator[list[object]]:
    own = "format: steadyroute-network\nversion: 1\n"
    aliases = "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(99))
    files = {
        "A file over the size limit": "",
        "Too many links, in CSV": _too_many("source,target,capacity\n", "%d,%d,10\n"),
        "Too many links, in an edge list": _too_many("", "%d %d\n"),
        "Too many links, in GraphML": _too_many(
            "<graphml><graph>", '<edge source="%d" target="%d"/>\n', "</graph></graphml>"
        ),
        "Too many links, in GML": _too_many("graph [\n", "edge [ source %d target %d ]\n", "]"),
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
        print_table(
            [f"A full matrix of {TERMINALS:,} switches as", "File, MB", "Seconds", "Memory, MB"],
            demands(Path(scratch)),
        )
        print_table(["Refused", "Seconds"], refusals(Path(scratch)))
