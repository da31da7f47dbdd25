"""Assembling a network from switches and links as files and generators list them."""

from collections.abc import Iterable

import numpy as np

from steadyroute.errors import InputError
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network

MAX_SWITCHES = 50_000
MAX_LINKS = 1_000_000
MAX_SERVERS = 1_000_000


def check_size(switches: int = 0, links: int = 0, servers: int = 0) -> None:
    """Refuse a network that is past the limits, before time and memory go into it."""
    if switches > MAX_SWITCHES or links > MAX_LINKS or servers > MAX_SERVERS:
        raise InputError(
            f"too large: the limit is {MAX_SWITCHES:,} switches, {MAX_LINKS:,} links and "
            f"{MAX_SERVERS:,} servers"
        )


class NetworkBuilder:
    """Makes names unique, merges parallel links and drops self-loops.

    >>> builder = NetworkBuilder("pair")
    >>> a, b = builder.add_switch("Paris"), builder.add_switch("Paris")
    >>> builder.add_link(a, b)
    >>> builder.add_link(b, a, capacity=2)
    >>> network = builder.build()
    >>> network.switches, network.capacity.tolist()
    (('Paris', 'Paris-2'), [3.0, 3.0])
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._labels: list[str] = []
        self._servers: list[int] = []
        self._positions: dict[int, tuple[float, float]] = {}
        self._arcs: dict[tuple[int, int], tuple[float, float]] = {}

    def add_switch(
        self, label: str, servers: int = 1, position: tuple[float, float] | None = None
    ) -> int:
        """Add a switch and return its number."""
        number = len(self._labels)
        self._labels.append(label.strip() or str(number))
        self._servers.append(servers)
        if position is not None:
            self._positions[number] = position
        return number

    def add_arc(self, tail: int, head: int, capacity: float = 1, weight: float = 1) -> None:
        """Add one direction of a link. Parallel arcs add capacities and keep the least weight."""
        if tail != head:
            earlier_capacity, earlier_weight = self._arcs.get((tail, head), (0, weight))
            self._arcs[tail, head] = (earlier_capacity + capacity, min(earlier_weight, weight))

    def add_link(self, a: int, b: int, capacity: float = 1, weight: float = 1) -> None:
        self.add_arc(a, b, capacity, weight)
        self.add_arc(b, a, capacity, weight)

    def build(self, dataset: Iterable[Demands] = ()) -> Network:
        """Finish the network. A direction that was never added mirrors the other."""
        arcs = self._arcs
        links = sorted({(min(ends), max(ends)) for ends in arcs})
        values = [arcs.get(e) or arcs[e[::-1]] for a, b in links for e in ((a, b), (b, a))]
        capacity, weight = np.array(values, dtype=float).reshape(-1, 2).T.copy()
        return Network(
            self._name,
            _unique(self._labels),
            np.array(links, dtype=np.int64).reshape(-1, 2),
            capacity,
            weight,
            np.array(self._servers, dtype=np.int64),
            self._positions,
            tuple(dataset),
        )


def _unique(labels: list[str]) -> tuple[str, ...]:
    """The first of equal labels stays; later ones get a number that no other label has."""
    taken = set(labels)
    copies: dict[str, int] = {}
    names = []
    for label in labels:
        name = label
        if label in copies:
            while name in taken:
                copies[label] += 1
                name = f"{label}-{copies[label]}"
            taken.add(name)
        copies.setdefault(label, 1)
        names.append(name)
    return tuple(names)
