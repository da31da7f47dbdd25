"""containerlab's topology files. Any container may forward, so every node is a switch."""

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Draft, Node
from steadyroute.topologies.formats.text.assumptions import assume, counted
from steadyroute.topologies.formats.text.yaml_text import YamlDocument

_OUTSIDE = ("host", "mgmt-net", "macvlan")
"""Endpoints that containerlab provides, and that are no nodes of the lab."""


def read_containerlab(text: str, draft: Draft) -> None:
    document = YamlDocument(text, as_text=True)
    topology = document.data.get("topology") if isinstance(document.data, dict) else None
    draft.line = document.line("topology", "nodes")
    if not isinstance(topology, dict) or not isinstance(topology.get("nodes"), dict):
        raise InputError("expected containerlab's topology, with its nodes by name")
    for name in topology["nodes"]:
        draft.add_node(name, Node(document.line("topology", "nodes", name), name))
    draft.line = document.line("topology", "links")
    if not isinstance(links := topology.get("links") or [], list):
        raise InputError("links must be a list")
    for n, link in enumerate(links):
        draft.line = document.line("topology", "links", n)
        ends = [end for end in _ends(link) if end in draft.nodes or end not in _OUTSIDE]
        if len(ends) == 2:
            draft.add_edge(ends[0], ends[1])
    if outward := len(links) - len(draft.edges):
        assume(f"{counted(outward, 'link')} to the outside of the lab dropped")
    assume("every containerlab node is taken as a switch with one server; --servers changes that")


def _ends(link: object) -> list[str]:
    """The nodes of ``endpoints``, each written as ``node:interface`` or with a ``node`` key."""
    if isinstance(link, dict) and "endpoint" in link:
        return []
    ends = link.get("endpoints") if isinstance(link, dict) else None
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError('expected two endpoints, as in endpoints: ["r1:eth1", "r2:eth1"]')
    return [str(e.get("node")) if isinstance(e, dict) else str(e).partition(":")[0] for e in ends]
