"""Traffic matrices from a file in any format, or from a folder of such files."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from steadyroute.errors import InputError
from steadyroute.progress import Progress
from steadyroute.topologies.formats.networks import repetita
from steadyroute.topologies.formats.networks.draft import Draft, Entry
from steadyroute.topologies.formats.networks.table import marked_format
from steadyroute.topologies.formats.text.assumptions import assume, assumptions, counted
from steadyroute.topologies.formats.text.decoding import Cursor, open_text
from steadyroute.topologies.formats.text.quantities import Numbers
from steadyroute.topologies.formats.traffic.matrix_tables import Written, read_matrix_table
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.imported import Imported
from steadyroute.topologies.network.model import Network

_NOT_MATRICES = re.compile(
    r"(?i)[.~].*|(readme|license|licence)\b.*|.*\.(hosts|md)|thumbs\.db|desktop\.ini"
)
_IMPLAUSIBLE = 1e5
"""Demands this many times above or below the capacities suggest that their units differ."""


def read_matrices(path: Path, network: Network) -> list[Demands]:
    """Read one matrix or a series. A folder's files are taken in the order of their names."""
    origin = Imported.of(network)
    series: list[Demands] = []
    with assumptions(path):
        files = _files(path) if os.path.isdir(path) else [path]  # noqa: PTH112 (never raises)
        progress = Progress("reading traffic")
        for done, file in enumerate(files):
            progress.update(f"{done} of {len(files)} files")
            series += _read_file(file, origin)
        kept = [demands for demands in series if len(demands)]
        if kept and len(kept) < len(series):
            assume(f"{len(series) - len(kept):,} of {len(series):,} matrices are empty; skipped")
        _check_scale(kept, network)
    return kept or [Demands.of([])]


def _files(folder: Path) -> list[Path]:
    def natural(file: Path) -> list[str | int]:
        parts = re.split(r"([0-9]+)", file.name)
        return [int(part) if n % 2 else part for n, part in enumerate(parts)]

    try:
        found = [file for file in folder.iterdir() if not _NOT_MATRICES.fullmatch(file.name)]
        files = [file for file in found if file.is_file() and file.stat().st_size]
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}") from None
    if not files:
        raise InputError(f"{folder}: there are no matrix files in this folder")
    if others := len(found) - len(files):
        assume(f"{counted(others, 'subfolder or empty file')} skipped")
    return sorted(files, key=natural)


def _read_file(path: Path, network: Imported) -> list[Demands]:
    with open_text(path) as text:
        written = _written(text, path, network)
        written.numbers.unit = network.unit
        return [Demands.of(_resolved(entries, written, network)) for entries in written.matrices]


def _written(text: str, path: Path, network: Imported) -> Written:
    read = marked_format(text)
    if read is None:
        return read_matrix_table(text, path, network)
    if read is repetita.read_repetita:
        if network.unit != repetita.UNIT:
            assume("nodes are numbered from 0 in the order of the network's switches")
        return Written([repetita.repetita_demands(text, network.listed)], Numbers(), repetita.UNIT)
    with Draft() as draft:
        read(text, draft)
    if not draft.matrices:
        raise InputError("it holds a network, but no demands")
    labels = {key: node.label or key for key, node in draft.nodes.items()}
    matrices = (
        (Entry(line, labels.get(s, s), labels.get(t, t), volume) for line, s, t, volume in entries)
        for entries in draft.matrices
    )
    return Written(matrices, Numbers(), draft.numbers.unit)


def _resolved(
    entries: Iterable[Entry], written: Written, network: Imported
) -> Iterator[tuple[int, int, float]]:
    seen = set()
    hosts = {host: at for host, at in network.hosts.items() if host not in network.listed}
    with Cursor() as cursor:
        for cursor.line, source, target, text in entries:
            volume = written.numbers.rate(text, "the demand", allow_zero=True, unit=written.unit)
            source, target = hosts.get(source, source), hosts.get(target, target)
            if source in network.dropped or target in network.dropped:
                assume("demands that start or end outside the largest component are dropped")
                continue
            pair = network.index(source), network.index(target)
            if not volume:
                continue
            if source == target:
                assume("demands from a switch to itself load no link, and are dropped")
            elif pair in seen:
                assume("a pair has several demands; they add up")
            seen.add(pair)
            yield *pair, volume


def _check_scale(series: list[Demands], network: Network) -> None:
    if not series or np.all(network.capacity == 1):
        return
    demand = max(float(demands.volumes.max()) for demands in series)
    least, most = network.capacity.min(), network.capacity.max()
    if not least / _IMPLAUSIBLE < demand < most * _IMPLAUSIBLE:
        capacity = least if demand < least else most
        assume(
            f"the largest demand is {demand:g} against a capacity of {capacity:g}; check that "
            "they are in the same unit"
        )
