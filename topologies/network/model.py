"""The network: switches, full-duplex links and servers."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.shortest_paths import ShortestPaths


@dataclass(frozen=True, eq=False)
class Network:
    """An immutable network whose switches, links and arcs are numbered from 0.

    An *arc* is one direction of a link: link ``i`` between ``a`` and ``b`` has the arcs ``2i``
    (a → b) and ``2i + 1`` (b → a). ``capacity`` and ``weight`` have one entry for each arc.
    Pairs of switches are numbered ``source * size + target``.
    """

    name: str
    switches: tuple[str, ...]
    links: Ints
    capacity: Floats
    weight: Floats
    servers: Ints
    positions: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    """Longitude and latitude, or any x and y, of the switches that have them."""
    dataset: tuple[Demands, ...] = ()
    """The matrices that came with the network."""
    shared_capacity: bool = False
    """Whether both directions of a link draw on one capacity."""

    @property
    def size(self) -> int:
        return len(self.switches)

    @property
    def arcs(self) -> int:
        return 2 * len(self.links)

    @cached_property
    def tails(self) -> Ints:
        return self.links.ravel()

    @cached_property
    def heads(self) -> Ints:
        return self.links[:, ::-1].ravel()

    @cached_property
    def arc_between(self) -> dict[tuple[int, int], int]:
        """The arc from one switch to another, for neighbours only."""
        ends = zip(self.tails.tolist(), self.heads.tolist(), strict=True)
        return {pair: arc for arc, pair in enumerate(ends)}

    @cached_property
    def terminals(self) -> Ints:
        """The switches that have servers, and so can send and receive traffic."""
        return np.flatnonzero(self.servers)

    @cached_property
    def commodities(self) -> list[tuple[int, int]]:
        """Every ordered pair of different terminals."""
        terminals = self.terminals.tolist()
        return [(s, t) for s in terminals for t in terminals if s != t]

    @cached_property
    def resource_of(self) -> Ints:
        """For each arc, the capacity it draws on: its own, or its link's if that is shared."""
        return np.arange(self.arcs) // (2 if self.shared_capacity else 1)

    @cached_property
    def resource_capacity(self) -> Floats:
        return self.capacity.reshape(-1, 2).min(axis=1) if self.shared_capacity else self.capacity

    def by_resource(self, by_arc: Sparse) -> Sparse:
        """Add up the last axis of a dense or sparse array from arcs to resources."""
        if not self.shared_capacity:
            return by_arc
        places = (np.arange(self.arcs), self.resource_of)
        return by_arc @ sparse.csr_array((np.ones(self.arcs), places))

    @cached_property
    def paths(self) -> ShortestPaths:
        """Shortest paths under the link weights."""
        return ShortestPaths(self.size, self.tails, self.heads, self.weight)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.switches)}

    def index(self, name: str) -> int:
        """The number of the switch called ``name``."""
        if name not in self._numbers:
            raise InputError(unknown_name("switch", name, self.switches))
        return self._numbers[name]

    def indices(self, listed: str) -> list[int]:
        """The switches in ``A,B,...``. A comma that is part of a switch's name does not divide."""
        parts = listed.split(",")
        found = []
        while parts:
            joined = (",".join(parts[:n]).strip() for n in range(len(parts), 0, -1))
            name = next((name for name in joined if name in self._numbers), parts[0].strip())
            found.append(self.index(name))
            del parts[: name.count(",") + 1]
        return found

    def arc(self, a: str, b: str) -> int:
        """The number of the arc from switch ``a`` to switch ``b``."""
        tail, head = self.index(a), self.index(b)
        if (tail, head) not in self.arc_between:
            neighbours = ", ".join(repr(self.switches[n]) for n in self.heads[self.tails == tail])
            raise InputError(f"no link between {a!r} and {b!r}; {a!r} links to {neighbours}")
        return self.arc_between[tail, head]

    def link(self, a: str, b: str) -> int:
        """The number of the link between two switches."""
        return self.arc(a, b) // 2

    def arc_names(self, arc: int) -> tuple[str, str]:
        return self.switches[self.tails[arc]], self.switches[self.heads[arc]]

    def link_names(self, link: int) -> tuple[str, str]:
        return self.arc_names(2 * link)

    def components(self, without: Collection[int] = ()) -> Ints:
        """The number of each switch's connected part, once the links ``without`` are gone."""
        a, b = np.delete(self.links, list(without), axis=0).T
        graph = sparse.csr_array((np.ones(len(a)), (a, b)), shape=(self.size, self.size))
        return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)

    def require_connected(self) -> None:
        parts = self.components()
        if parts.any():
            stray = self.switches[int(np.argmax(parts != parts[0]))]
            raise InputError(
                f"{self.name} is disconnected: it has {parts.max() + 1} components, and no path "
                f"joins {self.switches[0]!r} to {stray!r}; use --largest-component to keep the "
                "largest"
            )

    def graph(self) -> Any:
        """An undirected ``networkx`` graph on the switch numbers."""
        import networkx

        graph = networkx.empty_graph(self.size)
        graph.add_edges_from(self.links.tolist())
        return graph

    def without_links(self, links: Collection[int]) -> "Network":
        """The same switches, less some links."""
        kept = np.ones(len(self.links), dtype=bool)
        kept[list(links)] = False
        arcs = kept.repeat(2)
        return replace(
            self, links=self.links[kept], capacity=self.capacity[arcs], weight=self.weight[arcs]
        )

    def largest_component(self) -> "Network":
        """The connected part with the most switches, with the demands inside it."""
        parts = self.components()
        inside = parts == np.bincount(parts).argmax()
        number = np.cumsum(inside) - 1
        part = self.without_links(np.flatnonzero(~inside[self.links[:, 0]]).tolist())
        return replace(
            part,
            switches=tuple(self.switches[s] for s in np.flatnonzero(inside)),
            links=number[part.links],
            servers=self.servers[inside],
            positions={int(number[s]): at for s, at in self.positions.items() if inside[s]},
            dataset=tuple(
                Demands.of((number[s], number[t], v) for s, t, v in d if inside[s] and inside[t])
                for d in self.dataset
            ),
        )
