"""Traffic in tables: a list of demands, a square table with names, or rows of bare numbers."""

from itertools import islice
from pathlib import Path

import numpy as np

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.table import known_formats
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.counts import without_counts
from steadyroute.topologies.formats.text.decoding import numbered_lines
from steadyroute.topologies.formats.text.grids import Grid, find_grid
from steadyroute.topologies.formats.text.quantities import is_number
from steadyroute.topologies.formats.text.rows import TopRow, numbers_of
from steadyroute.topologies.formats.text.sections import say_unread, tables_of
from steadyroute.topologies.formats.text.table import DEMAND, SOURCE, TARGET, Table, heading
from steadyroute.topologies.formats.traffic.arrays import Layout
from steadyroute.topologies.formats.traffic.collector import NO_DEMANDS, Collector
from steadyroute.topologies.formats.traffic.square_table import (
    has_zero_diagonal,
    read_square,
    square_header,
)
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.imported import Imported

_LIST = (SOURCE, TARGET, DEMAND)
_MATRIX = "matrix|time|timestamp|period|interval|snapshot|tm|hour|date"


def holds_matrix(text: str, network: Imported) -> bool:
    """Whether one of several tables or sheets looks like traffic, and not like links."""
    if table := Table.find(text, _LIST):
        return heading(table.heading_of(2))[0] not in ("bw", "bandwidth")
    return bool(_square_header(text, network) or find_grid(text))


def read_matrix_table(text: str, path: Path, network: Imported) -> list[Demands]:
    """Read the matrices in a text that does not mark its format."""
    if len(tables := tables_of(text)) > 1:
        lists = [each for each in tables if Table.find(each, _LIST)]
        text = next((each for each in lists if holds_matrix(each, network)), (lists or tables)[0])
        say_unread(tables, text, "demands")
    if table := Table.find(text, _LIST, [_MATRIX]):
        if unused := table.unused():
            assume(f"columns not used: {', '.join(map(repr, unused))}")
        return _list(table, network)
    text = without_counts(text)
    grid = find_grid(text)
    if grid and (numbered := _below_column_numbers(grid, network)):
        return _bare_numbers(numbered, path, network)
    if header := _square_header(text, network):
        numbers = numbers_of(text, header.delimiter, header.line)
        return [read_square(text, header, Collector(network, numbers, heading(header.cells[0])[1]))]
    if grid and not _is_list(grid, network):
        grid.say_titles()
        return _bare_numbers(grid, path, network)
    return _headless_list(text, network)


def _square_header(text: str, network: Imported) -> TopRow | None:
    return square_header(text, {*network.listed, *network.hosts})


def _list(table: Table, network: Imported) -> list[Demands]:
    """A column of times makes a series, in the order in which the times first appear."""
    collector = Collector(network, table.numbers, table.unit(2))
    times: dict[str, int] = {}
    parts = []
    with table:
        for lines, columns in table.columns():
            matrix = np.zeros(len(lines), np.int32)
            if len(columns) > 3 and table.has(3):
                matrix[:] = [times.setdefault(time, len(times)) for time in columns[3]]
            table.line = 0
            parts.append((matrix, *collector.resolved(lines, columns)))
    if not parts:
        return [NO_DEMANDS]
    matrix, sources, targets, volumes = map(np.concatenate, zip(*parts, strict=True))
    del parts
    rows = np.split(np.argsort(matrix, kind="stable"), np.cumsum(np.bincount(matrix))[:-1])
    return [collector.demands(sources[each], targets[each], volumes[each]) for each in rows]


def _headless_list(text: str, network: Imported) -> list[Demands]:
    if table := Table.without_header(text, _LIST):
        with table:
            listed = any(is_number(cells[2]) for _, cells in islice(table, 1))
        if listed:
            assume("no header, so each line is read as source, target, demand")
            return _list(table, network)
    line, found = next(numbered_lines(text), (1, ""))
    raise InputError(
        f"line {line}: expected the header source,target,demand, or a square table headed by "
        f"switch names such as {network.switches[0]!r}, not {found[:60]!r}. It is an unknown "
        f"format; the known ones are {known_formats(demands=True)}"
    )


def _below_column_numbers(grid: Grid, network: Imported) -> Grid | None:
    """The rows under a header that only numbers the columns, and does not name switches."""
    if not (found := grid.below_column_numbers()):
        return None
    numbers, below = found
    if set(numbers) <= set(network.listed) and next(grid.rows())[1][-1].isdigit():
        return None
    if len(numbers) in (3, len(network.listed), len(network.terminals)):
        top = list(islice(below.rows(), len(numbers) + 1))
        if len(top) != len(numbers) or _is_list(below, network):
            return None  # a square has as many rows as columns, so the first is one of them
        below.require_rows_in_order()
    index = ", and the first column the rows" if below.indexed else ""
    assume(f"line {below.start} only numbers the columns{index}")
    return below


def _is_list(grid: Grid, network: Imported) -> bool:
    """Three numbers a line are source, target and demand, unless they make a whole matrix."""
    rows = grid.rows()
    first = next(rows)
    if len(first[1]) != 3:
        return False
    top = [first, *islice(rows, 3)]
    return not (len(top) == len(network.listed) == 3 and has_zero_diagonal(top))


def _bare_numbers(grid: Grid, path: Path, network: Imported) -> list[Demands]:
    widths = [(line, len(row)) for line, row in grid.rows()]
    start, width = widths[0]
    for line, other in (each for each in widths if each[1] != width):
        side = round(width**0.5)
        shape = f"{side} × {side}" if side * side == width != len(network.listed) else width
        raise InputError(f"line {line}: expected {shape} demands, found {other}")
    with located(f"line {start}"):
        layout = Layout((len(widths), width), path, network)
    numbers = numbers_of(grid.text, grid.delimiter, grid.start)
    collector = Collector(network, numbers, kind=layout.kind)
    volumes = np.array([collector.volumes(row, [line] * width) for line, row in grid.rows()])
    return layout.series(volumes, collector)
