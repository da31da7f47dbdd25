"""Graphviz DOT, and the hosts that YATES marks in it with ``type=host``."""

import re
from collections import Counter
from itertools import pairwise

from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.networks.attributes import (
    Attributes,
    add_edge,
    add_node,
    attribute_name,
)
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.text.decoding import require_depth, tokens

_TOKEN = re.compile(
    r"(?P<comment>//.*|\#.*|/\*(?s:.*?)(?:\*/|\Z))"
    r'|"(?P<quoted>[^"\\]*(?:\\(?s:.)[^"\\]*)*)"'
    r"|(?P<word>-?[\w.]+(?:(?<=\d[eE])[+-]\d+|/s)?)"
    r"|->|--|\S"
)


class _Parser:
    """Reads statements into ``nodes`` and ``edges``. Subgraphs only scope default attributes."""

    def __init__(self, text: str, draft: Draft) -> None:
        self._draft = draft
        self._tokens = (each for each in tokens(_TOKEN, text) if each[1].lastgroup != "comment")
        self._ahead = next(self._tokens, None)
        self.nodes: dict[str, tuple[int, Attributes]] = {}
        self.edges: list[tuple[int, str, str, Attributes, bool]] = []
        self._strict = False
        self._joined: dict[tuple[str, ...], Attributes] = {}
        while not self._accept("{"):
            self._strict |= bool(self._accept("strict"))
            self._name()
        self._block({"node": {}, "edge": {}, "graph": {}}, 1)
        if self._ahead:
            raise InputError(f"line {self._ahead[0]}: text after the graph's closing brace")

    def _next(self) -> re.Match[str]:
        if self._ahead is None:
            raise InputError("the file ends before the graph's closing brace")
        (self._draft.line, token), self._ahead = self._ahead, next(self._tokens, None)
        return token

    def _accept(self, *symbols: str) -> str:
        wanted = self._ahead and self._ahead[1][0].lower() in symbols
        return self._next()[0].lower() if wanted else ""

    def _name(self) -> str:
        token = self._next()
        if token.lastgroup is None:
            raise InputError(f"expected a name or a value, not {token[0]!r}")
        return token[token.lastgroup].replace('\\"', '"').replace("\\\n", "").strip()

    def _attributes(self) -> Attributes:
        found = {}
        while self._accept("["):
            while not self._accept("]"):
                name = attribute_name(self._name())
                if not self._accept("="):
                    raise InputError(
                        f"expected = after {name!r}; put a value with spaces or commas in quotes"
                    )
                value = self._name()
                found[name] = (self._draft.line, value)
                self._accept(",", ";")
        return found

    def _block(self, outer: dict[str, Attributes], depth: int) -> None:
        require_depth(depth)
        defaults = dict(outer)
        while not self._accept("}"):
            if self._accept(";", ","):
                continue
            if kind := self._accept("node", "edge", "graph"):
                defaults[kind] = defaults[kind] | self._attributes()
            elif opening := self._accept("subgraph", "{"):
                while opening != "{" and not self._accept("{"):
                    self._name()
                self._block(defaults, depth + 1)
            else:
                self._statement(defaults)

    def _statement(self, defaults: dict[str, Attributes]) -> None:
        names, arrow = [self._name()], ""
        line = self._draft.line
        if self._accept("="):
            self._name()
            return
        while joint := self._accept("->", "--", ":"):
            name = self._name()
            if joint != ":":  # what follows a colon is a port
                names.append(name)
                arrow = joint
        found = self._attributes()
        for name in names:
            self.nodes.setdefault(name, (line, dict(defaults["node"])))
        if not arrow:
            self.nodes[names[0]][1].update(found)
        for source, target in pairwise(names):
            ends = (source, target) if arrow == "->" else tuple(sorted((source, target)))
            if ends in self._joined:  # in a strict graph, this is the same edge again
                self._joined[ends].update(found)
                continue
            self.edges.append((line, source, target, defaults["edge"] | found, arrow == "->"))
            if self._strict:
                self._joined[ends] = self.edges[-1][3]


def read_dot(text: str, draft: Draft) -> None:
    parsed = _Parser(text, draft)
    kinds = {
        name: found.get("type", (0, ""))[1].lower() for name, (_, found) in parsed.nodes.items()
    }
    hosts = dict.fromkeys(name for name, kind in kinds.items() if kind == "host")
    _require_declared(parsed, kinds)
    for draft.line, source, target, found, directed in parsed.edges:
        if source in hosts and target in hosts:
            raise InputError(f"a link joins the hosts {source!r} and {target!r}")
        if source in hosts or target in hosts:
            draft.attach(*((source, target) if source in hosts else (target, source)))
        else:
            add_edge(draft, draft.line, (source, target), found, directed)
    draft.hosts = {host: draft.hosts[host] for host in hosts if host in draft.hosts}
    servers = Counter(draft.hosts.values())
    for name, (line, found) in parsed.nodes.items():
        if found.get("label", (0, ""))[1] == "\\N":  # Graphviz's way to say: the node's name
            del found["label"]
        if name not in hosts:
            stated = {"servers": (line, str(servers[name]))} if hosts else {}
            add_node(draft, line, name, found | stated)
    draft.report_hosts(len(hosts))


def _require_declared(parsed: _Parser, kinds: dict[str, str]) -> None:
    """A YATES file gives every node a type, so a node without one is a misspelt name."""
    if {"host", "switch"} <= set(kinds.values()):
        for name in (name for name, kind in kinds.items() if not kind):
            declared = (other for other, kind in kinds.items() if kind)
            raise InputError(
                f"line {parsed.nodes[name][0]}: {unknown_name('node', name, declared)}"
            )
