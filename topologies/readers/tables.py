"""Traffic in CSV files."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.files import read_bytes
from steadyroute.specs import number
from steadyroute.topologies.demands import Demands
from steadyroute.topologies.network import Network


def _rows(path: Path, header: list[str]) -> Iterator[tuple[str, list[str]]]:
    rows = csv.reader(read_bytes(path).decode("utf-8-sig", "replace").splitlines())
    if next(rows, None) != header:
        raise InputError(f"{path}: line 1: expected the header {','.join(header)}")
    for row in filter(None, rows):
        if len(row) != len(header):
            raise InputError(f"{path}: line {rows.line_num}: expected {len(header)} values")
        yield f"{path}: line {rows.line_num}", row


def read_matrices(path: Path, network: Network) -> list[Demands]:
    entries = []
    for place, (source, target, demand) in _rows(path, ["source", "target", "demand"]):
        with located(place):
            volume = number(demand, "the demand", allow_zero=True)
            entries.append((network.index(source), network.index(target), volume))
    return [Demands.of(entries)]


def read_hose(path: Path, network: Network) -> tuple[Floats, Floats]:
    bounds = np.zeros((network.size, 2))
    for place, (switch, *values) in _rows(path, ["switch", "send", "receive"]):
        with located(place):
            bounds[network.index(switch)] = [number(v, "a bound", allow_zero=True) for v in values]
    return bounds[:, 0], bounds[:, 1]
