"""Shortest-path trees: for one destination, all arcs on shortest paths under some weights.

Where paths tie, such a "tree" is an acyclic graph.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from steadyroute.arrays import Bools, Floats
from steadyroute.topologies.network.model import Network

_UNLIMITED = 1 << 28


@dataclass(frozen=True, eq=False)
class Tree:
    """The arcs ``used``, and ECMP's ``shares[source, resource]`` on them."""

    used: Bools
    shares: Floats

    @classmethod
    def of(cls, network: Network, used: Bools) -> "Tree":
        splits, visits = spread(network, used[None])
        return cls.from_spread(network, splits[0], visits[0])

    @classmethod
    def from_spread(cls, network: Network, splits: Floats, visits: Floats) -> "Tree":
        by_arc = visits[:, network.tails] * splits
        resources = len(network.resource_capacity)
        return cls(splits > 0, by_arc.reshape(network.size, resources, -1).sum(axis=2))


def spread(network: Network, used: Bools) -> tuple[Floats, Floats]:
    """For many trees, ``splits[tree, arc]`` and ``visits[tree, source, switch]``."""
    size = network.size
    splits = used / np.maximum(used @ np.eye(size)[network.tails], 1)[:, network.tails]
    step = np.zeros((len(used), size, size))
    for arc, (tail, head) in enumerate(network.ends):  # the splits of parallel arcs add up
        step[:, tail, head] += splits[:, arc]
    visits = np.eye(size) + step
    for _ in range(1, (size - 1).bit_length()):  # each round doubles the longest path counted
        step = step @ step
        visits += visits @ step
    return splits, visits


def least_utilisation(network: Network, used: Bools, volumes: Floats) -> Floats:
    """For each tree, the highest utilisation that one of ``volumes[case, source]`` causes on it."""
    capacity = network.resource_capacity[network.resource_of]
    found = []
    for part in np.array_split(used, 1 + len(used) // 4096):
        splits, visits = spread(network, part)
        arriving = (volumes @ visits).max(axis=1)
        found.append((arriving[:, network.tails] * splits / capacity).max(axis=1))
    return np.concatenate(found)


def all_trees(network: Network, target: int, max_weight: int, limit: int) -> Bools | None:
    """Every tree that weights up to ``max_weight`` can give, or ``None`` beyond ``limit`` trees.

    A link is used one way, the other way, or not at all. Each choice bounds the difference of its
    ends' distances: from 1 to ``max_weight`` if used, and below ``max_weight`` if not. Links are
    decided in turn, and choices whose bounds contradict each other are dropped.
    """
    size = network.size
    rank = np.argsort(np.argsort(network.paths.distance[:, target], kind="stable"))
    order = np.lexsort(np.sort(rank[network.links], axis=1).T[::-1])
    undecided = np.bincount(network.tails, minlength=size)
    used = np.zeros((1, network.arcs), dtype=bool)
    most = np.where(np.eye(size), 0, _UNLIMITED).astype(np.int32)[None]  # distance[i] - distance[j]
    for link in order.tolist():
        a, b = network.links[link].tolist()
        undecided[[a, b]] -= 1
        choices = [
            (None, 1 - max_weight, max_weight - 1),
            (2 * link, 1, max_weight),
            (2 * link + 1, -max_weight, -1),
        ]
        branches = []
        for arc, low, high in choices:
            if arc is not None and network.tails[arc] == target:
                continue
            chosen = used | (np.arange(network.arcs) == arc)
            possible = (low <= most[:, a, b]) & (-high <= most[:, b, a])
            for end in (a, b):
                if end != target and not undecided[end]:
                    possible &= chosen[:, network.tails == end].any(axis=1)
            tightened = _tightened(_tightened(most[possible], a, b, high), b, a, -low)
            branches.append((chosen[possible], tightened))
        used, most = (np.concatenate(parts) for parts in zip(*branches, strict=True))
        if len(used) > limit:
            return None
    return used


def _tightened(most: NDArray[np.int32], a: int, b: int, high: int) -> NDArray[np.int32]:
    """The bounds on all differences, once ``distance[a] - distance[b] <= high``."""
    return np.asarray(np.minimum(most, most[:, :, a, None] + high + most[:, None, b, :]))
