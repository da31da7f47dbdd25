"""Networks in text that does not mark its format: CSV, edge lists, and Rocketfuel's weights."""

import operator
import re
from collections.abc import Iterable, Sequence
from itertools import islice

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.adjacency import find_adjacency, read_adjacency
from steadyroute.topologies.formats.networks.attributes import (
    CAPACITY,
    DELAY,
    WEIGHT,
    add_edge,
    attribute_name,
)
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.counts import without_counts
from steadyroute.topologies.formats.text.decoding import line_blocks, numbered_lines
from steadyroute.topologies.formats.text.quantities import is_number, split_time
from steadyroute.topologies.formats.text.rows import HEADER_ROWS
from steadyroute.topologies.formats.text.sections import say_unread, tables_of
from steadyroute.topologies.formats.text.table import DEMAND, SOURCE, TARGET, Table
from steadyroute.topologies.network.builder import MAX_LINKS, check_size

_ENDS = (SOURCE, TARGET)
_VALUES = ("|".join(CAPACITY), "|".join(WEIGHT))
_OPTIONAL = (*_VALUES, "|".join(DELAY))
_ARROW = re.compile(r"<->|->|(?<!\S)--(?!\S)|(?<=\w)--(?=\w)|→")
_WITH_DICT = re.compile(r"(\S+)\s+(\S+)\s+\{(.*)\}")
_DICT_ITEM = re.compile(r"""['"](\w+)['"]:\s*(?:np\.\w+\()?['"]?([^,'")]*)""")
_FIRST_WORDS = re.compile(r"(?m)^([^\s#]+)[ \t]+(\S+)")


def has_link_header(text: str) -> bool:
    """Whether a table is headed as links are, and not as demands are."""
    table = Table.find(text, _ENDS, (*_VALUES, DEMAND))
    return table is not None and (table.has(2) or not table.has(4))


def read_unmarked(text: str, draft: Draft, known: str) -> None:
    """Read the table of links in a text. ``known`` names the formats, for when there is none."""
    if len(tables := tables_of(text)) > 1:
        text = next(filter(has_link_header, tables), tables[0])
        say_unread(tables, text, "links")
    if table := Table.find(text, _ENDS, _OPTIONAL):
        if unused := table.unused():
            assume(f"columns not used: {', '.join(map(repr, unused))}")
        _read_table(table, draft)
        return
    text = without_counts(text)
    top = [content[:1000] for _, content in islice(numbered_lines(text), HEADER_ROWS)]
    if top and _WITH_DICT.fullmatch(top[0]):
        _read_networkx(text, draft)
    elif _is_rocketfuel(text, top):
        _read_rocketfuel(text, draft)
    elif matrix := find_adjacency(text):
        read_adjacency(text, matrix, draft)
    else:
        arrows = 2 * sum(bool(_ARROW.search(content)) for content in top) > len(top)
        _read_headless(_without_arrows(text) if arrows else text, draft, known)


def _read_table(table: Table, draft: Draft) -> None:
    draft.numbers = table.numbers
    draft.numbers.unit = table.unit(2)
    unit_ms = split_time(table.heading_of(4))[1]
    with table:
        if table.lines > MAX_LINKS:
            _require_few_links(columns for _, columns in table.columns())
        for draft.line, (source, target, capacity, weight, *delay) in table:
            draft.add_ends(source, target)
            delay_ms = draft.numbers.delay("".join(delay), unit_ms)
            draft.add_edge(source, target, capacity, weight, delay_ms=delay_ms)
    draft.pair_directions()


def _require_few_links(blocks: Iterable[Sequence[Sequence[str]]]) -> None:
    """Count links by their ends alone. If every row has its reverse, two rows are one link."""
    rows = imbalance = 0
    for sources, targets, *_ in blocks:
        rows += sum(map(operator.ne, sources, targets))
        check_size(links=rows // 2)
        imbalance += sum(map(hash, zip(sources, targets, strict=True)))
        imbalance -= sum(map(hash, zip(targets, sources, strict=True)))
    check_size(links=rows if imbalance else rows // 2)


def _require_few_lines(text: str) -> None:
    """The same for lines whose first two words are the ends."""
    if text.count("\n") >= MAX_LINKS:
        pairs = filter(None, map(_FIRST_WORDS.findall, line_blocks(text)))
        _require_few_links(list(zip(*block, strict=True)) for block in pairs)


def _read_headless(text: str, draft: Draft, known: str) -> None:
    table = Table.without_header(text, _ENDS, _VALUES)
    line = _first_misfit(table) if table else next(numbered_lines(text), (1, ""))[0]
    if table is None or line:
        found = text.split("\n", line)[line - 1].strip()
        raise InputError(
            f"line {line}: expected the header source,target,capacity or a link, not "
            f"{found[:60]!r}. It is an unknown format; the known ones are {known}"
        )
    advice = ""
    if len(table.header) == 3:
        header = table.delimiter.replace("\t", "<tab>").join(("source", "target", "weight"))
        advice = f"; if the third column holds weights, head the file with {header}"
    assume(f"no header, so each line is read as {', '.join(table.header)}{advice}")
    _read_table(table, draft)


def _first_misfit(table: Table) -> int:
    """The line of an early row that shows that this is no list of links, or else 0."""
    try:
        rows = list(islice(table, HEADER_ROWS))
    except InputError:
        return table.line or 1
    return next((line for line, row in rows[:1] if not all(is_number(c) for c in row[2:] if c)), 0)


def _without_arrows(text: str) -> str:
    """Turn ``a -> b 10`` into ``a b 10``. A name with spaces needs quotes."""
    if '"' not in text:
        _require_few_lines(text.replace("<->", " ").replace("->", " ").replace(" -- ", " "))
    return _ARROW.sub(" ", re.sub(r"(?m);[ \t]*$", "", text)).replace("\t", " ")


def _read_networkx(text: str, draft: Draft) -> None:
    """``a b {'weight': 2}``, as ``networkx.write_edgelist`` writes by default."""
    _require_few_lines(text)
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
