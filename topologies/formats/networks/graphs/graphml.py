"""GraphML, as the Internet Topology Zoo, networkx, igraph and yEd write it."""

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.attributes import (
    Attributes,
    add_edge,
    add_node,
    attribute_name,
)
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.text.xml_tree import Element


def read_graphml(root: Element, draft: Draft) -> None:
    graphs = [child for child in root.children if child.tag == "graph"]
    for other in (*graphs[1:], *root.all("hyperedge")):
        raise InputError(
            f"line {other.line}: expected one graph of plain edges, not this {other.tag}"
        )
    keys = {key.attributes.get("id", ""): key for key in root.children if key.tag == "key"}
    names = {id_: attribute_name(key.attributes.get("attr.name", id_)) for id_, key in keys.items()}
    defaults = {
        tag: {
            names[id_]: (default.line, default.text)
            for id_, key in keys.items()
            if key.attributes.get("for", "all") in (tag, "all")
            for default in key.all("default")
        }
        for tag in ("node", "edge")
    }

    def attributes(item: Element) -> Attributes:
        found = dict(defaults[item.tag])
        found |= {attribute_name(n): (item.line, v.strip()) for n, v in item.attributes.items()}
        for data in (child for child in item.children if child.tag == "data"):
            key = data.attributes.get("key", "")
            found[names.get(key) or attribute_name(key)] = (data.line, data.text)
            for drawn in data.all("NodeLabel"):
                found.setdefault("label", (drawn.line, drawn.text))
        return found

    for graph in graphs:
        for node in graph.all("node"):
            add_node(draft, node.line, node.attributes.get("id"), attributes(node))
        default = "true" if graph.attributes.get("edgedefault") == "directed" else "false"
        for edge in graph.all("edge"):
            ends = edge.attributes.get("source"), edge.attributes.get("target")
            directed = edge.attributes.get("directed", default) in ("true", "1")
            add_edge(draft, edge.line, ends, attributes(edge), directed)
