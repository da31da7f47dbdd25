"""steadyroute's own network file, in YAML."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from steadyroute.documents import Document
from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.networks.draft import Draft, Edge, Entry, Node
from steadyroute.topologies.formats.text.quantities import UNIT_NAMES, rate_unit
from steadyroute.topologies.formats.text.yaml_text import YamlDocument

FORMAT = "steadyroute-network"
VERSION = 2

_ByDirection = Annotated[
    list[str],
    Field(min_length=1, max_length=2),
    BeforeValidator(lambda value: value if isinstance(value, list) else [value or ""]),
]


class _Switch(Document):
    name: str
    servers: str = "1"
    position: tuple[str, str] | None = None


class _Link(Document):
    source: str
    target: str
    capacity: _ByDirection = Field(default=[""])
    weight: _ByDirection = Field(default=[""])
    delay_ms: _ByDirection = Field(default=[""])


_NameOrSwitch = Annotated[
    _Switch, BeforeValidator(lambda s: {"name": s} if isinstance(s, str) else s)
]


class _NetworkFile(Document):
    format: Literal["steadyroute-network"]
    version: int
    name: str = ""
    unit: str = ""
    shared_capacity: bool = False
    switches: list[_NameOrSwitch] | None = None
    links: list[_Link]
    matrices: list[list[tuple[str, str, str]]] = Field(default=[])


def read_network_yaml(text: str, draft: Draft) -> None:
    document = YamlDocument(text, as_text=True)
    content = document.parse(_NetworkFile, "network", VERSION, stated=True)
    draft.name, draft.shared_capacity = content.name, content.shared_capacity
    draft.line, draft.numbers.unit = document.line("unit"), rate_unit(content.unit)
    if content.unit and not draft.numbers.unit:
        raise InputError(unknown_name("unit", content.unit, UNIT_NAMES.values()))
    for n, switch in enumerate(content.switches or ()):
        draft.line = document.line("switches", n, "servers")
        servers = draft.numbers.count(switch.servers, "the number of servers")
        draft.line = document.line("switches", n, "position")
        position = draft.numbers.position(*switch.position) if switch.position else None
        draft.add_node(
            switch.name, Node(document.line("switches", n), switch.name, servers, position)
        )
    for n, link in enumerate(content.links):
        draft.line = document.line("links", n, "capacity")
        capacities = [draft.capacity(value) for value in link.capacity]
        draft.line = document.line("links", n, "weight")
        weights = [draft.weight(value) for value in link.weight]
        draft.line = document.line("links", n, "delay_ms")
        delays = [draft.numbers.delay(value, unit_ms=1) for value in link.delay_ms]
        draft.line = line = document.line("links", n)
        if content.switches is None:
            draft.add_ends(link.source, link.target)
        directed = max(len(capacities), len(weights), len(delays)) == 2
        ends = link.source, link.target
        for way in (0, -1) if directed else (0,):
            values = capacities[way], weights[way], directed, delays[way]
            draft.append(Edge(line, ends[way], ends[way + 1], *values))
    for m, matrix in enumerate(content.matrices):
        draft.matrices.append(
            [Entry(document.line("matrices", m, n), *entry) for n, entry in enumerate(matrix)]
        )
