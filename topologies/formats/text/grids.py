"""Tables of bare numbers, perhaps under a title or with their rows and columns numbered."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import numbered_lines
from steadyroute.topologies.formats.text.quantities import is_number
from steadyroute.topologies.formats.text.rows import data_rows, filled, split_rows

_TITLES = 5
_R_COLUMN = re.compile(r"[VX](?=\d+$)")


class Grid(NamedTuple):
    """The rows of ``text`` below line ``start``. If ``indexed``, each begins with its number."""

    text: str
    delimiter: str
    start: int = 0
    indexed: bool = False

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        for line, row in data_rows(self.text, self.delimiter, self.start):
            yield line, row[self.indexed : filled(row)]

    def below_column_numbers(self) -> tuple[list[str], "Grid"] | None:
        """The first row and the rest, if that row counts from 0 or 1, as pandas and R write it.

        Whether it is a header or a row of data that happens to count is for the caller to tell.
        """
        top = list(islice(self.rows(), 2))
        if len(top) < 2:
            return None
        (line, header), (_, below) = top
        header = header[not header[0] :]
        first = _number(header[0]) if header else None
        if first not in (0, 1) or len(below) - len(header) not in (0, 1):
            return None
        if any(_number(cell) != n for n, cell in enumerate(header, first == 1)):
            return None
        numbers = [str(n) for n in range(first == 1, len(header) + (first == 1))]
        return numbers, self._replace(start=line, indexed=len(below) > len(header))

    def require_rows_in_order(self) -> None:
        """Numbers down the side are dropped, so they must not say that the order is another."""
        labels = [(line, row[0]) for line, row in self._replace(indexed=False).rows()]
        first = int(_number(labels[0][1]) == 1)
        for n, (line, label) in enumerate(labels if self.indexed else (), first):
            if _number(label) != n:
                raise InputError(f"line {line}: expected the row number {n}, not {label[:40]!r}")

    def say_titles(self) -> None:
        if self.start:
            assume(f"the numbers start below line {self.start}; what is above is taken as a title")


def find_grid(text: str) -> Grid | None:
    """Find the first row of numbers. Only lines that cannot be its header may stand above it."""
    lines = ((n, s[:10_000]) for n, s in numbered_lines(text) if s.strip(',;|" \t'))
    top = list(islice(lines, _TITLES + 1))
    for place, (_, content) in enumerate(top):
        for delimiter in "\t; ,|":
            cells = _cells(content, delimiter)
            values = [_R_COLUMN.sub("", cell) for cell in cells[not cells or not cells[0] :]]
            if len(values) < 2 or not all(map(is_number, values[:-1])):
                continue
            above = [len(_cells(title, delimiter)) for _, title in top[:place]]
            if any(width > 1 and abs(width - len(cells)) < 2 for width in above):
                return None
            return Grid(text, delimiter, top[place - 1][0] if place else 0)
    return None


def _number(cell: str) -> float | None:
    try:
        return float(_R_COLUMN.sub("", cell).replace(",", "."))
    except ValueError:
        return None


def _cells(content: str, delimiter: str) -> list[str]:
    cells = next(split_rows(content, delimiter), (0, []))[1]
    return cells[: filled(cells)]
