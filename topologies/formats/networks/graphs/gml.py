"""GML. Unlike networkx's reader, this one takes repeated labels and undeclared parallel edges."""

import html
import re
from typing import NamedTuple

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.attributes import (
    Attributes,
    add_edge,
    add_node,
    attribute_name,
)
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.text.decoding import require_depth, tokens

_TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]]|[^\s\[\]"]+')
_REFERENCE = re.compile(r"&#?\w{1,10};")


class _Pair(NamedTuple):
    key: str
    line: int
    text: str
    inner: list["_Pair"]


def read_gml(text: str, draft: Draft) -> None:
    graphs = [pair for pair in _parse(text, draft) if pair.key == "graph"]
    for other in graphs[1:]:
        raise InputError(f"line {other.line}: a second graph; keep one in a file")
    items = [item for graph in graphs for item in graph.inner]
    directed = any(item.key == "directed" and item.text == "1" for item in items)
    for item in items:
        found: Attributes = {pair.key: (pair.line, pair.text) for pair in item.inner}
        texts = {key: text for key, (_, text) in found.items()}
        if item.key == "node":
            drawn = (each for pair in item.inner if pair.key == "graphics" for each in pair.inner)
            found = {p.key: (p.line, p.text) for p in drawn if p.key in ("x", "y")} | found
            add_node(draft, item.line, texts.get("id"), found)
        elif item.key == "edge":
            add_edge(draft, item.line, (texts.get("source"), texts.get("target")), found, directed)


def _parse(text: str, draft: Draft) -> list[_Pair]:
    opened = [_Pair("", 0, "", [])]
    key = ""
    for draft.line, match in tokens(_TOKEN, text):
        token = match[0]
        if token[0] == "#":
            continue
        if token[0] == '"' and (len(token) == 1 or token[-1] != '"'):
            raise InputError("a quote is left open")
        if not key and token == "]" and len(opened) > 1:
            opened.pop()
        elif not key:
            if not token[0].isalpha() and token[0] != "_":
                raise InputError(f"expected a GML key, not {token[:40]!r}")
            key = token
        elif token == "]":
            raise InputError(f"{key[:40]!r} has no value")
        else:
            value = _REFERENCE.sub(lambda m: html.unescape(m[0]), token.strip('"')).strip()
            pair = _Pair(attribute_name(key), draft.line, "" if token == "[" else value, [])
            opened[-1].inner.append(pair)
            key = ""
            if token == "[":
                require_depth(len(opened))
                opened.append(pair)
    if len(opened) > 1:
        raise InputError(f"the file ends before the [ of line {opened[-1].line} is closed")
    return opened[0].inner
