"""What the attributes of nodes and edges mean, in every format that has free attributes."""

from typing import TypeAlias

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Draft, Edge, Node
from steadyroute.topologies.formats.networks.speeds import speed_in
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.quantities import split_time

CAPACITY = (
    *("capacity", "linkspeedraw", "bandwidth", "bw", "cap", "linkspeed", "speed"),
    *("linkcapacity", "capacities"),
)
WEIGHT = (
    *("weight", "cost", "metric", "igpweight", "igpmetric", "igpcost", "igp", "weights", "costs"),
    *("metrics", "ospf", "ospfweight", "ospfweights", "ospfcost", "ospfmetric", "isismetric"),
    *("linkweight", "linkcost", "linkmetric"),
)
DELAY = (
    *("delayms", "latencyms", "delayus", "latencyus", "delay", "latency"),
    *("linkdelay", "propdelay", "propagationdelay", "propagationdelayms"),
)
_WITH_UNIT = {
    name + unit: unit
    for name in ("capacity", "bandwidth", "bw", "speed")
    for unit in ("bps", "kbps", "mbps", "gbps")
}
_GEOGRAPHIC = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"))
_POSITIONS = (*_GEOGRAPHIC, ("x", "y"))
_SEPARATORS = str.maketrans("", "", "_- \t\n()[]")

Attributes: TypeAlias = dict[str, tuple[int, str]]
"""The line and the text of each attribute, by its name in ``attribute_name`` form."""


def attribute_name(name: str) -> str:
    return name.lower().translate(_SEPARATORS)


def add_node(draft: Draft, line: int, key: str | None, attributes: Attributes) -> None:
    draft.line = line
    if key is None:
        raise InputError("a node has no id")
    unlabelled = "label" not in attributes and "name" not in attributes
    label = key if unlabelled else _first(draft, attributes, ("label", "name"))
    servers = _first(draft, attributes, ("servers",))
    count = draft.numbers.count(servers, "the number of servers") if servers else 1
    geographic = any(_first(draft, attributes, (x,)) and y in attributes for x, y in _GEOGRAPHIC)
    draft.add_node(key, Node(line, label, count, _position(draft, attributes), geographic))


def add_edge(
    draft: Draft,
    line: int,
    ends: tuple[str | None, str | None],
    attributes: Attributes,
    directed: bool,
) -> None:
    draft.line = line
    source, target = ends
    if source is None or target is None:
        raise InputError("an edge needs a source and a target")
    capacity = draft.capacity(_speed(draft, attributes))
    weight = draft.weight(_first(draft, attributes, WEIGHT))
    name = next((name for name in DELAY if _first(draft, attributes, (name,))), "")
    delay = (
        draft.numbers.delay(_first(draft, attributes, (name,)), split_time(name)[1])
        if name
        else None
    )
    draft.append(Edge(line, source, target, capacity, weight, directed, delay))


def _speed(draft: Draft, attributes: Attributes) -> str:
    """The text of a link's capacity, with the unit that another attribute or its name gives."""
    if speed := _first(draft, attributes, CAPACITY):
        if attributes.get("linkspeedraw") == (draft.line, speed):
            draft.numbers.saw_bits = True
        elif attributes.get("linkspeed") == (draft.line, speed) and speed[-1].isdigit():
            speed += attributes.get("linkspeedunits", (0, ""))[1]
        return speed
    for name in attributes:
        if name in _WITH_UNIT and (speed := _first(draft, attributes, (name,))):
            return speed + _WITH_UNIT[name] * speed[-1].isdigit()
    if (label := _first(draft, attributes, ("linklabel",))) and (bits := speed_in(label)):
        assume("where only LinkLabel names a speed, that is the capacity, in bit/s", "capacity")
        draft.numbers.saw_bits = True
        return f"{bits:.0f}"
    return ""


def _first(draft: Draft, attributes: Attributes, names: tuple[str, ...]) -> str:
    """The text of the first of ``names`` that has one. The draft moves to its line."""
    for name in names:
        if name in attributes and attributes[name][1]:
            draft.line, text = attributes[name]
            return text
    return ""


def _position(draft: Draft, attributes: Attributes) -> tuple[float, float] | None:
    """A position only serves drawings, so one that is no pair of numbers is left out."""
    pairs = [
        [attributes[x][1], attributes[y][1]]
        for x, y in _POSITIONS
        if x in attributes and y in attributes
    ]
    pairs += [
        attributes[n][1].rstrip("!").split(",") for n in ("pos", "position") if n in attributes
    ]
    for x, y, *_ in (pair for pair in pairs if len(pair) > 1 and all(pair)):
        try:
            return draft.numbers.position(x, y)
        except InputError:
            assume("positions that are not finite numbers are left out")
    return None
