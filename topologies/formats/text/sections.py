"""Several tables in one file, each under a header of its own."""

import re
from collections.abc import Iterator, Sequence

from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import numbered_lines
from steadyroute.topologies.formats.text.quantities import is_number
from steadyroute.topologies.formats.text.table import heading

_WORDS = (
    "source|src|from|origin|target|dst|dest|destination|to|fromnode|tonode|name|node|id|label|"
    "switch|router|capacity|bandwidth|bw|cost|weight|metric|delay|demand|traffic|volume|rate|"
    "value|lat|lon|latitude|longitude|servers|nodeobjectname|remotenodeobjectname"
)
"""Headings that no two switches are likely to be named after."""
_HEADINGS = frozenset(_WORDS.split("|"))
_MAY_HEAD = re.compile(rf'\n(?:[ \t,;|\n]*\n|(?="?(?i:{_WORDS})(?![A-Za-z0-9])))')
"""It ends before a line that follows a blank one, or whose first word is a heading."""
_MAX_TABLES = 20
_LINE_CHARS = 1000


def tables_of(text: str) -> list[str]:
    """Cut a text where a new table starts. Each part keeps the numbers of its lines.

    A header that only repeats the one before starts no new table.
    """
    text = "\n" + text
    cuts: list[int] = [1]
    current: list[str] = []
    for start, names in _headers(text):
        cut = _title_start(text, start, cuts[-1])
        if names != current and (current or _is_headless_table(text[:cut])):
            cuts.append(cut)
        current = names
        if len(cuts) == _MAX_TABLES:
            break
    ends = zip(cuts, [*cuts[1:], len(text)], strict=True)
    return ["\n" * text.count("\n", 1, start) + text[start:end] for start, end in ends]


def say_unread(tables: Sequence[str], chosen: str, as_what: str) -> None:
    """Name the tables that were passed over."""
    starts = [str(next(numbered_lines(t), (1, ""))[0]) for t in tables if t is not chosen]
    if len(starts) == 1:
        assume(f"another table starts on line {starts[0]}; it is not read as {as_what}")
    elif starts:
        assume(f"other tables start on lines {', '.join(starts)}; they are not read as {as_what}")


def _headers(text: str) -> Iterator[tuple[int, list[str]]]:
    """Where each header starts, and its headings. One may lie two lines below a blank one."""
    seen = 0
    for match in _MAY_HEAD.finditer(text):
        start = match.end()
        for _ in range(3 if len(match[0]) > 1 else 1):
            if start > seen:
                seen, cells = start, _cells(text[start : start + _LINE_CHARS].partition("\n")[0])
                names = [heading(cell)[0] for cell in cells]
                if len(_HEADINGS.intersection(names)) > 1 and not any(map(is_number, cells)):
                    yield start, names
            if not (start := text.find("\n", start) + 1):
                break


def _cells(line: str) -> list[str]:
    if line.lstrip().startswith("#"):
        return []
    parts = re.split(r"[\t,;|]", line) if re.search(r"[\t,;|]", line) else line.split()
    return [cell for part in parts if (cell := part.strip(' "'))]


def _title_start(text: str, header: int, floor: int) -> int:
    """Where the table of a header begins: at the title above it, if there is one."""
    end = len(text[max(floor, header - _LINE_CHARS) : header].rstrip("\n\t ,;|"))
    end += max(floor, header - _LINE_CHARS)
    start = text.rfind("\n", 0, end) + 1
    cells = _cells(text[start:end])
    above = text[text.rfind("\n", 0, max(start - 1, 0)) + 1 : start]
    worded = not above.strip("\n\t ,;|") and not re.search(r"[\t,;|\d]", text[start:end])
    return start if start > floor and (len(cells) == 1 or worded) else header


def _is_headless_table(text: str) -> bool:
    """Whether what stands above the first header is rows of data, and not a title."""
    rows = [_cells(content[:_LINE_CHARS]) for _, content in numbered_lines(text[:10_000])][:3]
    widths = {len(row) for row in rows}
    return len(rows) > 1 and len(widths) == 1 and all(r[2:] and is_number(r[-1]) for r in rows)
