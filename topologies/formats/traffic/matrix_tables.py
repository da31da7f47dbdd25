"""Traffic in tables: a list of demands, a square table, or a YATES series."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice, product
from pathlib import Path
from typing import NamedTuple

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Entry
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import numbered_lines
from steadyroute.topologies.formats.text.quantities import Numbers, is_number
from steadyroute.topologies.formats.text.rows import (
    data_rows,
    filled,
    numbers_of,
    split_rows,
)
from steadyroute.topologies.formats.text.table import SOURCE, TARGET, Table, heading
from steadyroute.topologies.formats.traffic.square_table import (
    has_zero_diagonal,
    square_entries,
    square_header,
)
from steadyroute.topologies.formats.traffic.yates_hosts import host_switches
from steadyroute.topologies.network.imported import Imported

_LIST = (SOURCE, TARGET, "demand|volume|traffic|rate|value|amount|demandvalue|bw|bandwidth|load")
_MATRIX = "matrix|time|timestamp|period|interval|snapshot|tm|hour|date"


class Written(NamedTuple):
    """Matrices as a file has them: their entries, how to read a volume, and its unit in bit/s."""

    matrices: Iterable[Iterable[Entry]]
    numbers: Numbers
    unit: float | None = None


def read_matrix_table(text: str, path: Path, network: Imported) -> Written:
    if table := Table.find(text, _LIST, [_MATRIX]):
        if unused := table.unused():
            assume(f"columns not used: {', '.join(map(repr, unused))}")
        return _list(table)
    if header := square_header(text, {*network.listed, *network.hosts}):
        numbers = numbers_of(text, header.delimiter, header.line)
        return Written([square_entries(text, header)], numbers, heading(header.cells[0])[1])
    if written := _bare_numbers(text, path, network):
        return written
    table = Table.without_header(text, _LIST)
    if table:
        with table:
            listed = any(is_number(cells[2]) for _, cells in islice(table, 1))
        if listed:
            assume("no header, so each line is read as source, target, demand")
            return _list(table)
    line, found = next(numbered_lines(text), (1, ""))
    raise InputError(
        f"line {line}: expected the header source,target,demand, or a square table headed by "
        f"switch names such as {network.switches[0]!r}, not {found[:60]!r}"
    )


def _list(table: Table) -> Written:
    matrices: dict[tuple[str, ...], list[Entry]] = {}
    with table:
        for line, (source, target, volume, *matrix) in table:
            matrices.setdefault(tuple(matrix), []).append(Entry(line, source, target, volume))
    return Written(matrices.values(), table.numbers, table.unit(2))


def _bare_numbers(text: str, path: Path, network: Imported) -> Written | None:
    """Rows of numbers only: one square table, or else a whole matrix on each line."""
    first = next(numbered_lines(text), (1, ""))[1][:10_000]
    for delimiter in "\t; ,|":
        top = next(split_rows(first, delimiter), (0, []))[1]
        if len(top) > 1 and all(map(is_number, top[:-1])):
            break
    else:
        return None
    rows = ((line, row[: filled(row)]) for line, row in data_rows(text, delimiter))
    head = list(islice(rows, len(network.listed) + 1))
    width, numbers = len(head[0][1]), numbers_of(text, delimiter)
    names = list(network.listed)
    if len(head) == width == len(names) and (width != 3 or has_zero_diagonal(head)):
        assume("no names, so rows and columns are the switches in the order of the network")
        each_row = (_flat(line, row, [names[n]], names) for n, (line, row) in enumerate(head))
        return Written([chain.from_iterable(each_row)], numbers)
    if width == 3:
        return None
    names = host_switches(path, network, math.isqrt(width))
    return Written((_flat(n, row, names, names) for n, row in chain(head, rows)), numbers, 1.0)


def _flat(line: int, row: list[str], sources: list[str], targets: list[str]) -> Iterator[Entry]:
    if len(row) != len(sources) * len(targets):
        shape = f"{len(sources)} × {len(targets)}"
        raise InputError(f"line {line}: expected {shape} demands, found {len(row)}")
    for (source, target), cell in zip(product(sources, targets), row, strict=True):
        if cell not in ("0", "0.0"):
            yield Entry(line, source, target, cell)
