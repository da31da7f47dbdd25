"""Node-link JSON, as networkx, D3 and topohub write it."""

from collections.abc import Iterator

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.attributes import (
    Attributes,
    add_edge,
    add_node,
    attribute_name,
)
from steadyroute.topologies.formats.networks.draft import Draft, Entry
from steadyroute.topologies.formats.text.json_text import JsonObject, as_text, objects, parse_json


def read_node_link(text: str, draft: Draft) -> None:
    data = parse_json(text, draft)
    draft.line = 0
    if not isinstance(data, JsonObject) or not {"links", "edges"} & data.keys():
        raise InputError(
            'JSON, but not a node-link graph: expected "nodes" and "links" or "edges"; a traffic '
            "matrix goes to --traffic"
        )
    nodes = list(objects(data, "nodes", "id"))
    links = list(objects(data, "links" if "links" in data else "edges"))
    by_place = not any("id" in node for node in nodes) and all(
        as_text(link.get("source")).isdigit() for link in links
    )
    for place, node in enumerate(nodes):
        key = str(place) if by_place else as_text(node.get("id", node.get("name"))) or None
        add_node(draft, node.line, key, _attributes(node))
    directed = as_text(data.get("directed")).lower() in ("true", "1")
    for link in links:
        source, target = as_text(link.get("source")), as_text(link.get("target"))
        add_edge(draft, link.line, (source or None, target or None), _attributes(link), directed)
        if "nodes" not in data:
            draft.add_ends(source, target)
    if "directed" not in data:
        draft.pair_directions()
    graph = data.get("graph")
    if isinstance(graph, JsonObject) and isinstance(demands := graph.get("demands"), JsonObject):
        draft.matrices.append(list(_entries(demands)))


def _entries(demands: JsonObject) -> Iterator[Entry]:
    for source, row in demands.items():
        if not isinstance(row, JsonObject):
            raise InputError(f"line {demands.lines[source]}: expected targets and their demands")
        for target, volume in row.items():
            yield Entry(row.lines[target], source, target, as_text(volume))


def _attributes(item: JsonObject) -> Attributes:
    return {attribute_name(key): (item.lines[key], as_text(value)) for key, value in item.items()}
