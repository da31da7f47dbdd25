"""Backup paths on a k-dimensional hypercube that survive k − 1 failures (Parham, section 3.3.5)."""

from itertools import pairwise

import networkx

from steadyroute.errors import InputError
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.bypass import LinkBypass
from steadyroute.policies.protection.scheme import Protection, failures_and_variant
from steadyroute.topologies.network.model import Network


class Hypercube(LinkBypass):
    """``hypercube:F`` installs backups for fewer failures than k − 1, and so fewer rules."""

    @classmethod
    def design(cls, network: Network, argument: str, options: PlanOptions) -> Protection:
        corners = _corners(network)
        dimensions = network.size.bit_length() - 1
        failures = failures_and_variant(argument, options)[0] if argument else dimensions - 1
        if failures >= dimensions:
            raise InputError(
                f"--protect {options.protect}: this cube survives {dimensions - 1} failures at most"
            )
        switch_at = {corner: switch for switch, corner in corners.items()}
        paths = {}
        for link, (a, b) in enumerate(network.links.tolist()):
            switches = (switch_at[c] for c in backup_path(corners[a], corners[b], dimensions))
            paths[link] = tuple(network.arc_between[hop] for hop in pairwise(switches))
        return cls(network, failures, paths)


def backup_path(start: int, end: int, dimensions: int) -> list[int]:
    """Step aside through the next dimensions, cross, and step back.

    The steps aside add one to the ⌈log₂ k⌉ bits that follow the link's dimension. So the links of
    one dimension depend on each other in cycles of at least k.

    >>> [f"{corner:03b}" for corner in backup_path(0b010, 0b011, 3)]
    ['010', '000', '100', '101', '001', '011']
    """
    crossing = (start ^ end).bit_length() - 1
    aside = []
    for step in range(1, (dimensions - 1).bit_length() + 1):
        aside.append(1 << (crossing + step) % dimensions)
        if not start & aside[-1]:
            break
    path = [start]
    for flip in (*aside, start ^ end, *reversed(aside)):
        path.append(path[-1] ^ flip)
    return path


def _corners(network: Network) -> dict[int, int]:
    """Give each switch its coordinates: a corner has the bits of its neighbours nearer to 0."""
    graph = network.graph()
    dimensions = graph.degree[0]
    corners = {0: 0} | {switch: 1 << bit for bit, switch in enumerate(sorted(graph[0]))}
    for layer in list(networkx.bfs_layers(graph, 0))[2:]:
        for switch in layer:
            corners[switch] = 0
            for neighbour in graph[switch]:
                corners[switch] |= corners.get(neighbour, 0)
    if (
        dimensions < 2
        or not len(set(corners.values())) == network.size == 2**dimensions
        or network.arcs != dimensions * network.size
        or any((corners[a] ^ corners[b]).bit_count() != 1 for a, b in graph.edges)
    ):
        raise InputError(
            f"{network.name} is not a hypercube of two or more dimensions without parallel "
            "links; --protect backup-paths:F works on any network"
        )
    return corners
