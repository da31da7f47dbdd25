"""REPETITA's graphs and demands. Nodes count from 0, rates are in kbit/s and delays in µs."""

from collections.abc import Iterator, Sequence

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Draft, Entry, Node
from steadyroute.topologies.formats.text.decoding import Cursor, numbered_lines
from steadyroute.topologies.network.builder import check_size

UNIT = 1e3
_COLUMNS = {
    "NODES": ("label", "x", "y"),
    "EDGES": ("label", "src", "dest", "weight", "bw", "delay"),
    "DEMANDS": ("label", "src", "dest", "bw"),
}


def read_repetita(text: str, draft: Draft) -> None:
    draft.numbers.unit = UNIT
    sections = set()
    for section, row in _rows(text, draft):
        sections.add(section)
        if section == "NODES":
            position = draft.numbers.position(row["x"], row["y"])
            draft.add_node(str(len(draft.nodes)), Node(draft.line, row["label"], position=position))
        elif section == "EDGES":
            delay_ms = draft.numbers.delay(row["delay"], unit_ms=1e-3)
            draft.add_edge(row["src"], row["dest"], row["bw"], row["weight"], True, delay_ms)
    if "NODES" not in sections:
        raise InputError(
            "line 1: these are REPETITA demands, not a network; give them to --traffic"
        )


def repetita_demands(text: str, names: Sequence[str]) -> Iterator[Entry]:
    """Read demands between the nodes ``names``."""
    by_number = {str(number): name for number, name in enumerate(names)}
    with Cursor() as cursor:
        for section, row in _rows(text, cursor):
            if section != "DEMANDS":
                raise InputError("this is a REPETITA network; the traffic is in its .demands file")
            source, target = row["src"], row["dest"]
            if source not in by_number or target not in by_number:
                end = target if source in by_number else source
                raise InputError(f"unknown node {end!r}; the nodes are 0 to {len(names) - 1}")
            yield Entry(cursor.line, by_number[source], by_number[target], row["bw"])


def _rows(text: str, cursor: Cursor) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row by column name, with its section. A section must be as long as it says."""
    section, start, stated, count = "", 0, "0", 0
    columns: Sequence[str] = ()

    def require_complete() -> None:
        if stated != str(count):
            raise InputError(f"line {start}: it says {section} {stated}, but {count} follow")

    for cursor.line, content in numbered_lines(text):
        words = content.split()
        if len(words) == 2 and words[0].upper() in _COLUMNS:
            require_complete()
            section, start, stated, count = words[0].upper(), cursor.line, words[1], 0
            columns = _COLUMNS[section]
            if section == "EDGES" and stated.isdecimal() and len(stated) < 20:
                check_size(links=int(stated) // 2)
        elif not section:
            continue  # a title
        elif not count and sorted(content.lower().split()) == sorted(columns):
            columns = content.lower().split()
        else:
            if section == "NODES" and columns[0] == "label" and len(words) > 3:
                words = content.rsplit(maxsplit=2)
            if len(words) != len(columns):
                raise InputError(f"expected {' '.join(columns)}, not {content[:80]!r}")
            count += 1
            yield section, dict(zip(columns, words, strict=True))
    require_complete()
