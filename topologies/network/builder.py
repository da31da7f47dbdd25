"""Assembling a network from switches and links as files and generators list them."""

from collections.abc import Iterable

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.errors import InputError
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network

MAX_SWITCHES = 50_000
MAX_LINKS = 1_000_000
MAX_SERVERS = 1_000_000
NO_CAPACITIES = "no capacities are stated, so each link has capacity 1"


def check_size(switches: int = 0, links: int = 0, servers: int = 0) -> None:
    """Refuse a network that is past the limits, before time and memory go into it."""
    if switches > MAX_SWITCHES or links > MAX_LINKS or servers > MAX_SERVERS:
        raise InputError(
            f"too large: the limit is {MAX_SWITCHES:,} switches, {MAX_LINKS:,} links and "
            f"{MAX_SERVERS:,} servers"
        )


KM_PER_MS = 200
"""The speed of light in fibre."""
_EARTH_KM = 6371

_Values = tuple[float, float, float | None]
"""The capacity, weight and delay of one direction."""


class NetworkBuilder:
    """Makes names unique, pairs the directions of links and drops self-loops.

    >>> builder = NetworkBuilder("pair")
    >>> a, b = builder.add_switch("Paris"), builder.add_switch("Paris")
    >>> builder.add_link(a, b)
    >>> builder.add_link(b, a, capacity=2)
    >>> network = builder.build()
    >>> network.switches, network.capacity.tolist()
    (('Paris', 'Paris-2'), [1.0, 1.0, 2.0, 2.0])
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._labels: list[str] = []
        self._servers: list[int] = []
        self._positions: dict[int, tuple[float, float]] = {}
        self._places: dict[int, tuple[float, float]] = {}
        self._links: list[tuple[int, int, list[_Values]]] = []
        self._one_way: dict[tuple[int, int], list[list[_Values]]] = {}

    def add_switch(
        self,
        label: str,
        servers: int = 1,
        position: tuple[float, float] | None = None,
        geographic: bool = False,
    ) -> int:
        """Add a switch and return its number. A ``geographic`` position is longitude, latitude."""
        number = len(self._labels)
        self._labels.append(label.strip() or str(number))
        self._servers.append(servers)
        if position is not None:
            self._positions[number] = position
            if geographic:
                self._places[number] = position
        return number

    def add_arc(
        self,
        tail: int,
        head: int,
        capacity: float = 1,
        weight: float = 1,
        delay_ms: float | None = None,
    ) -> None:
        """Add one direction of a link.

        It completes an earlier one the other way: one with the same values, or else the first.
        """
        values = (capacity, weight, delay_ms)
        if waiting := self._one_way.get((head, tail)):
            waiting.pop(waiting.index([values]) if [values] in waiting[:64] else 0).append(values)
        elif tail != head:
            self._links.append((tail, head, [values]))
            self._one_way.setdefault((tail, head), []).append(self._links[-1][2])

    def add_link(
        self, a: int, b: int, capacity: float = 1, weight: float = 1, delay_ms: float | None = None
    ) -> None:
        if a != b:
            self._links.append((a, b, [(capacity, weight, delay_ms)] * 2))

    @property
    def one_way(self) -> int:
        """How many links have only one direction so far."""
        return sum(map(len, self._one_way.values()))

    def leave_unmirrored(self) -> None:
        """Before a merge: give nothing to a missing direction that a parallel link supplies."""
        listed = {(a, b) for a, b, _ in self._links}
        listed |= {(b, a) for a, b, values in self._links if len(values) == 2}
        for tail, head in self._one_way:
            while (head, tail) in listed and self._one_way[tail, head]:
                self._one_way[tail, head].pop().append((0, np.inf, None))

    def build(self, dataset: Iterable[Demands] = ()) -> Network:
        """Finish the network.

        A direction that was never added mirrors the other. A delay that was not given follows from
        the great-circle distance between geographic positions, or else is unknown.
        """
        ordered = sorted(
            ((a, b, v[0], v[-1]) if a < b else (b, a, v[-1], v[0]) for a, b, v in self._links),
            key=lambda link: link[:2],
        )
        links = np.array([link[:2] for link in ordered], dtype=np.int64).reshape(-1, 2)
        values = np.array([link[2:] for link in ordered], dtype=float)
        capacity, weight, delay = values.reshape(-1, 3).T.copy()
        return Network(
            self._name,
            _unique(self._labels),
            links,
            capacity,
            weight,
            np.array(self._servers, dtype=np.int64),
            self._positions,
            tuple(dataset),
            delay_ms=np.where(np.isnan(delay), self._flight_ms(links).repeat(2), delay),
        )

    def _flight_ms(self, links: Ints) -> Floats:
        """Positions off the globe show that none of them is geographic."""
        degrees = np.full((len(self._labels), 2), np.nan)
        degrees[list(self._places)] = np.reshape(list(self._places.values()), (-1, 2))
        if (np.abs(degrees) > (180, 90)).any():
            return np.full(len(links), np.nan)
        (east, north), (other_east, other_north) = np.radians(degrees[links]).transpose(1, 2, 0)
        across = np.cos(north) * np.cos(other_north) * np.sin((east - other_east) / 2) ** 2
        half_chord = np.sqrt(np.minimum(np.sin((north - other_north) / 2) ** 2 + across, 1))
        return np.asarray(2 * _EARTH_KM * np.arcsin(half_chord) / KM_PER_MS).round(9)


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
