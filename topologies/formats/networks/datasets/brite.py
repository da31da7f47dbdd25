"""The output of the BRITE generator. Bandwidths are in Mbit/s and delays in milliseconds."""

import re
from collections.abc import Iterator

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Draft, Node
from steadyroute.topologies.formats.text.decoding import Cursor, numbered_lines
from steadyroute.topologies.network.builder import check_size

_SECTION = re.compile(r"(?i)(nodes|edges)\s*:\s*\(\s*(\d{1,12})\s*\)\s*:?")
_SHAPES = {"nodes": "ID X Y", "edges": "ID FROM TO LENGTH DELAY BANDWIDTH"}


def read_brite(text: str, draft: Draft) -> None:
    draft.numbers.unit = 1e6
    for section, words in _rows(text, draft):
        if section == "nodes":
            position = draft.numbers.position(words[1], words[2])
            draft.add_node(words[0], Node(draft.line, words[0], position=position))
        else:
            delay_ms = draft.numbers.delay(words[4], unit_ms=1)
            draft.add_edge(words[1], words[2], words[5], "", words[-1] == "D", delay_ms)


def _rows(text: str, cursor: Cursor) -> Iterator[tuple[str, list[str]]]:
    """The words of each row, with its section. A section must be as long as it says."""
    section, start, stated, count = "", 0, 0, 0

    def require_complete() -> None:
        if stated != count:
            raise InputError(f"line {start}: it says {stated} {section}, but {count} follow")

    for cursor.line, content in numbered_lines(text):
        if match := _SECTION.fullmatch(content):
            require_complete()
            section, start, stated, count = match[1].casefold(), cursor.line, int(match[2]), 0
            check_size(links=stated // 2 if re.search(r"\sD\s*$", text[-99:]) else stated)
        elif section:
            if len(words := content.split()) < len(_SHAPES[section].split()):
                raise InputError(f"expected {_SHAPES[section]}, not {content[:80]!r}")
            count += 1
            yield section, words
    require_complete()
    if section != "edges":
        raise InputError("the file ends before its edges")
