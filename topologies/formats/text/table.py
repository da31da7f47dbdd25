"""Tables as spreadsheets and people save them: any delimiter, a title, blank rows, comments."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, takewhile
from pathlib import Path
from unicodedata import normalize

from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import (
    Cursor,
    line_blocks,
    numbered_lines,
    open_text,
    stream_text,
)
from steadyroute.topologies.formats.text.quantities import is_number, rate_unit
from steadyroute.topologies.formats.text.rows import (
    DELIMITERS,
    HEADER_ROWS,
    TopRow,
    filled,
    numbers_of,
    regular_columns,
    split_rows,
    top_rows,
    unguarded,
)

SOURCE = (
    "source|src|from|origin|node1|nodea|switch1|switcha|sourcenode|fromnode|srcnode|sourceid|"
    "srcid|nodeobjectname|a|u"
)
TARGET = (
    "target|dst|dest|destination|to|node2|nodeb|switch2|switchb|targetnode|tonode|dstnode|"
    "destnode|destinationnode|targetid|dstid|remotenodeobjectname|b|v"
)
DEMAND = "demand|volume|traffic|rate|value|amount|demandvalue|bw|bandwidth|load"

_BRACKETED = re.compile(r"(.*?)[(\[](.*)[)\]]")


def heading(cell: str) -> tuple[str, float | None]:
    """A column's name, bare and in lower case, and the bit/s of the unit that follows it.

    >>> heading("Link Speed (Mbps)"), heading("demand_kbps"), heading("Node_B")
    (('linkspeed', 1000000.0), ('demand', 1000.0), ('nodeb', None))
    """
    cell, unit = normalize("NFKC", cell[:100]), None
    if match := _BRACKETED.fullmatch(cell):
        cell, unit = match[1], rate_unit(match[2].strip())
    elif (match := re.fullmatch(r"(.+?)[ _-](?:in )?([^ _-]{3,})", cell)) and rate_unit(match[2]):
        cell, unit = match[1], rate_unit(match[2])
    return re.sub(r"[\W_]", "", cell.casefold()), unit


class Table(Cursor):
    """The rows below a header. Iterating gives ``(line, cells)``, in the order of ``columns``.

    A column is written as its accepted names, such as ``"source|src"``. A cell of an optional
    column is ``""`` where there is none. An error inside ``with table:`` names the current line.
    """

    def __init__(self, text: str, header: TopRow, places: list[int | None], required: int) -> None:
        self._text = text
        self._start = header.line
        self._places = places
        self._required = required
        self.delimiter = header.delimiter
        self.header = header.cells
        self.more: Iterable[str] = ()
        """Blocks of lines that follow the text, for a table that is read once."""
        self.numbers = numbers_of(text, header.delimiter, header.line)

    @classmethod
    def find(
        cls, text: str, columns: Sequence[str], optional: Sequence[str] = ()
    ) -> "Table | None":
        """Look for a header that names every one of ``columns``."""
        accepted = [[heading(name)[0] for name in c.split("|")] for c in (*columns, *optional)]
        for row in map(_with_units_joined, top_rows(text)):
            names = [heading(cell)[0] for cell in row.cells[:1000]]
            places = [next((names.index(n) for n in each if n in names), None) for each in accepted]
            found = [place for place in places if place is not None]
            if None not in places[: len(columns)] and _is_header(row, found):
                for place in found:
                    if names.count(names[place]) > 1:
                        raise InputError(f"line {row.line}: two columns are named {names[place]!r}")
                _require_only_titles_above(text, row)
                return cls(text, row, places, len(columns))
        return None

    @classmethod
    def without_header(
        cls, text: str, columns: Sequence[str], optional: Sequence[str] = ()
    ) -> "Table | None":
        """Take the columns in their order, if the first rows are of a width that fits."""
        names = [column.partition("|")[0] for column in (*columns, *optional)]
        headings = {name for c in (*columns, *optional) for name in c.split("|") if len(name) > 1}
        top = "\n".join(content for _, content in islice(numbered_lines(text), HEADER_ROWS))
        fits = {}
        for delimiter in DELIMITERS:
            rows = [_uncommented(row, delimiter) for _, row in split_rows(top[:100_000], delimiter)]
            if rows and any(heading(cell)[0] in headings for cell in rows[0][:1000]):
                return None  # a header, though not the one that is wanted
            widths = [w for w in map(filled, rows) if len(columns) <= w <= len(names)]
            if widths and 2 * len(widths) >= len(rows):
                fits[delimiter] = widths
        if not fits:
            return None
        delimiter = max(fits, key=lambda each: len(fits[each]))
        width = max(fits[delimiter])
        places = [n if n < width else None for n in range(len(names))]
        return cls(text, TopRow(0, delimiter, names[:width], [], False), places, len(columns))

    @classmethod
    def of(cls, text: str, columns: Sequence[str], optional: Sequence[str] = ()) -> "Table":
        """Find the header, or say which one is wanted."""
        table = cls.find(text, columns, optional)
        if table is None:
            wanted = ",".join(column.partition("|")[0] for column in columns)
            line, found = next(numbered_lines(text), (1, ""))
            raise InputError(f"line {line}: expected the header {wanted}, not {found[:60]!r}")
        return table

    @property
    def lines(self) -> int:
        """How many lines the text has."""
        return self._text.count("\n") + 1

    def has(self, column: int) -> bool:
        return self._places[column] is not None

    def heading_of(self, column: int) -> str:
        """A column's heading in plain characters, or nothing if there is no such column."""
        place = self._places[column] if column < len(self._places) else None
        return "" if place is None else normalize("NFKC", self.header[place])

    def unit(self, column: int) -> float | None:
        """The bit/s of the unit in a column's heading."""
        return heading(self.heading_of(column))[1]

    def unused(self) -> list[str]:
        """The headings that were not asked for."""
        return [cell for n, cell in enumerate(self.header) if cell and n not in self._places]

    def columns(self) -> Iterator[tuple[Sequence[int], Sequence[Sequence[str]]]]:
        """The same rows as iterating gives, in blocks: their lines, and the cells by column."""
        above, start = self._start, 0
        for _ in range(above):
            start = self._text.find("\n", start) + 1 or len(self._text)
        blocks = line_blocks(self._text, start)
        for block in blocks:
            if columns := self._regular(block):
                yield range(above + 1, above + 1 + len(columns[0])), columns
            else:
                block += "".join(blocks) if block.count('"') % 2 else ""  # a cell may go on
                rows = self._rows(block, (), above)
                while some := list(islice(rows, 10_000)):
                    by_column = list(zip(*(row for _, row in some), strict=True))
                    yield [line for line, _ in some], by_column
            above += block.count("\n")

    def _regular(self, block: str) -> list[list[str]] | None:
        """The wanted columns of a block in which no row needs a closer look."""
        found = regular_columns(block, self.delimiter, len(self.header))
        if found is None:
            return None
        columns = [[""] * len(found[0]) if p is None else found[p] for p in self._places]
        repeated = self.header[self._places[0] or 0] in columns[0]
        if repeated or any("" in column for column in columns[: self._required]):
            return None
        return columns

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        return self._rows(self._text, self.more, 0)

    def _rows(self, text: str, more: Iterable[str], above: int) -> Iterator[tuple[int, list[str]]]:
        width = len(self.header)
        places = [-1 if place is None else place for place in self._places]
        header = [cell.casefold() for cell in self.header]
        first, heading_of_first = places[0], self.header[places[0]]
        required, guards = self._required, "'" in text

        def watched(block: str) -> str:
            nonlocal guards
            guards = guards or "'" in block
            return block

        for line, row in split_rows(
            text, self.delimiter, map(watched, more), whole=True, above=above
        ):
            if line <= self._start:
                continue
            self.line = line
            if row[0][:1] == "#":
                if len(row) == width:
                    assume("lines that start with # are comments; write '# to start a name with #")
                continue
            if len(row) != width:
                row = self._fitted(row, width)
            if row[first] == heading_of_first and [c.casefold() for c in row] == header:
                continue  # files that were joined repeat their header
            row.append("")
            cells = [row[place] for place in places]
            if "" in cells[:required]:
                name = self.header[places[cells.index("")]]
                raise InputError(f"the {name!r} cell is empty; remove any row of totals or units")
            yield line, [unguarded(cell) for cell in cells] if guards else cells
        self.line = 0

    def _fitted(self, row: list[str], width: int) -> list[str]:
        row = _uncommented(row, self.delimiter)
        if any(row[width:]):
            raise InputError(
                f"expected {width} values, found {len(row)}; put quotes around a name or number "
                f"that holds {self.delimiter!r}"
            )
        return row[:width] + [""] * (width - len(row))


def _uncommented(row: list[str], delimiter: str) -> list[str]:
    """Only between spaces can a comment follow the cells."""
    return list(takewhile(lambda cell: cell[:1] != "#", row)) if delimiter == " " else row


def _is_header(row: TopRow, found: list[int]) -> bool:
    """Tell a header from the link ``a b``, and from a title such as ``Links from A to B``."""
    if all(len(heading(row.cells[place])[0]) == 1 for place in found):
        return False
    if not row.commented and row.delimiter != " ":
        return True
    width = len(_uncommented(row.below, row.delimiter))
    if width in (0, len(row.cells)) or (len(found) == len(row.cells) and len(row.below) > 1):
        return True
    # Rows may leave out unused columns at their end. In a title, the ends are not side by side.
    adjacent = len(found) > 1 and abs(found[0] - found[1]) == 1
    return adjacent and not row.commented and max(found) < width < len(row.cells)


def _with_units_joined(row: TopRow) -> TopRow:
    """Between spaces, ``capacity (Mbps)`` is one heading."""
    if row.delimiter != " " or not any(cell[:1] in ("(", "[") for cell in row.cells):
        return row
    cells: list[str] = []
    for cell in row.cells:
        if cells and cell[:1] in ("(", "["):
            cell = f"{cells.pop()} {cell}"
        cells.append(cell)
    return row._replace(cells=cells)


def _require_only_titles_above(text: str, header: TopRow) -> None:
    above = "\n".join(text.split("\n", header.line)[: header.line - 1])
    for line, content in numbered_lines(above) if header.delimiter != " " else ():
        for _, row in split_rows(content, header.delimiter):
            if len(row) == len(header.cells) > 2 and all(row) and any(map(is_number, row)):
                raise InputError(
                    f"line {line}: data above the header, which is on line {header.line}"
                )


@contextmanager
def open_table(path: Path, columns: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Table]:
    """Open a CSV file. An input error raised inside the block gets the file and current line."""
    with (
        open_text(path, wanted=lambda sheet: Table.find(sheet, columns)) as text,
        Table.of(text, columns, optional) as table,
    ):
        yield table


@contextmanager
def stream_table(
    path: Path, columns: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[Table]:
    """The same for a file or pipe of any size, in constant memory. The header is optional."""
    with stream_text(path) as blocks:
        text = next(blocks)
        if not text.strip():
            text += next(blocks, "")
        table = Table.find(text, columns, optional)
        if table is None and (table := Table.without_header(text, columns, optional)):
            assume(f"no header, so each line is read as {', '.join(table.header)}")
        with table or Table.of(text, columns, optional) as table:
            table.more = blocks
            yield table
