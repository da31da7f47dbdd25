"""SNDlib's native and XML formats, which hold a network, a matrix, or both."""

import re
from collections.abc import Iterator

from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.networks.draft import Draft, Entry, Node
from steadyroute.topologies.formats.text.assumptions import assume, counted
from steadyroute.topologies.formats.text.decoding import numbered_lines, require_depth
from steadyroute.topologies.formats.text.quantities import rate_unit
from steadyroute.topologies.formats.text.xml_tree import Element

_WORD = r"[^\s()]+"
_ENDS = rf"{_WORD} \( ({_WORD}) ({_WORD}) \)"
_SHAPES = {
    "NODES": (rf"({_WORD})(?: \((?: ({_WORD}) ({_WORD}))? \)((?: {_WORD})*))?", "NAME ( X Y )"),
    "LINKS": (
        rf"{_ENDS}(?: ({_WORD})(?: {_WORD}){{0,3}})?(?: \((?: ({_WORD})(?: {_WORD})*)? \))?"
        rf"((?: {_WORD})*)",
        "ID ( SOURCE TARGET ) CAPACITY COST COST COST ( MODULES )",
    ),
    "DEMANDS": (
        rf"{_ENDS}(?: {_WORD})? ((?!UNLIMITED){_WORD})(?: {_WORD}((?: {_WORD})*))??",
        "ID ( SOURCE TARGET ) UNIT VALUE LENGTH",
    ),
}
"""Each line's pattern and description. The last group holds words that the format has not."""
_LEAST_WORDS = {"NODES": 1, "LINKS": 11, "DEMANDS": 8}
_FROM_SHORT = {
    "LINKS": "the first, if any, is the capacity",
    "DEMANDS": "the second, or the only one, is the value",
}
_Link = tuple[int, str, str, str, str]
"""Line, source, target, pre-installed capacity and the capacity of the first module."""


def read_sndlib_native(text: str, draft: Draft) -> None:
    links: list[_Link] = []
    entries = []
    for section, content in _records(text, draft):
        if section == "META" and (unit := re.fullmatch(r"(?i)unit ?= ?(\S+)", content)):
            draft.numbers.unit = rate_unit(unit[1])
        if section not in _SHAPES:
            continue
        pattern, shape = _SHAPES[section]
        if not (match := re.fullmatch(pattern, content)):
            raise InputError(f"expected {shape} in {section}, not {content[:80]!r}")
        if len(content.split()) < _LEAST_WORDS[section]:
            assume(f"some lines leave out numbers of {shape}; {_FROM_SHORT[section]}")
        if match.groups()[-1]:
            assume(f"words after {shape} are ignored")
        if section == "NODES":
            _add_node(draft, match[1], match[2], match[3], geographic=True)
        elif section == "LINKS":
            links.append((draft.line, match[1], match[2], match[3] or "0", match[4] or ""))
        else:
            entries.append(Entry(draft.line, match[1], match[2], match[3]))
    _add_links(draft, links)
    draft.matrices.append(entries)


def read_sndlib_xml(root: Element, draft: Draft) -> None:
    draft.numbers.unit = rate_unit(root.text_of("unit"))
    geographic = any(
        n.attributes.get("coordinatesType") == "geographical" for n in root.all("nodes")
    )
    for node in root.all("node"):
        draft.line = node.line
        name = node.attributes.get("id", "").strip()
        _add_node(draft, name, node.text_of("x"), node.text_of("y"), geographic)
    links: list[_Link] = []
    for link in root.all("link"):
        installed, module = (
            next((c for each in link.all(tag) for c in each.all("capacity")), None)
            for tag in ("preInstalledModule", "addModule")
        )
        for capacity in filter(None, (installed, module)):
            draft.line = capacity.line
            draft.numbers.rate(capacity.text, "the capacity", allow_zero=True)
        texts = installed.text if installed else "0", module.text if module else ""
        links.append((link.line, link.text_of("source"), link.text_of("target"), *texts))
    _add_links(draft, links)
    entries = []
    for demand in root.all("demand"):
        value = next(demand.all("demandValue"), demand)
        draft.line = value.line
        draft.numbers.rate(value.text, "the demand", allow_zero=True)
        entries.append(
            Entry(demand.line, demand.text_of("source"), demand.text_of("target"), value.text)
        )
    draft.matrices.append(entries)


def _records(text: str, draft: Draft) -> Iterator[tuple[str, str]]:
    """Each line inside a section, with the section's name and single spaces between its words."""
    section, depth = "", 0
    for draft.line, content in numbered_lines(text):
        words = content.partition(" #")[0].replace("(", " ( ").replace(")", " ) ").split()
        if not depth and content[0] == "?":
            continue
        if not depth and words[1:] not in (["("], ["(", ")"]):
            raise InputError(f"expected a section such as 'NODES (', not {content[:80]!r}")
        if not depth:
            section = words[0].upper()
            if section not in (*_SHAPES, "META", "ADMISSIBLE_PATHS"):
                raise InputError(unknown_name("section", section, _SHAPES))
        elif words != [")"]:
            yield section, " ".join(words)
        depth = max(0, depth + words.count("(") - words.count(")"))
        require_depth(depth)
    if depth:
        raise InputError(f"the file ends before {section} is closed")


def _add_node(draft: Draft, name: str, x: str | None, y: str | None, geographic: bool) -> None:
    position = draft.numbers.position(x, y) if x and y else None
    draft.add_node(name, Node(draft.line, name, position=position, geographic=geographic))


def _add_links(draft: Draft, links: list[_Link]) -> None:
    modules = 0
    for draft.line, source, target, installed, module in links:
        is_installed = draft.numbers.rate(installed, "the capacity", allow_zero=True) > 0
        modules += bool(module and not is_installed)
        draft.add_edge(source, target, installed if is_installed else module)
    if modules:
        count = counted(modules, "link")
        assume(f"no pre-installed capacity on {count}; using the first module's", "capacity")
    draft.pair_directions()
