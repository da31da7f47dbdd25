"""The XML of the TOTEM toolbox, as in the 2005 GÉANT series: matrices, and their network."""

from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.networks.draft import Draft, Entry, Node
from steadyroute.topologies.formats.text.quantities import UNIT_NAMES, rate_unit, split_time
from steadyroute.topologies.formats.text.xml_tree import Element


def read_totem_domain(root: Element, draft: Draft) -> None:
    """Each link is one direction. Its metric is listed apart, under the link's id."""
    _read_rate_unit(root, draft)
    unit_ms = split_time(_unit(root, "delay", draft))[1]
    metrics = {
        _id(link): link.text_of("metric") for igp in root.all("igp") for link in igp.all("link")
    }
    for topology in root.all("topology"):
        for node in topology.all("node"):
            draft.add_node(_id(node), _node(node, draft))
        for link in topology.all("link"):
            draft.line = link.line
            ends = [e.attributes.get("node", "") for tag in ("from", "to") for e in link.all(tag)]
            if len(ends) != 2:
                raise InputError("a link needs one <from> and one <to>")
            delay_ms = draft.numbers.delay(link.text_of("delay"), unit_ms)
            values = link.text_of("bw"), metrics.get(_id(link), "")
            draft.add_edge(ends[0], ends[1], *values, directed=True, delay_ms=delay_ms)
    if not any(edge.capacity for edge in draft.edges):
        draft.numbers.unit = None


def read_totem_matrix(root: Element, draft: Draft) -> None:
    _read_rate_unit(root, draft)
    for matrix in root.all("IntraTM"):
        draft.matrices.append(
            [
                Entry(target.line, _id(source), _id(target), target.text)
                for source in matrix.all("src")
                for target in source.all("dst")
            ]
        )
    if not draft.matrices:
        raise InputError("there is no <IntraTM>; of TOTEM's matrices, only that kind is read")


def _node(node: Element, draft: Draft) -> Node:
    """Anonymised files put every node at 0, 0, which is no position."""
    draft.line = node.line
    for place in node.all("location"):
        east, north = (place.attributes.get(name, "0") for name in ("longitude", "latitude"))
        if any(position := draft.numbers.position(east, north)):
            return Node(node.line, _id(node), position=position, geographic=True)
    return Node(node.line, _id(node))


def _read_rate_unit(root: Element, draft: Draft) -> None:
    name = _unit(root, "bandwidth", draft)
    draft.numbers.unit = rate_unit(name)
    if name and not draft.numbers.unit:
        raise InputError(unknown_name("unit", name, UNIT_NAMES.values()))


def _unit(root: Element, quantity: str, draft: Draft) -> str:
    for unit in root.all("unit"):
        if unit.attributes.get("type") == quantity:
            draft.line = unit.line
            return unit.attributes.get("value", "").lower()
    return ""


def _id(element: Element) -> str:
    return element.attributes.get("id", "").strip()
