"""A network as a file lists it, and the assumptions that turn that into a ``Network``."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.text.assumptions import assume, assume_distinct, counted
from steadyroute.topologies.formats.text.decoding import Cursor, plain
from steadyroute.topologies.formats.text.quantities import Numbers
from steadyroute.topologies.network.builder import NO_CAPACITIES, NetworkBuilder, check_size
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.imported import Imported

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


class Node(NamedTuple):
    line: int
    label: str
    servers: int = 1
    position: tuple[float, float] | None = None
    geographic: bool = False


class Edge(NamedTuple):
    line: int
    source: str
    target: str
    capacity: float | None
    weight: float | None
    directed: bool
    delay_ms: float | None = None


class Entry(NamedTuple):
    """A demand, as it is written."""

    line: int
    source: str
    target: str
    volume: str


class Draft(Cursor):
    """Collects nodes, edges and demands, which name nodes by their keys, in any order."""

    def __init__(self) -> None:
        self.name = ""
        self.nodes: dict[str, Node] = {}
        self.edges: list[Edge] = []
        self.matrices: list[list[Entry]] = []
        self.hosts: dict[str, str] = {}
        self.numbers = Numbers()
        self.shared_capacity = False
        self._implied: list[str] = []

    def add_node(self, key: str, node: Node) -> None:
        if key in self.nodes:
            raise InputError(
                f"line {node.line}: node {key!r} is on line {self.nodes[key].line} too"
            )
        self.nodes[key] = node
        check_size(switches=len(self.nodes))

    def add_ends(self, *keys: str) -> None:
        """Add the nodes of a file that names them only in its edges."""
        for key in keys:
            if key not in self.nodes:
                self.add_node(key, Node(self.line, key))
                self._implied.append(key)

    def add_edge(
        self,
        source: str,
        target: str,
        capacity: str = "",
        weight: str = "",
        directed: bool = False,
        delay_ms: float | None = None,
    ) -> None:
        """Add an edge of the current line. An empty text is a value that is not stated."""
        values = self.capacity(capacity), self.weight(weight)
        self.append(Edge(self.line, source, target, *values, directed, delay_ms))

    def append(self, edge: Edge) -> None:
        self.edges.append(edge)
        check_size(links=len(self.edges) // 2)

    def attach(self, host: str, switch: str) -> None:
        """Make a host a server of the switch that it links to."""
        if self.hosts.setdefault(host, switch) != switch:
            assume("a host with links to several switches is a server of the first")

    def report_hosts(self, declared: int) -> None:
        if declared:
            assume(f"{counted(len(self.hosts), 'host')} taken as servers; host links set no limit")
        if unlinked := declared - len(self.hosts):
            assume(f"{counted(unlinked, 'host')} without a link dropped")

    def capacity(self, text: str) -> float | None:
        return self.numbers.rate(text, "the capacity") if text else None

    def weight(self, text: str) -> float | None:
        return self.numbers.plain(text, "the weight", allow_zero=True) if text else None

    def lists_both_directions(self) -> bool:
        pairs = Counter((e.source, e.target) for e in self.edges if e.source != e.target)
        return bool(pairs) and all(pairs[b, a] == count for (a, b), count in pairs.items())

    def pair_directions(self) -> None:
        """For a format that does not say: if every edge has its reverse, each is one direction."""
        if self.lists_both_directions():
            assume("every link is listed both ways, so each line is one direction")
            self.edges = [edge._replace(directed=True) for edge in self.edges]

    def build(self, name: str, merging: bool = False) -> Imported:
        if not self.nodes:
            raise InputError("there are no nodes or links in it")
        check_size(servers=sum(node.servers for node in self.nodes.values()))
        check_size(links=sum(2 - e.directed for e in self.edges if e.source != e.target) // 2)
        builder = NetworkBuilder(_printable(self.name) or name)
        labels = [_printable(node.label) or _printable(key) for key, node in self.nodes.items()]
        for label, node in zip(labels, self.nodes.values(), strict=True):
            builder.add_switch(label, node.servers, node.position, node.geographic)
        number = {key: n for n, key in enumerate(self.nodes)}
        with self:
            self._add_links(builder, number, merging)
            dataset = [self._demands(entries, number) for entries in self.matrices]
        network = Imported.of(builder.build(d for d in dataset if len(d)))
        check_size(links=len(network.links))
        assume_distinct(self._implied, "switches")
        self._report_names(labels, network.switches)
        return replace(
            network,
            shared_capacity=self.shared_capacity,
            hosts={host: network.switches[number[key]] for host, key in self.hosts.items()},
            unit=self.numbers.unit or (1.0 if self.numbers.saw_bits else None),
        )

    def _ends(self, item: Edge | Entry, number: dict[str, int]) -> tuple[int, int]:
        self.line = item.line
        for key in (item.source, item.target):
            if key not in number:
                raise InputError(unknown_name("node", key, number))
        return number[item.source], number[item.target]

    def _demands(self, entries: list[Entry], number: dict[str, int]) -> Demands:
        return Demands.of(
            (*self._ends(e, number), self.numbers.rate(e.volume, "the demand", allow_zero=True))
            for e in entries
        )

    def _add_links(self, builder: NetworkBuilder, number: dict[str, int], merging: bool) -> None:
        edges = [edge for edge in self.edges if len(set(self._ends(edge, number))) == 2]
        least = min((edge.capacity for edge in edges if edge.capacity), default=1.0)
        for edge in edges:
            add = builder.add_arc if edge.directed else builder.add_link
            ends = number[edge.source], number[edge.target]
            add(*ends, edge.capacity or least, edge.weight or 1, edge.delay_ms)
        if loops := len(self.edges) - len(edges):
            assume(f"{counted(loops, 'self-loop')} dropped")
        _report_values(edges, least)
        if merging:
            builder.leave_unmirrored()
        if one_way := builder.one_way:
            assume(
                f"{counted(one_way, 'link')} listed in one direction only; the other is the same"
            )

    def _report_names(self, labels: list[str], names: tuple[str, ...]) -> None:
        if empty := sum(not _printable(node.label) for node in self.nodes.values()):
            assume(f"{counted(empty, 'node')} with an empty label named by id")
        if changed := [(a, b) for a, b in zip(labels, names, strict=True) if a and a != b]:
            label, name = changed[0]
            assume(
                f"{counted(len(changed), 'repeated label')} numbered, such as {label!r} as {name!r}"
            )


def _report_values(edges: list[Edge], least: float) -> None:
    unstated = sum(edge.capacity is None for edge in edges)
    if not edges:
        assume("it lists no links; if it is a traffic matrix, give it to --traffic")
    elif unstated == len(edges):
        assume(NO_CAPACITIES, "capacity")
    elif unstated:
        share = f"{unstated:,} of {counted(len(edges), 'link')}"
        assume(f"no capacity on {share}; using the smallest stated, {least:.12g}", "capacity")
    if any(edge.weight is not None for edge in edges) and (
        unweighted := sum(not edge.weight for edge in edges)
    ):
        share = f"{unweighted:,} of {counted(len(edges), 'link')}"
        assume(f"a weight of 0 or none on {share}; using 1", "weight")


def _printable(label: str) -> str:
    return plain(_UNPRINTABLE.sub(" ", label)).strip()
