"""GEXF of any version, as Gephi and networkx write it."""

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.attributes import (
    Attributes,
    add_edge,
    add_node,
    attribute_name,
)
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.xml_tree import Element


def read_gexf(root: Element, draft: Draft) -> None:
    graphs = list(root.all("graph"))
    for other in graphs[1:]:
        raise InputError(f"line {other.line}: a second graph; keep one in a file")
    for graph in graphs:
        if graph.attributes.get("mode") == "dynamic":
            assume("the graph changes over time; all nodes and edges are read, with last values")
        declared = _declared(graph, "node")
        for node in graph.all("node"):
            add_node(draft, node.line, node.attributes.get("id"), _attributes(node, declared))
        declared = _declared(graph, "edge")
        for edge in graph.all("edge"):
            ends = edge.attributes.get("source"), edge.attributes.get("target")
            kind = edge.attributes.get("type", graph.attributes.get("defaultedgetype"))
            add_edge(draft, edge.line, ends, _attributes(edge, declared), kind == "directed")


def _declared(graph: Element, kind: str) -> tuple[dict[str, str], Attributes]:
    """The names of the attributes of nodes or of edges, by their id, and their defaults."""
    names, defaults = {}, {}
    for group in graph.all("attributes"):
        for attribute in group.all("attribute") if group.attributes.get("class") == kind else ():
            key = attribute.attributes.get("id", "")
            names[key] = attribute_name(attribute.attributes.get("title", key))
            for default in attribute.all("default"):
                defaults[names[key]] = (default.line, default.text)
    return names, defaults


def _attributes(item: Element, declared: tuple[dict[str, str], Attributes]) -> Attributes:
    names, defaults = declared
    found = defaults | {
        attribute_name(name): (item.line, value.strip()) for name, value in item.attributes.items()
    }
    for child in item.children:
        if child.tag == "position":
            found |= {axis: (child.line, child.attributes.get(axis, "")) for axis in "xy"}
        for value in child.children if child.tag == "attvalues" else ():
            key = value.attributes.get("for", value.attributes.get("id", ""))
            text = value.attributes.get("value", "").strip()
            found[names.get(key) or attribute_name(key)] = (value.line, text)
    return found
