"""Traffic matrices from a file in any format, or from a folder, archive or workbook of them."""

import os
from pathlib import Path

import numpy as np

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.progress import Progress
from steadyroute.topologies.formats.networks.datasets.repetita import repetita_demands
from steadyroute.topologies.formats.networks.draft import Draft, Entry
from steadyroute.topologies.formats.networks.table import Format, marked_format
from steadyroute.topologies.formats.packed.archives import (
    NOT_DATA,
    is_archive,
    members,
    natural_order,
)
from steadyroute.topologies.formats.packed.workbooks import is_workbook, sheets
from steadyroute.topologies.formats.text.assumptions import assume, assumptions, counted
from steadyroute.topologies.formats.text.decoding import MAX_BYTES, NPY, decoded, open_bytes, plain
from steadyroute.topologies.formats.traffic.arrays import npy_values, read_array
from steadyroute.topologies.formats.traffic.collector import NO_DEMANDS, Collector
from steadyroute.topologies.formats.traffic.json_matrices import read_json_matrices
from steadyroute.topologies.formats.traffic.matrix_tables import holds_matrix, read_matrix_table
from steadyroute.topologies.formats.traffic.order import assumed_order
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.imported import Imported
from steadyroute.topologies.network.model import Network

_IMPLAUSIBLE = 1e5
"""Demands this many times above or below the capacities suggest that their units differ."""


def read_matrices(path: Path, network: Network) -> list[Demands]:
    """Read one matrix or a series. Files of a folder or archive go in the order of their names."""
    origin = Imported.of(network)
    series: list[Demands] = []
    with assumptions(path):
        files = _files(path) if os.path.isdir(path) else [path]  # noqa: PTH112 (never raises)
        progress = Progress("reading traffic")
        for done, file in enumerate(files):
            progress.update(f"{done} of {len(files)} files")
            with open_bytes(file) as data:
                packed = is_archive(data) and not is_workbook(data)
                series += (_read_archive if packed else _read_file)(data, file, origin)
        kept = [demands for demands in series if len(demands)]
        if kept and len(kept) < len(series):
            assume(f"{len(series) - len(kept):,} of {len(series):,} matrices are empty; skipped")
        _check_scale(kept, network)
    return kept or [NO_DEMANDS]


def _files(folder: Path) -> list[Path]:
    try:
        found = [file for file in folder.iterdir() if not NOT_DATA.fullmatch(file.name)]
        files = [file for file in found if file.is_file() and file.stat().st_size]
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}") from None
    if not files:
        raise InputError(f"{folder}: there are no matrix files in this folder")
    if others := len(found) - len(files):
        assume(f"{counted(others, 'subfolder or empty file')} skipped")
    return sorted(files, key=lambda file: natural_order(file.name))


def _read_archive(data: bytes, path: Path, network: Imported) -> list[Demands]:
    series = []
    files, progress = members(data, MAX_BYTES), Progress("reading traffic")
    for done, (name, content) in enumerate(files):
        progress.update(f"{done} of {len(files)} files")
        with located(name):
            series += _read_file(content, path, network)
    return series


def _read_file(data: bytes, path: Path, network: Imported) -> list[Demands]:
    if data.startswith(NPY):
        return read_array(npy_values(data), path, network)
    if is_workbook(data):
        return _read_workbook(data, path, network)
    text = decoded(data)
    found = marked_format(text, demands=True)
    if found is None:
        return read_matrix_table(text, path, network)
    if found.name == "JSON" and (series := read_json_matrices(text, path, network)):
        return series
    if found.name == "REPETITA":
        names = network.listed if network.format == found.name else assumed_order(network.listed)
        return [Collector(network, kind=found.name).listed(repetita_demands(text, names))]
    return _read_marked(text, found, network)


def _read_workbook(data: bytes, path: Path, network: Imported) -> list[Demands]:
    """Every sheet that looks like traffic is a part of the series."""
    found = {name: plain(text) for name, text in sheets(data, MAX_BYTES)}
    chosen = [name for name in found if holds_matrix(found[name], network)] or list(found)[:1]
    if len(found) > 1:
        assume(f"of {len(found)} sheets, these are read: {', '.join(map(repr, chosen))}")
    series = []
    for name in chosen:
        with located(f"sheet {name!r}"):
            series += read_matrix_table(found[name], path, network)
    return series


def _read_marked(text: str, found: Format, network: Imported) -> list[Demands]:
    """The demands in a file that may hold a network too, and then names them by its ids."""
    with Draft() as draft:
        found.read(text, draft)
    if not draft.matrices:
        raise InputError("it holds a network, but no demands")
    labels = {key: node.label or key for key, node in draft.nodes.items()}
    collector = Collector(network, stated=draft.numbers.unit, kind=found.name)
    return [
        collector.listed(Entry(n, labels.get(s, s), labels.get(t, t), v) for n, s, t, v in entries)
        for entries in draft.matrices
    ]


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
