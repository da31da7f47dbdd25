"""The surveyed fabric as a network to plan for."""

from collections import defaultdict
from dataclasses import replace

import networkx

from steadyroute.controller.discovery import matching
from steadyroute.controller.discovery.survey import Survey
from steadyroute.topologies.network.builder import NetworkBuilder
from steadyroute.topologies.network.imported import Imported
from steadyroute.topologies.network.model import Network


def largest_part(survey: Survey) -> Survey:
    """The largest set of switches that links join, counting those that have failed."""
    graph = networkx.Graph((near[0], far[0]) for near, far in survey.links)
    graph.add_nodes_from(sorted(survey.bridges))
    part: set[int] = max(networkx.connected_components(graph), key=len, default=set())
    return replace(
        survey,
        bridges={dpid: bridge for dpid, bridge in survey.bridges.items() if dpid in part},
        peer={near: far for near, far in survey.peer.items() if near[0] in part},
    )


def network_of(
    survey: Survey, given: Network | None, match: matching.Dpids
) -> tuple[Network, dict[str, int]]:
    """The network, and the dpid of each of its switches.

    Each port that could have a host counts as a server. ``given`` supplies names, capacities,
    weights and delays for the switches in ``match``. A link that it lacks gets its least capacity
    and its largest weight.
    """
    names = {dpid: name for name, dpid in match.items() if dpid in survey.bridges}
    dpids = [*names, *sorted(survey.bridges.keys() - names.keys())]
    used = {host.end for host in survey.hosts}
    servers = [
        len({*survey.edge_ports(dpid), *(port for at, port in used if at == dpid)})
        for dpid in dpids
    ]
    if sum(map(bool, servers)) < 2:
        servers = [count or 1 for count in servers]
    builder = NetworkBuilder(given.name if given else "fabric")
    number = {
        dpid: builder.add_switch(names.get(dpid) or survey.name(dpid), count)
        for dpid, count in zip(dpids, servers, strict=True)
    }
    arcs = defaultdict(list)
    for arc, way in enumerate(given.ways if given else ()):
        arcs[match.get(way.tail), match.get(way.head)].append(arc)
    for (a, _), (b, _) in survey.links:
        if given and arcs[a, b]:
            arc = arcs[a, b].pop(0)
            for tail, head, at in ((a, b, arc), (b, a, arc ^ 1)):
                values = given.capacity[at], given.weight[at], given.delay_ms[at]
                builder.add_arc(number[tail], number[head], *values)
        else:
            usual = (given.capacity.min(), given.weight.max()) if given else (1, 1)
            builder.add_link(number[a], number[b], *usual)
    network = builder.build(given.dataset if given and len(names) == given.size else ())
    if given:
        unit = Imported.of(given).unit
        network = replace(Imported.of(network), shared_capacity=given.shared_capacity, unit=unit)
    return network, dict(zip(network.switches, dpids, strict=True))


def match_file(given: Network, survey: Survey) -> tuple[matching.Dpids, str]:
    """As many of a network file's switches as are found, and what to say if the graphs differ."""
    named = matching.by_name(given, survey)
    numbered = {name: dpid for dpid, name in enumerate(given.switches, start=1)}
    for guess in (named, numbered):
        if matching.is_exact(given, guess, survey):
            return guess, ""
    if found := matching.isomorphism(given, survey):
        return found, ""
    best = named or (numbered if matching.has_room(given, numbered, survey) else {})
    how = matching.difference(given, (named, numbered), survey)
    return best, f"the network file differs: {how}. Links that it lacks get its least capacity"
