"""Matching the switches of a network with those of a fabric."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from steadyroute.controller.discovery.survey import Survey
from steadyroute.topologies.network.model import Network

Dpids = Mapping[str, int]
"""The fabric's dpid for each switch of a network."""
_Pairs = Counter[frozenset[int]]
_SHOWN = 4


def by_name(network: Network, survey: Survey) -> dict[str, int]:
    """The switches whose names are those of bridges."""
    dpids = {bridge.name: dpid for dpid, bridge in survey.bridges.items()}
    return {name: dpids[name] for name in network.switches if name in dpids}


def is_exact(network: Network, dpids: Dpids, survey: Survey) -> bool:
    whole = len(dpids) == network.size and set(dpids.values()) == survey.bridges.keys()
    return whole and _planned(network, dpids) == _seen(survey)


def has_room(network: Network, dpids: Dpids, survey: Survey) -> bool:
    """Whether every switch is there, and every link, or two ports that are down in its place."""
    if len(dpids) < network.size or not set(dpids.values()) <= survey.bridges.keys():
        return False
    missing = _planned(network, dpids) - _seen(survey)
    needed = Counter(dpid for pair in missing.elements() for dpid in pair)
    return all(len(survey.edge_ports(dpid, live=False)) >= n for dpid, n in needed.items())


def isomorphism(network: Network, survey: Survey) -> dict[str, int] | None:
    """A match of the graphs; if possible, one that has hosts where the network has servers.

    If just one link is lacking and just two ports are down, they are taken for that link.
    """
    dpids = sorted(survey.bridges)
    place = {dpid: number for number, dpid in enumerate(dpids)}
    links = [(place[near[0]], place[far[0]]) for near, far in survey.links]
    down = [place[dpid] for dpid in dpids for _ in survey.edge_ports(dpid, live=False)]
    if len(links) + 1 == len(network.links) and len(down) == 2:
        links.append((down[0], down[1]))
    if (len(dpids), len(links)) != (network.size, len(network.links)):
        return None
    graphs = _subdivided(network.size, network.links.tolist()), _subdivided(network.size, links)
    servers = network.servers.tolist(), [len(survey.edge_ports(dpid)) for dpid in dpids]
    for most in (2**20, 1, 0):
        ours, theirs = ([1 + min(n, most) for n in side] + [0] * len(links) for side in servers)
        found, image, _ = graphs[0].isomorphic_bliss(
            graphs[1], return_mapping_12=True, color1=ours, color2=theirs
        )
        if found:
            return {name: dpids[image[number]] for number, name in enumerate(network.switches)}
    return None


def difference(network: Network, guesses: Iterable[Dpids], survey: Survey) -> str:
    """How the graphs differ: in size, and link by link under the guess that comes closest."""
    sizes = (network.size, len(network.links)), (len(survey.bridges), len(survey.links))
    ours, theirs = (f"{switches} switches and {links} links" for switches, links in sizes)
    text = f"it has {ours}, " + ("as has the fabric" if ours == theirs else f"the fabric {theirs}")
    seen = _seen(survey)
    whole = [
        g for g in guesses if len(g) == network.size and set(g.values()) <= set(survey.bridges)
    ]
    if not whole:
        degrees = _degrees(network.links.tolist()), _degrees(seen.elements())
        if degrees[0] == degrees[1]:
            return f"{text}, but they are joined in another way"
        return f"{text}; its switches have {degrees[0]}, and the fabric's {degrees[1]}"
    dpids = min(whole, key=lambda guess: (_planned(network, guess) - seen).total())
    planned, names = _planned(network, dpids), {dpid: name for name, dpid in dpids.items()}
    for verb, pairs in (("lacks", planned - seen), ("adds", seen - planned)):
        links = [
            " – ".join(repr(names.get(dpid) or survey.name(dpid)) for dpid in sorted(pair))
            for pair in pairs.elements()
        ]
        more = f" and {len(links) - _SHOWN} more" * (len(links) > _SHOWN)
        text += f"; the fabric {verb} {', '.join(links[:_SHOWN])}{more}" * bool(links)
    return text


def _planned(network: Network, dpids: Dpids) -> _Pairs:
    return Counter(frozenset((dpids[way.tail], dpids[way.head])) for way in network.ways[::2])


def _seen(survey: Survey) -> _Pairs:
    return Counter(frozenset((near[0], far[0])) for near, far in survey.links)


def _subdivided(size: int, links: Sequence[Sequence[int]]) -> Any:
    """Each link becomes a vertex, since the search knows no parallel edges."""
    import igraph  # it loads Matplotlib, which most starts can do without

    edges = [(size + number, end) for number, link in enumerate(links) for end in link]
    return igraph.Graph(size + len(links), edges)


def _degrees(links: Iterable[Iterable[int]]) -> str:
    counts = Counter(Counter(end for link in links for end in link).values())
    return ", ".join(f"{n} × {degree} links" for degree, n in sorted(counts.items())) or "no links"
