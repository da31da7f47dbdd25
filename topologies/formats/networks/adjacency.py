"""A network as a square table, in which a cell above zero is a link from its row to its column."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Draft, Edge
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.grids import find_grid
from steadyroute.topologies.formats.text.quantities import is_number
from steadyroute.topologies.formats.text.rows import (
    TopRow,
    data_rows,
    filled,
    numbers_of,
    top_rows,
    unguarded,
)
from steadyroute.topologies.network.builder import check_size

_NO_LINK = frozenset(("", "-", "0", "0.0", "inf", "Inf", "INF", "∞"))
_ONE = re.compile(r"1(?:[.,]0*)?(?:[eE]\+?0+)?")
_EDGE_LIST_WIDTH = 4
"""Up to this width, a square of numbers may as well be a list of links."""
_Rows = list[tuple[int, list[str]]]


class Adjacency(NamedTuple):
    """``rows`` holds the line and the cells of each switch in ``sources``."""

    sources: list[str]
    targets: list[str]
    rows: _Rows
    delimiter: str


def find_adjacency(text: str) -> Adjacency | None:
    """Find a square table, with or without the switches' names along its top and side."""
    for top in islice((row for row in top_rows(text) if not row.commented), 10):
        if _may_head(top):
            body = list(islice(data_rows(text, top.delimiter, top.line), len(top.cells) + 1))
            if found := _named([unguarded(cell) for cell in top.cells], body, top.delimiter):
                return found
    if (grid := find_grid(text)) and (width := len(next(grid.rows())[1])) > 2:
        rows = list(islice(grid.rows(), width + 1))
        if len(rows) == width and (width > _EDGE_LIST_WIDTH or _is_no_edge_list(rows)):
            grid.say_titles()
            assume("no names, so the switches are numbered from 0 in the order of the rows")
            names = [str(n) for n in range(width)]
            return Adjacency(names, names, rows, grid.delimiter)
    return None


def read_adjacency(text: str, matrix: Adjacency, draft: Draft) -> None:
    """Cells are capacities, unless all are 0 or 1."""
    draft.numbers = numbers_of(text, matrix.delimiter, matrix.rows[0][0] - 1)
    _require_few_links(matrix)
    size = len(matrix.targets)
    draft.line = matrix.rows[0][0]
    draft.add_ends(*matrix.targets)
    for source, (draft.line, cells) in zip(matrix.sources, matrix.rows, strict=True):
        if not filled(cells) <= size <= len(cells):
            raise InputError(f"expected {size} values in an adjacency matrix, found {len(cells)}")
        for target, cell in zip(matrix.targets, cells, strict=False):
            if cell not in _NO_LINK and (value := _capacity(cell, draft)):
                draft.append(Edge(draft.line, source, target, value, None, directed=True))
    if all(edge.capacity == 1 for edge in draft.edges):
        assume("read as an adjacency matrix")
        draft.edges = [edge._replace(capacity=None) for edge in draft.edges]
    else:
        assume("read as an adjacency matrix of capacities; a traffic matrix goes to --traffic")


def _capacity(cell: str, draft: Draft) -> float:
    return draft.numbers.rate(cell, "the capacity", allow_zero=True)


def _require_few_links(matrix: Adjacency) -> None:
    if len(matrix.targets) > 1000:
        arcs = 0
        for _, row in matrix.rows:
            arcs += sum(n for cell, n in Counter(row).items() if not _is_zero(cell))
            check_size(links=(arcs - len(matrix.rows)) // 2)


def _may_head(top: TopRow) -> bool:
    """Whether a row may hold the names, by what two rows show. Reading all rows is slow."""
    if len(top.cells) < 3 or not top.below or len(set(top.cells[1:])) < len(top.cells) - 1:
        return False
    first = unguarded(top.below[0]).casefold()
    named = first in (unguarded(cell).casefold() for cell in top.cells)
    numeric = all(map(_is_value, top.below[1:20]))
    return (named or first == "1" or _is_zero(first)) and (numeric or not top.cells[0])


def _named(header: list[str], body: _Rows, delimiter: str) -> Adjacency | None:
    """Names on both sides, with or without a corner cell, or along the top only."""
    if not body:
        return None
    sources = [unguarded(row[0]) for _, row in body]
    rows = [(line, row[1:]) for line, row in body]
    if len(spelling := {name.casefold(): name for name in sources}) == len(sources):
        header = [spelling.get(name.casefold(), name) for name in header]
    for targets in (header[1:], header):
        if sorted(targets) == sorted(set(sources)) == sorted(sources):
            listlike = len(body[0][1]) <= _EDGE_LIST_WIDTH and header[0] and is_number(header[-1])
            if not listlike or _is_no_edge_list(rows):
                return Adjacency(sources, targets, rows, delimiter)
    square = len(body) == len(header) == len(set(header)) and all(header)
    if square and all(map(_is_value, sources)) and _is_no_edge_list(body):
        return Adjacency(header, header, body, delimiter)
    if not header[0] and sources[0] in header[1:] and not is_number(sources[0]):
        odd = sorted(set(header[1:]) ^ set(sources)) or [
            Counter(sources + header).most_common()[0][0]
        ]
        raise InputError(
            f"line {body[0][0]}: in this adjacency matrix, {odd[0]!r} does not head one row and "
            "one column; remove any totals or notes"
        )
    return None


def _is_no_edge_list(rows: _Rows) -> bool:
    """A diagonal of zeros would be a link without capacity, and 0 and 1 name only two switches."""
    if any(len(row) < len(rows) for _, row in rows):
        return False
    return all(_is_zero(row[n]) for n, (_, row) in enumerate(rows)) or all(
        _is_zero(cell) or _ONE.fullmatch(cell) for _, row in rows for cell in row
    )


def _is_zero(cell: str) -> bool:
    return cell in _NO_LINK or not cell.strip("0.,eE+")


def _is_value(cell: str) -> bool:
    return cell in _NO_LINK or is_number(cell)
