"""Tables as spreadsheets and people save them: any delimiter, a title, blank rows, comments."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path

from steadyroute.errors import InputError
from steadyroute.topologies.readers.assumptions import assume
from steadyroute.topologies.readers.quantities import (
    Numbers,
    decimal_marks,
    is_number,
    rate_unit,
    split_unit,
)
from steadyroute.topologies.readers.text import numbered_lines, open_text

SOURCE = "source|src|from|origin|a|u|node1|nodea|switch1|switcha|sourcenode|fromnode|tail"
TARGET = "target|dst|dest|destination|to|b|v|node2|nodeb|switch2|switchb|targetnode|tonode|head"
DELIMITERS = "\t;,| "
HEADER_ROWS = 50
"""How far down a header is looked for."""
GUARDED = re.compile(r"'+\s*[=+\-@#]")
"""A cell whose first ``'`` only keeps it from being taken for a formula or a comment."""

_BRACKETED = re.compile(r"(.*?)[(\[](.*)[)\]]")


def heading(cell: str) -> tuple[str, float | None]:
    """A column's name, bare and in lower case, and the bit/s of the unit that follows it.

    >>> heading("Link Speed (Mbps)"), heading("demand_kbps"), heading("Node_B")
    (('linkspeed', 1000000.0), ('demand', 1000.0), ('nodeb', None))
    """
    cell, unit = cell[:100], None
    if match := _BRACKETED.fullmatch(cell):
        cell, unit = match[1], rate_unit(match[2].strip())
    elif (match := re.fullmatch(r"(.+?)[ _-](?:in )?([^ _-]{3,})", cell)) and rate_unit(match[2]):
        cell, unit = match[1], rate_unit(match[2])
    return re.sub(r"[\W_]", "", cell.casefold()), unit


def split_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with its line and its trimmed cells."""
    if delimiter == " ":
        text = text.replace("\t", " ")
    trim = delimiter == " " or re.search(rf"[^\S\n{delimiter}]|[\"']", text) is not None
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            first, line = line + 1, reader.line_num
            if trim:
                cells = [cell.strip() for cell in cells]
                while delimiter == " " and cells and not cells[-1]:
                    cells.pop()
            if any(cells):
                yield first, cells
    except csv.Error as error:
        raise InputError(
            f"line {line + 1}: not a table, or a quote is left open ({error})"
        ) from None


def unguarded(cell: str) -> str:
    return cell[1:] if GUARDED.match(cell) else cell


class Table:
    """The rows below a header. Iterating gives ``(line, cells)``, in the order of ``columns``.

    A column is written as its accepted names, such as ``"source|src"``. A cell of an optional
    column is ``""`` where there is none. An error inside ``with table:`` names the current line.
    """

    def __init__(
        self, text: str, delimiter: str, start: int, header: list[str], places: list[int | None]
    ) -> None:
        self._text = text
        self._start = start
        self._places = places
        self.delimiter = delimiter
        self.header = header
        self.required = 0
        self.line = 0
        self.numbers = Numbers(self._mark_of)

    @classmethod
    def find(
        cls, text: str, columns: Sequence[str], optional: Sequence[str] = ()
    ) -> "Table | None":
        """Look for a header that names every one of ``columns``."""
        for delimiter, line, cells in top_rows(text):
            names = [heading(cell)[0] for cell in cells]
            places = [_place(names, column) for column in (*columns, *optional)]
            if None not in places[: len(columns)] and not any(map(is_number, cells)):
                for place in places:
                    if place is not None and names.count(names[place]) > 1:
                        raise InputError(f"line {line}: two columns are named {cells[place]!r}")
                table = cls(text, delimiter, line, cells, places)
                table.required = len(columns)
                return table
        return None

    @classmethod
    def without_header(
        cls, text: str, columns: Sequence[str], optional: Sequence[str] = ()
    ) -> "Table | None":
        """Take the columns in their order, if the first rows are of a width that fits."""
        names = [column.partition("|")[0] for column in (*columns, *optional)]
        top = "\n".join(content for _, content in islice(numbered_lines(text), HEADER_ROWS))
        for delimiter in DELIMITERS:
            rows = [cells for _, cells in split_rows(top[:100_000], delimiter)]
            widths = [max(n for n, cell in enumerate(cells, 1) if cell) for cells in rows]
            fitting = [width for width in widths if len(columns) <= width <= len(names)]
            if 2 * len(fitting) > len(widths) or (widths and widths[:1] == fitting[:1]):
                width = max(fitting)
                places = [n if n < width else None for n in range(len(names))]
                table = cls(text, delimiter, 0, names[:width], places)
                table.required = len(columns)
                return table
        return None

    @classmethod
    def of(cls, text: str, columns: Sequence[str], optional: Sequence[str] = ()) -> "Table":
        """Find the header, or say which one is wanted."""
        table = cls.find(text, columns, optional)
        if table is None:
            wanted = ",".join(column.partition("|")[0] for column in columns)
            line, found = next(numbered_lines(text), (1, ""))
            raise InputError(f"line {line}: expected the header {wanted}, not {found[:60]!r}")
        return table

    def has(self, column: int) -> bool:
        return self._places[column] is not None

    def unit(self, column: int) -> float | None:
        """The bit/s of the unit in a column's heading."""
        place = self._places[column]
        return None if place is None else heading(self.header[place])[1]

    def unused(self) -> list[str]:
        """The headings that were not asked for."""
        return [cell for n, cell in enumerate(self.header) if cell and n not in self._places]

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        width = max(n for n, cell in enumerate(self.header, 1) if cell)
        places = [-1 if place is None else place for place in self._places]
        header = [cell.casefold() for cell in self.header[:width]]
        first, heading_of_first = places[0], self.header[places[0]]
        guards, comments, required = "'" in self._text, "#" in self._text, self.required
        for line, row in split_rows(self._text, self.delimiter):
            if line <= self._start:
                continue
            self.line = line
            if comments and row[0].startswith("#"):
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
                raise InputError(f"the {self.header[places[cells.index('')]]!r} cell is empty")
            yield line, [unguarded(cell) for cell in cells] if guards else cells
        self.line = 0

    def _fitted(self, row: list[str], width: int) -> list[str]:
        if self.delimiter == " ":
            row = row[: next((n for n, c in enumerate(row) if c.startswith("#")), len(row))]
        if any(row[width:]):
            raise InputError(
                f"expected {width} values, found {len(row)}; put quotes around a name or number "
                f"that holds {self.delimiter!r}"
            )
        return row[:width] + [""] * (width - len(row))

    def __enter__(self) -> "Table":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and self.line and not str(error).startswith("line "):
            raise InputError(f"line {self.line}: {error}") from None

    @cached_property
    def _evident_marks(self) -> set[str]:
        """The decimal marks of the numbers that can be read in one way only."""
        rows = (row for line, row in split_rows(self._text, self.delimiter) if line > self._start)
        found = (decimal_marks(split_unit(cell)[0]) for row in rows for cell in row)
        return {marks[0] for marks in found if len(marks) == 1}

    def _mark_of(self, digits: str) -> str | None:
        """Read ``1,234`` or ``1.234`` as the table's other numbers or its delimiter suggest."""
        if "." in digits and self.delimiter in ", ":
            return "."
        if len(self._evident_marks) == 1:
            return next(iter(self._evident_marks))
        if self.delimiter != ";":
            return "." if "." in digits else None
        if "," in digits and not self._evident_marks:
            assume("a comma in a number is a decimal comma, since semicolons part the columns")
            return ","
        return None


def top_rows(text: str) -> Iterator[tuple[str, int, list[str]]]:
    """The first lines, split in every way that may be right: delimiter, line and cells."""
    lines = enumerate(text[:2_000_000].split("\n"), 1)
    for line, content in islice((each for each in lines if each[1].strip()), HEADER_ROWS):
        for delimiter in DELIMITERS:
            if delimiter in content or delimiter == " ":
                bare = content.lstrip("#% ") if content.startswith(("#", "%")) else content
                for _, cells in split_rows(bare[:130_000], delimiter):
                    yield delimiter, line, cells


def _place(names: list[str], column: str) -> int | None:
    accepted = (heading(name)[0] for name in column.split("|"))
    return next((names.index(name) for name in accepted if name in names), None)


@contextmanager
def open_table(path: Path, columns: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Table]:
    """Open a CSV file. An input error raised inside the block gets the file and current line."""
    with open_text(path) as text, Table.of(text, columns, optional) as table:
        yield table
