"""A first line that holds the counts of what follows, as in ``4 5`` for switches and links."""

import re
from itertools import islice

from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.assumptions import assume, counted
from steadyroute.topologies.formats.text.decoding import numbered_lines

_CELL = re.compile(r'[^\s,;|"]+')
_ROW = re.compile(r'\n[ \t"]*[^\s,;|#"]')
_ENDS = re.compile(r'\n[ \t"]*([^\s,;|#"]+)[ \t,;|"]+([^\s,;|"]+)')


def without_counts(text: str) -> str:
    r"""Blank out the counts above a table without a header. Other lines keep their numbers.

    >>> without_counts("3 2\n0 1 10\n1 2 10\n")
    '\n0 1 10\n1 2 10\n'
    """
    lines = ((line, _CELL.findall(content[:10_000])) for line, content in numbered_lines(text))
    top = list(islice((each for each in lines if each[1]), 3))
    taken = 2 if [len(cells) for _, cells in top[:2]] == [1, 1] else 1
    cells = [cell for _, row in top[:taken] for cell in row]
    if len(top) <= taken or len(cells) > 3 or not all(re.fullmatch("[0-9]{1,9}", c) for c in cells):
        return text
    line, width = top[taken - 1][0], len(top[taken][1])
    if width < 2 or len(cells) == width == 3:
        return text
    body = "\n" * line + text.split("\n", line)[-1]
    if len(top[0][1]) > 1 and not _are_counts(cells, body, width, line):
        return text
    assume(f"line {line} is taken as counts ({', '.join(cells)}); if it is data, add a header")
    return body


def _are_counts(cells: list[str], body: str, width: int, line: int) -> bool:
    """Whether the numbers fit the rows below: as switches and links, or as a matrix's shape."""
    first, second = map(int, cells[:2])
    rows, narrow = len(_ROW.findall(body)), len(cells) == 2 < width
    if narrow and ((first, second) == (rows, width) or (first**2, second) == (width, rows)):
        return True
    if not narrow and rows not in (second, 2 * second):
        return False
    pairs = set(_ENDS.findall(body))
    names = {name for pair in pairs for name in pair}
    could_link = cells[0] != cells[1] and set(cells[:2]) <= names
    if not narrow:
        if first != len(names):
            return False
        if could_link and not {(cells[0], cells[1]), (cells[1], cells[0])} & pairs:
            assume(f"line {line} is read as a link; if it holds counts, remove it")
            return False
        return True
    for switches, links in ((first, second), (second, first)):
        if rows in (links, 2 * links) and switches >= len(names):
            if switches > len(names):
                assume(f"line {line} counts {switches} switches, but {len(names)} are named")
            return True
    if first == len(names) and not could_link:
        raise InputError(f"line {line}: it counts {counted(second, 'row')}, but {rows} follow")
    assume(f"line {line} is shorter than the next; if it holds counts, they do not fit the file")
    return False
