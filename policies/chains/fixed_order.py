"""Waypoints in a fixed order (Parham, section 5.3).

Every path between two switches enters and leaves the same biconnected blocks at the same switches,
so each block is a problem of its own. Shortest paths settle a block in which they fit. Otherwise a
single link has no solution, a ring is searched exactly, and any other block gets an integer
program. Trees and cactus graphs have only the first two kinds.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from steadyroute.policies.chains.programs import disjoint_paths
from steadyroute.policies.chains.rings import ring_paths, worth_searching
from steadyroute.policies.chains.walk import Closure, Found, Hops, Room, arcs_of, cost_of, joined
from steadyroute.progress import Deadline

METHODS = ("integer-program",)


def fixed_order_walk(
    room: Room, stops: Sequence[int], method: str | None, deadline: Deadline
) -> Found:
    """``stops`` is the source, the waypoints and the target, with no switch twice in a row."""
    network = room.network
    closure = Closure(room, stops)
    legs = [closure.path(*ends) for ends in pairwise(stops)]
    if method is None and room.holds(legs):
        return Found(joined(stops[0], legs), "shortest-paths")

    blocks = _blocks(room)
    block_of = {link: number for number, links in enumerate(blocks) for link in links}
    pieces: list[Hops] = []
    pieces_in = defaultdict(list)
    for leg in legs:
        for number, run in groupby(arcs_of(network, leg), lambda arc: block_of[arc // 2]):
            arcs = list(run)
            pieces_in[number].append(len(pieces))
            pieces.append([int(network.tails[arcs[0]]), *network.heads[arcs].tolist()])

    method_used, slack, proven = method or "cactus", 0.0, True
    for number in sorted(pieces_in, key=lambda number: len(blocks[number])):
        links, inside = blocks[number], [pieces[place] for place in pieces_in[number]]
        if method is None and room.holds(inside):
            continue
        is_ring = len(np.unique(network.links[links])) == len(links)
        if len(links) == 1:
            paths = inside if room.holds(inside) else None
        elif method is None and is_ring and worth_searching(room, links, len(inside)):
            paths = ring_paths(room, links, inside)
        else:
            method_used = "integer-program"
            paths, bound = disjoint_paths(room, links, inside, deadline)
            if paths and bound is not None:
                proven = False
                slack += sum(cost_of(network, path) for path in paths) - bound
        if paths is None:
            raise room.no_walk(_obstacle(room, inside, len(links) > 1))
        for place, path in zip(pieces_in[number], paths, strict=True):
            pieces[place] = path
    hops = joined(stops[0], pieces)
    if proven:
        return Found(hops, method_used)
    return Found(hops, method_used, "time-limit", cost_of(network, hops) - slack, None)


def _blocks(room: Room) -> list[list[int]]:
    """The links of each biconnected block, among those with room in some direction."""
    import networkx

    network = room.network
    graph = networkx.Graph(network.links[room.usable.reshape(-1, 2).any(axis=1)].tolist())
    return [
        sorted(network.arc_between[ends] // 2 for ends in edges)
        for edges in networkx.biconnected_component_edges(graph)
    ]


def _obstacle(room: Room, paths: Sequence[Hops], has_detours: bool) -> str:
    network, used = room.network, room.used_by(paths)
    full = int(np.argmax(used - room.crossings))
    a, b = network.arc_names(int(np.argmax(network.resource_of == full)))
    link = f"between {a!r} and {b!r}" if network.shared_capacity else f"from {a!r} to {b!r}"
    cause = f"the link {link} {used[full]} times, and it has room for {room.crossings[full]}"
    if has_detours:
        cause = f"shortest paths in this order cross {cause}; no choice of detours fits either"
    else:
        cause = f"this order must cross {cause}"
    return f"{cause}; try --any-order or a smaller --demand"
