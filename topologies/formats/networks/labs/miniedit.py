"""The ``.mn`` files that Mininet's graphical editor saves."""

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Draft, Node
from steadyroute.topologies.formats.networks.labs.hosts import Cable, add_lab
from steadyroute.topologies.formats.text.json_text import JsonObject, as_text, objects, parse_json


def read_miniedit(text: str, draft: Draft) -> None:
    data = parse_json(text, draft)
    if not isinstance(data, JsonObject):
        raise InputError('line 1: expected an object with "switches" and "links"')
    switches = [_node(draft, item, "s") for item in objects(data, "switches")]
    hosts = [_node(draft, item, "h") for item in objects(data, "hosts")]
    cables = [
        Cable(
            *(link.line, as_text(link.get("src")), as_text(link.get("dest"))),
            *(_option(link, "bw"), _option(link, "delay")),
        )
        for link in objects(data, "links")
    ]
    add_lab(draft, switches, hosts, cables)


def _node(draft: Draft, item: JsonObject, prefix: str) -> Node:
    draft.line = item.line
    name = _option(item, "hostname") or prefix + as_text(item.get("number"))
    x, y = as_text(item.get("x")), as_text(item.get("y"))
    return Node(item.line, name, position=draft.numbers.position(x, y) if x and y else None)


def _option(item: JsonObject, name: str) -> str:
    options = item.get("opts")
    return as_text(options.get(name)) if isinstance(options, dict) else ""
