"""A traffic matrix as a square table, with sources down the side and targets along the top."""

from collections import Counter
from collections.abc import Collection
from itertools import islice

import numpy as np

from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.quantities import is_number
from steadyroute.topologies.formats.text.rows import TopRow, data_rows, filled, top_rows, unguarded
from steadyroute.topologies.formats.traffic.collector import Collector
from steadyroute.topologies.network.demands import Demands

_NO_DEMAND = ("", "-")


def square_header(text: str, names: Collection[str]) -> TopRow | None:
    """Find the row of target names, in any letter case, and spell them as ``names`` does."""
    counts = Counter(name.casefold() for name in names)
    spelling = {name.casefold(): name for name in names if counts[name.casefold()] == 1}
    for row in top_rows(text):
        header = row._replace(
            cells=[spelling.get(c.casefold(), c) for c in map(unguarded, row.cells)]
        )
        if _heads_square(header, names, text):
            return header
        if len(row.cells) > 1 and row.cells[0] in names:
            break  # data, and no header comes after data
    return None


def read_square(text: str, header: TopRow, collector: Collector) -> Demands:
    """The corner cell may be left out, as R does, or else the whole column of sources."""
    names = header.cells
    body = [
        (unguarded(row[0]), len(row)) for _, row in data_rows(text, header.delimiter, header.line)
    ]
    sources = [source for source, _ in body]
    cornerless = bool(names[0]) and names[0] in sources and body[0][1] > len(names)
    unnamed = not cornerless and len(body) == len(names) and all(map(_is_volume, sources))
    targets = names if cornerless or unnamed else names[1:]
    if twice := [name for name, count in Counter(targets).items() if count > 1]:
        raise InputError(f"line {header.line}: two columns are named {twice[0]!r}")
    columns = collector.switches(targets, [header.line] * len(targets))
    lines: dict[str, int] = {}
    volumes = []
    for n, (line, row) in enumerate(data_rows(text, header.delimiter, header.line)):
        source, cells = (names[n], row) if unnamed else (sources[n], row[1:])
        if lines.setdefault(source, line) != line:
            raise InputError(f"line {line}: the row {source!r} is on line {lines[source]} too")
        if not filled(cells) <= len(targets) <= len(cells):
            raise InputError(f"line {line}: expected {len(targets)} demands, found {len(cells)}")
        cells = ["0" if cell in _NO_DEMAND else cell for cell in cells[: len(targets)]]
        volumes.append(collector.volumes(cells, [line] * len(cells)))
    rows = collector.switches(list(lines), list(lines.values()))
    return collector.matrix(rows, columns, np.reshape(volumes, (len(rows), len(columns))))


def _heads_square(row: TopRow, names: Collection[str], text: str) -> bool:
    """Where switches are named by numbers, a row of demands can look like a row of names."""
    corner, *targets = row.cells or [""]
    if row.commented or not targets or 2 * sum(c in names for c in targets) < len(targets):
        return False
    if not row.below or any(is_number(cell) and cell not in names for cell in row.cells):
        return False
    if corner not in names:
        return len(targets) > 1 and (len(row.below) == 1 or any(map(_is_volume, row.below[1:])))
    if len(set(row.cells)) < len(row.cells):
        return False
    if not is_number(corner) or len(row.below) > len(row.cells):
        return any(map(_is_volume, row.below))
    below = list(islice(data_rows(text, row.delimiter, row.line), len(row.cells) + 1))
    return len(below) == len(row.cells) and has_zero_diagonal(below)


def has_zero_diagonal(rows: list[tuple[int, list[str]]]) -> bool:
    return all(len(row) > n and not row[n].strip("0.,-") for n, (_, row) in enumerate(rows))


def _is_volume(cell: str) -> bool:
    return cell in _NO_DEMAND or is_number(cell)
