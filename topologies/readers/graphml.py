"""GraphML, as the Internet Topology Zoo and networkx write it."""

from pathlib import Path

from defusedxml import DefusedXmlException, ElementTree

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.files import read_bytes
from steadyroute.specs import number
from steadyroute.topologies.builder import NetworkBuilder
from steadyroute.topologies.network import Network


def read_network(path: Path) -> Network:
    content = read_bytes(path)
    with located(path):
        try:
            root = ElementTree.fromstring(content)
        except (ElementTree.ParseError, DefusedXmlException) as error:
            raise InputError(f"not readable as GraphML: {error}") from None
        keys = {key.get("id"): key.get("attr.name", "") for key in root.iterfind("{*}key")}
        nodes, edges = (
            [
                item.attrib
                | {keys.get(d.get("key"), ""): d.text or "" for d in item}
                | {"": item.get("id", "")}
                for item in root.iterfind(f".//{{*}}{tag}")
            ]
            for tag in ("node", "edge")
        )
        builder = NetworkBuilder(path.stem)
        switch = {node[""]: builder.add_switch(node.get("label", node[""])) for node in nodes}
        stated = [edge.get("capacity") or edge.get("LinkSpeedRaw") for edge in edges]
        least = min((number(c, "a capacity") for c in stated if c), default=1)
        for edge, capacity in zip(edges, stated, strict=True):
            if not {edge.get("source"), edge.get("target")} <= switch.keys():
                raise InputError("an edge names a node that is not listed")
            ends = switch[edge["source"]], switch[edge["target"]]
            builder.add_link(
                *ends, float(capacity or least), number(edge.get("weight", 1), "a weight")
            )
        if not nodes:
            raise InputError("no GraphML nodes found")
    return builder.build()
