"""Mininet's switches, hosts and links as a network in which the hosts are servers."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.networks.draft import Draft, Node
from steadyroute.topologies.formats.text.assumptions import assume, counted
from steadyroute.topologies.formats.text.quantities import is_number


class Cable(NamedTuple):
    """A link with Mininet's options: ``bw`` in Mbit/s, and ``delay`` as ``tc`` takes it."""

    line: int
    source: str
    target: str
    bw: str
    delay: str


def add_lab(
    draft: Draft, switches: Sequence[Node], hosts: Sequence[Node], cables: Sequence[Cable]
) -> None:
    """Fill a draft. Nodes are known by their labels. Without hosts, each switch has a server."""
    _require_known([*switches, *hosts], cables, draft)
    routers = _routers(switches, hosts, cables)
    servers = {host.label for host in hosts} - routers
    for cable in cables:
        draft.line, a, b, *_ = cable
        if a in servers and b in servers:
            raise InputError(f"a link joins the hosts {a!r} and {b!r}, and no switch")
        if a in servers or b in servers:
            draft.attach(*((a, b) if a in servers else (b, a)))
        else:
            _add_cable(draft, cable)
    count = Counter(draft.hosts.values())
    for node in switches:
        draft.add_node(node.label, node._replace(servers=count[node.label] if hosts else 1))
    for node in (host for host in hosts if host.label in routers):
        draft.add_node(node.label, node._replace(servers=count[node.label] or int(not servers)))
    draft.report_hosts(len(servers))


def _add_cable(draft: Draft, cable: Cable) -> None:
    if cable.bw:
        draft.numbers.unit = 1e6
    if is_number(cable.delay):
        assume("delays without a unit are microseconds, as they are in Mininet", "delay")
    delay_ms = draft.numbers.delay(cable.delay, unit_ms=1e-3)
    draft.add_edge(cable.source, cable.target, cable.bw, delay_ms=delay_ms)


def _require_known(nodes: Sequence[Node], cables: Sequence[Cable], draft: Draft) -> None:
    names = Counter(node.label for node in nodes)
    for draft.line, name, *_ in (node for node in nodes if names[node.label] > 1):
        raise InputError(f"two nodes are named {name!r}")
    for draft.line, source, target, *_ in cables:
        for name in (end for end in (source, target) if end not in names):
            raise InputError(unknown_name("node", name, names))


def _routers(switches: Sequence[Node], hosts: Sequence[Node], cables: Sequence[Cable]) -> set[str]:
    """The hosts with several links, if the network only holds together when they forward."""
    degree = Counter(end for cable in cables for end in (cable.source, cable.target))
    several = {host.label for host in hosts if degree[host.label] > 1}
    if not several:
        return several
    import networkx

    graph = networkx.empty_graph(switch.label for switch in switches)
    between_hosts = any(c.source not in graph and c.target not in graph for c in cables)
    graph.add_edges_from([c[1:3] for c in cables if c.source in graph and c.target in graph])
    if not between_hosts and networkx.is_connected(graph):
        return set()
    assume(f"{counted(len(several), 'host')} with several links taken to forward, as switches do")
    return several
