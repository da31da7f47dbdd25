"""Networks that are a list of links: CSV, plain edge lists, and Rocketfuel's weights."""

import re
from itertools import islice

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.attributes import (
    CAPACITY,
    DELAY,
    WEIGHT,
    add_edge,
    attribute_name,
)
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import numbered_lines
from steadyroute.topologies.formats.text.quantities import is_number, split_time
from steadyroute.topologies.formats.text.rows import HEADER_ROWS
from steadyroute.topologies.formats.text.table import SOURCE, TARGET, Table

_ENDS = (SOURCE, TARGET)
_VALUES = ("|".join((*CAPACITY, "linkcapacity")), "|".join(WEIGHT))
_ARROW = re.compile(r"<->|->|(?<!\S)--(?!\S)|(?<=\w)--(?=\w)|→")
_WITH_DICT = re.compile(r"(\S+)\s+(\S+)\s+\{(.*)\}")
_DICT_ITEM = re.compile(r"""['"](\w+)['"]:\s*(?:np\.\w+\()?['"]?([^,'")]*)""")


def read_edge_list(text: str, draft: Draft) -> None:
    top = [content[:1000] for _, content in islice(numbered_lines(text), HEADER_ROWS)]
    if table := Table.find(text, _ENDS, (*_VALUES, "|".join(DELAY))):
        if unused := table.unused():
            assume(f"columns not used: {', '.join(map(repr, unused))}")
        _read_table(table, draft)
    elif top and _WITH_DICT.fullmatch(top[0]):
        _read_networkx(text, draft)
    elif _is_rocketfuel(text, top):
        _read_rocketfuel(text, draft)
    else:
        arrows = 2 * sum(bool(_ARROW.search(content)) for content in top) > len(top)
        _read_headless(_without_arrows(text) if arrows else text, draft)


def _read_table(table: Table, draft: Draft) -> None:
    draft.numbers = table.numbers
    draft.numbers.unit = table.unit(2)
    unit_ms = split_time(table.heading_of(4))[1]
    with table:
        for draft.line, (source, target, capacity, weight, *delay) in table:
            draft.add_ends(source, target)
            delay_ms = draft.numbers.delay("".join(delay), unit_ms)
            draft.add_edge(source, target, capacity, weight, delay_ms=delay_ms)
    draft.pair_directions()


def _read_headless(text: str, draft: Draft) -> None:
    table = Table.without_header(text, _ENDS, _VALUES)
    line, first = next(numbered_lines(text), (1, ""))
    values: list[str] = []
    if table:
        with table:
            values = next(iter(table), (0, values))[1][2:]
    if table is None or not all(is_number(value) for value in values if value):
        raise InputError(
            f"line {line}: expected the header source,target,capacity or a link, not "
            f"{first[:60]!r}; nor is it GraphML, GML, DOT, JSON, YAML, SNDlib or REPETITA"
        )
    assume(f"no header, so each line is read as {', '.join(table.header)}")
    _read_table(table, draft)


def _without_arrows(text: str) -> str:
    """Turn ``a -> b 10`` into ``a b 10``. A name with spaces needs quotes."""
    return _ARROW.sub(" ", re.sub(r"(?m);[ \t]*$", "", text)).replace("\t", " ")


def _read_networkx(text: str, draft: Draft) -> None:
    """``a b {'weight': 2}``, as ``networkx.write_edgelist`` writes by default."""
    for draft.line, content in numbered_lines(text):
        if not (match := _WITH_DICT.fullmatch(content)):
            raise InputError(f"expected SOURCE TARGET {{attributes}}, not {content[:60]!r}")
        items = _DICT_ITEM.findall(match[3])
        found = {attribute_name(name): (draft.line, value.strip()) for name, value in items}
        draft.add_ends(match[1], match[2])
        add_edge(draft, draft.line, (match[1], match[2]), found, directed=False)
    draft.pair_directions()


def _is_rocketfuel(text: str, top: list[str]) -> bool:
    """Its routers are named by place and number, as in ``San+Jose,+CA4062``."""
    rows = [words for words in map(str.split, top) if len(words) == 3 and is_number(words[2])]
    return 2 * len(rows) > len(top) and re.search(r"[^\W\d],?\+[^\W\d]", text[:100_000]) is not None


def _read_rocketfuel(text: str, draft: Draft) -> None:
    for draft.line, content in numbered_lines(text):
        words = content.split()
        if len(words) != 3:
            raise InputError(f"expected SOURCE TARGET WEIGHT, not {content[:60]!r}")
        draft.add_ends(*words[:2])
        draft.add_edge(words[0], words[1], weight=words[2], directed=True)
