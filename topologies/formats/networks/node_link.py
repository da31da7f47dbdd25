"""Node-link JSON, as networkx, D3 and topohub write it."""

import json
import re
from collections.abc import Iterator
from typing import Any

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.attributes import (
    Attributes,
    add_edge,
    add_node,
    attribute_name,
)
from steadyroute.topologies.formats.networks.draft import Draft, Entry
from steadyroute.topologies.formats.text.decoding import require_depth, tokens

_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?(\s*:)?|[\[\]{}]')


class _Object(dict[str, Any]):
    """A JSON object with the line of each key. Its numbers are still text."""

    line: int
    lines: dict[str, int]


def read_node_link(text: str, draft: Draft) -> None:
    data = _parse(text, draft)
    draft.line = 0
    if not isinstance(data, _Object) or not {"links", "edges"} & data.keys():
        raise InputError('JSON, but not a node-link graph: expected "nodes" and "links" or "edges"')
    nodes = list(_objects(data, "nodes", "id"))
    links = list(_objects(data, "links" if "links" in data else "edges"))
    by_place = not any("id" in node for node in nodes) and all(
        _text(link.get("source")).isdigit() for link in links
    )
    for place, node in enumerate(nodes):
        key = str(place) if by_place else _text(node.get("id", node.get("name"))) or None
        add_node(draft, node.line, key, _attributes(node))
    directed = _text(data.get("directed")).lower() in ("true", "1")
    for link in links:
        source, target = _text(link.get("source")), _text(link.get("target"))
        add_edge(draft, link.line, (source or None, target or None), _attributes(link), directed)
        if "nodes" not in data:
            draft.add_ends(source, target)
    if "directed" not in data:
        draft.pair_directions()
    graph = data.get("graph")
    if isinstance(graph, _Object) and isinstance(demands := graph.get("demands"), _Object):
        draft.matrices.append(list(_entries(demands)))


def _entries(demands: _Object) -> Iterator[Entry]:
    for source, row in demands.items():
        if not isinstance(row, _Object):
            raise InputError(f"line {demands.lines[source]}: expected targets and their demands")
        for target, volume in row.items():
            yield Entry(row.lines[target], source, target, _text(volume))


def _objects(data: _Object, key: str, bare: str = "") -> Iterator[_Object]:
    """The objects in the list ``key``. A plain value there stands for an object's key ``bare``."""
    items = data.get(key, [])
    for item in items if isinstance(items, list) else [None]:
        if bare and isinstance(item, str):
            item = _Object({bare: item})
            item.line = data.lines[key]
            item.lines = {bare: item.line}
        if not isinstance(item, _Object):
            raise InputError(f"line {data.lines[key]}: {key!r} must be a list of objects")
        yield item


def _attributes(item: _Object) -> Attributes:
    return {attribute_name(key): (item.lines[key], _text(value)) for key, value in item.items()}


def _text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value))
    return "" if value is None else str(value).strip()


def _parse(text: str, draft: Draft) -> object:
    """Scan for depth and lines first. ``json`` finishes objects in the order that they close."""
    opened: list[list[int]] = []
    closed = []
    for draft.line, match in tokens(_TOKEN, text):
        if match[0] in "[{":
            opened.append([draft.line])
            require_depth(len(opened))
        elif opened and match[1]:
            opened[-1].append(draft.line)
        elif opened and match[0] in "]}":
            lines = opened.pop()
            closed += [lines] if match[0] == "}" else []
    places = iter(closed)

    def located_object(pairs: list[tuple[str, Any]]) -> _Object:
        made = _Object(pairs)
        made.line, *lines = next(places)
        made.lines = {}
        for (key, _), line in zip(pairs, lines, strict=True):
            if key in made.lines:
                raise InputError(f"line {line}: the key {key!r} is on line {made.lines[key]} too")
            made.lines[key] = line
        return made

    try:
        return json.loads(
            text,
            object_pairs_hook=located_object,
            parse_float=str,
            parse_int=str,
            parse_constant=str,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
