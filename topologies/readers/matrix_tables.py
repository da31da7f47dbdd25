"""Traffic in tables: a list of demands, a square table, or a YATES series."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice, product
from pathlib import Path
from typing import NamedTuple

from steadyroute.errors import InputError
from steadyroute.topologies.imported import Imported
from steadyroute.topologies.readers.assumptions import assume
from steadyroute.topologies.readers.draft import Entry
from steadyroute.topologies.readers.quantities import Numbers, is_number
from steadyroute.topologies.readers.rows import (
    TopRow,
    filled,
    numbers_of,
    split_rows,
    top_rows,
    unguarded,
)
from steadyroute.topologies.readers.table import SOURCE, TARGET, Table, heading
from steadyroute.topologies.readers.text import numbered_lines
from steadyroute.topologies.readers.yates_hosts import host_switches

_LIST = (SOURCE, TARGET, "demand|volume|traffic|rate|value|amount|demandvalue|bw|bandwidth|load")
_MATRIX = "matrix|time|timestamp|period|interval|snapshot|tm|hour|date"
_Rows = Iterator[tuple[int, list[str]]]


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
    names = {*network.listed, *network.hosts}
    for row in top_rows(text):
        if _heads_square(row, names, text):
            rows = _rows(text, row.delimiter, row.line)
            numbers = numbers_of(text, row.delimiter, row.line)
            return Written([_square(row, rows)], numbers, heading(row.cells[0])[1])
    if written := _bare_numbers(text, path, network):
        return written
    table = Table.without_header(text, _LIST)
    if table and any(is_number(cells[2]) for _, cells in islice(table, 1)):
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


def _rows(text: str, delimiter: str, start: int = 0) -> _Rows:
    return ((n, row) for n, row in split_rows(text, delimiter) if n > start and row[0][:1] != "#")


def _heads_square(row: TopRow, names: Collection[str], text: str) -> bool:
    """Where switches are named by numbers, a row of demands can look like a row of names."""
    cells = [unguarded(cell) for cell in row.cells]
    if len(cells) < 2 or not row.below or row.commented:
        return False
    if 2 * sum(cell in names for cell in cells[1:]) < len(cells) - 1:
        return False
    if cells[0] not in names:
        return (
            len(cells) > 2
            and not is_number(cells[0])
            and all(map(_is_volume, row.below[1:]))
            and (not is_number(cells[-1]) or cells[-1] in names)
        )
    if len(set(cells)) < len(cells) or any(is_number(c) and c not in names for c in cells):
        return False
    below = sum(1 for _ in islice(_rows(text, row.delimiter, row.line), len(cells) + 1))
    return len(row.below) > len(cells) or (
        below == len(cells)
        and all(map(_is_volume, row.below))
        and (row.below[0] in ("", "-", "0", "0.0") or not is_number(cells[0]))
    )


def _is_volume(cell: str) -> bool:
    return cell in ("", "-") or is_number(cell)


def _square(header: TopRow, rows: _Rows) -> Iterator[Entry]:
    """Rows are sources. The corner cell, or the whole column of names, may be left out."""
    names = [unguarded(cell) for cell in header.cells]
    body = list(rows)
    first_cells = [unguarded(row[0]) for _, row in body]
    cornerless = max(filled(row) for _, row in body) > len(names) and names[0] in first_cells
    unnamed = (
        not cornerless
        and header.cells[0]
        and len(body) == len(names)
        and all(map(_is_volume, first_cells))
    )
    targets = names if cornerless or unnamed else names[1:]
    if twice := [name for name, count in Counter(targets).items() if count > 1]:
        raise InputError(f"line {header.line}: two columns are named {twice[0]!r}")
    lines: dict[str, int] = {}
    for n, (line, row) in enumerate(body):
        source, cells = (names[n], row) if unnamed else (first_cells[n], row[1:])
        if lines.setdefault(source, line) != line:
            raise InputError(f"line {line}: the row {source!r} is on line {lines[source]} too")
        if not filled(cells) <= len(targets) <= len(cells):
            raise InputError(f"line {line}: expected {len(targets)} demands, found {len(cells)}")
        if n == 0:  # so that a misspelt column is reported on its own line
            yield from (Entry(header.line, target, target, "0") for target in targets)
        for target, cell in zip(targets, cells, strict=False):
            yield Entry(line, source, target, "0" if cell in ("", "-") else cell)


def _bare_numbers(text: str, path: Path, network: Imported) -> Written | None:
    """Rows of numbers only: one square table, or else a whole matrix on each line."""
    first = next(numbered_lines(text), (1, ""))[1][:10_000]
    for delimiter in "\t; ,|":
        top = next(split_rows(first, delimiter), (0, []))[1]
        if len(top) > 1 and all(map(is_number, top[:-1])):
            break
    else:
        return None
    rows = ((line, row[: filled(row)]) for line, row in _rows(text, delimiter))
    head = list(islice(rows, len(network.listed) + 1))
    width, numbers = len(head[0][1]), numbers_of(text, delimiter)
    names = list(network.listed)
    if len(head) == width == len(names) and (width != 3 or _has_zero_diagonal(head)):
        assume("no names, so rows and columns are the switches in the order of the network")
        each_row = (_flat(line, row, [names[n]], names) for n, (line, row) in enumerate(head))
        return Written([chain.from_iterable(each_row)], numbers)
    if width == 3:
        return None
    names = host_switches(path, network, math.isqrt(width))
    return Written((_flat(n, row, names, names) for n, row in chain(head, rows)), numbers, 1.0)


def _has_zero_diagonal(rows: list[tuple[int, list[str]]]) -> bool:
    return all(len(row) > n and not row[n].strip("0.,") for n, (_, row) in enumerate(rows))


def _flat(line: int, row: list[str], sources: list[str], targets: list[str]) -> Iterator[Entry]:
    if len(row) != len(sources) * len(targets):
        shape = f"{len(sources)} × {len(targets)}"
        raise InputError(f"line {line}: expected {shape} demands, found {len(row)}")
    for (source, target), cell in zip(product(sources, targets), row, strict=True):
        if cell not in ("0", "0.0"):
            yield Entry(line, source, target, cell)
