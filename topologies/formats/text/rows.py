"""Text as rows of cells, under a delimiter that has to be found out."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice
from typing import NamedTuple

from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import line_blocks
from steadyroute.topologies.formats.text.quantities import Numbers, decimal_marks, split_unit

DELIMITERS = "\t;,| "
HEADER_ROWS = 50
"""How far down a header is looked for."""
GUARDED = re.compile(r"'+\s*[=+\-@#]")
"""A cell whose first ``'`` only keeps it from being taken for a formula or a comment."""
_MAY_SHOW = {".": r"\.|,\d{3},", ",": r",|\.\d{3}\."}
"""Without its pattern in a text, no number there shows that a mark is the decimal one."""
_SIMPLY_QUOTED = {
    d: re.compile(rf'[^"]*(?:(?<![^{d}\n])"[^"{d}\n]*"(?![^{d}\n])[^"]*)*') for d in DELIMITERS
}


class TopRow(NamedTuple):
    """A line that may be a header, split at one delimiter, and the next line that is no comment."""

    line: int
    delimiter: str
    cells: list[str]
    below: list[str]
    commented: bool


def split_rows(
    text: str, delimiter: str, more: Iterable[str] = (), *, whole: bool = False, above: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with its line and its trimmed cells.

    ``more`` continues the text. If that is the ``whole`` file, every quote must be closed.
    ``above`` is the number of lines that came before the text.
    """
    trim, ended = delimiter == " ", False

    def blocks() -> Iterator[Iterable[str]]:
        nonlocal trim, ended
        for block in chain(line_blocks(text), more):
            trim = trim or re.search(rf'[^\S\n{delimiter}]|"', block) is not None
            yield io.StringIO(block.replace("\t", " ") if delimiter == " " else block)
        ended = True

    reader = csv.reader(chain.from_iterable(blocks()), delimiter=delimiter, skipinitialspace=True)
    line = above
    try:
        for cells in reader:
            first, line = line + 1, above + reader.line_num
            if ended and whole:  # only an open quote makes the reader look past a row's end
                raise InputError(f"line {first}: a quote is left open")
            if trim:
                cells = [cell.strip() for cell in cells]
                while delimiter == " " and cells and not cells[-1]:
                    cells.pop()
            if any(cells):
                yield first, cells
    except csv.Error:
        raise InputError(f"line {line + 1}: a cell is too long, or a quote is left open") from None


def regular_columns(block: str, delimiter: str, width: int) -> list[list[str]] | None:
    """The columns of lines that all have ``width`` plain cells, or else None.

    This gives what ``split_rows`` does, several times faster.
    """
    block = block.removesuffix("\n")
    if delimiter == " ":
        block = block.replace("\t", " ")
    if '"' in block and not _SIMPLY_QUOTED[delimiter].fullmatch(block):
        return None
    if "#" in block or "'" in block:
        return None
    block = block.replace('"', "")
    marked = block.replace("\n", f"{delimiter}\0{delimiter}")  # no text holds a zero byte
    cells = marked.split() if delimiter == " " else marked.split(delimiter)
    lines = block.count("\n") + 1
    if len(cells) != lines * (width + 1) - 1 or cells[width :: width + 1] != ["\0"] * (lines - 1):
        return None
    columns = [cells[n :: width + 1] for n in range(width)]
    if not block.isascii() or any(s in block for s in " \t\v\f".replace(delimiter, "")):
        columns = [list(map(str.strip, column)) for column in columns]
    return columns


def data_rows(text: str, delimiter: str, start: int = 0) -> Iterator[tuple[int, list[str]]]:
    """The rows below line ``start`` that are not comments."""
    rows = split_rows(text, delimiter, whole=True)
    return ((line, row) for line, row in rows if line > start and row[0][:1] != "#")


def unguarded(cell: str) -> str:
    return cell[1:] if GUARDED.match(cell) else cell


def filled(cells: list[str]) -> int:
    """The width of a row without its empty cells at the end."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1]), 0)


def top_rows(text: str) -> Iterator[TopRow]:
    """The first lines, split in every way that may be right, with the likelier ways first."""
    lines = ((n, s.strip(" ")) for n, s in enumerate(text[:2_000_000].split("\n", 10_000), 1))
    top = [(n, s[:130_000]) for n, s in lines if s.strip(DELIMITERS + '"')]
    rows = list(islice((each for each in top if each[1][0] != "#"), HEADER_ROWS))
    comments = [(n, s.lstrip("# ")) for n, s in top if s[0] == "#" and (not rows or n < rows[0][0])]
    for candidates in (rows, comments[-HEADER_ROWS:]):
        for delimiters in (DELIMITERS[:-1], " "):
            for line, content in candidates:
                following = next((s for n, s in rows if n > line), "")
                for delimiter in (d for d in delimiters if d in content or d == " "):
                    cells, below = (_cells(s, delimiter) for s in (content, following))
                    yield TopRow(line, delimiter, cells, below, candidates is not rows)


def _cells(content: str, delimiter: str) -> list[str]:
    return next((cells[: filled(cells)] for _, cells in split_rows(content, delimiter)), [])


def numbers_of(text: str, delimiter: str, start: int = 0) -> Numbers:
    """Read ``1,234`` or ``1.234`` as the other numbers below line ``start`` suggest."""

    @cache
    def evident() -> set[str]:
        possible = {mark for mark, sign in _MAY_SHOW.items() if re.search(sign, text)}
        rows = (row for line, row in split_rows(text, delimiter) if line > start)
        shown: set[str] = set()
        for marks in (decimal_marks(split_unit(cell)[0]) for row in rows for cell in row):
            shown.update(marks if len(marks) == 1 else ())
            if shown >= possible:
                break
        return shown

    def mark_of(digits: str) -> str | None:
        if "." in digits and delimiter in ", ":
            return "."
        if len(evident()) == 1:
            return next(iter(evident()))
        if delimiter != ";":
            return "." if "." in digits else None
        if "," in digits and not evident():
            assume("a comma in a number is a decimal comma, since semicolons part the columns")
            return ","
        return None

    return Numbers(mark_of)
