"""What the benchmarks share. Each prints Markdown tables; ``--quick`` runs a token size."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

QUICK = "--quick" in sys.argv
DATA = Path(os.environ.get("STEADYROUTE_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
"""Public data sets that are not shipped; docs/benchmarks.md says what goes there."""


class Measured(NamedTuple):
    result: dict[str, Any]
    seconds: float
    megabytes: float


def measure(*arguments: object) -> Measured:
    """Run one whole ``steadyroute`` command: its JSON, its wall time and its peak memory."""
    command = [sys.executable, "-m", "steadyroute.cli", *map(str, arguments), "--json"]
    start = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    result = json.loads(output)
    if "error" in result:
        raise SystemExit(result["error"])
    return Measured(result, time.monotonic() - start, usage.ru_maxrss / 1024)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is known."""
    print("|", " | ".join(header), "|")
    print("|" + "---|" * len(header), flush=True)
    for row in rows:
        cells = (f"{c:.4g}" if isinstance(c, float) else "-" if c is None else str(c) for c in row)
        print("|", " | ".join(cells), "|", flush=True)
    print()
