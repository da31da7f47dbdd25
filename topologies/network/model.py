"""The network: switches, full-duplex links and servers."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arguments import checked
from steadyroute.arrays import Floats, Ints, Sparse, ranks
from steadyroute.errors import InputError, unknown_name
from steadyroute.specs import number
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.names import LinkNames, Way
from steadyroute.topologies.network.shortest_paths import ShortestPaths, least_graph


@dataclass(frozen=True, eq=False)
class Network:
    """An immutable network whose switches, links and arcs are numbered from 0.

    An *arc* is one direction of a link: link ``i`` between ``a`` and ``b`` has the arcs ``2i``
    (a → b) and ``2i + 1`` (b → a). ``capacity``, ``weight`` and ``delay_ms`` have one entry for
    each arc. Several links may join two switches. Pairs of switches are numbered
    ``source * size + target``.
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
    delay_ms: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)
    """NaN where it is unknown."""
    link_numbers: Ints = field(default_factory=lambda: np.empty(0, np.int64), kw_only=True)
    """Each link's number among those between its two switches. It stays when others go."""

    def __post_init__(self) -> None:
        """Fill in the delays and numbers if they are left out, or are those of other links."""
        if len(self.delay_ms) != self.arcs:
            object.__setattr__(self, "delay_ms", np.full(self.arcs, np.nan))
        if len(self.link_numbers) != len(self.links):
            object.__setattr__(self, "link_numbers", ranks(self._pair_of(self.links)) + 1)

    def __repr__(self) -> str:
        return f"<Network {self.name}: {self.size} switches, {len(self.links)} links>"

    def _pair_of(self, links: Ints) -> Ints:
        return np.asarray(np.sort(links, axis=1) @ (self.size, 1))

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
    def ends(self) -> list[tuple[int, int]]:
        """Each arc's tail and head."""
        return list(zip(self.tails.tolist(), self.heads.tolist(), strict=True))

    @cached_property
    def arcs_between(self) -> dict[tuple[int, int], list[int]]:
        """The arcs from one switch to another, for neighbours only."""
        arcs: dict[tuple[int, int], list[int]] = {}
        for arc, pair in enumerate(self.ends):
            arcs.setdefault(pair, []).append(arc)
        return arcs

    @cached_property
    def arc_between(self) -> dict[tuple[int, int], int]:
        """The first of those arcs."""
        return {pair: arcs[0] for pair, arcs in self.arcs_between.items()}

    @cached_property
    def parallel_links(self) -> int:
        """How many links join two switches that an earlier link joins already."""
        return len(self.links) - len(np.unique(self._pair_of(self.links)))

    @cached_property
    def bridges(self) -> frozenset[int]:
        """The links whose failure disconnects the network."""
        import networkx

        found = (self.arcs_between[ends] for ends in networkx.bridges(self.graph()))
        return frozenset(arcs[0] // 2 for arcs in found if len(arcs) == 1)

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

    def distances(self, lengths: Floats) -> Floats:
        """``[source, target]``: the least sum of ``lengths``, which are given by arc."""
        return np.asarray(csgraph.dijkstra(least_graph(self.size, self.tails, self.heads, lengths)))

    @cached_property
    def has_delays(self) -> bool:
        """Whether every link's delay is known."""
        return not np.isnan(self.delay_ms).any()

    @cached_property
    def least_delay(self) -> Floats:
        """``[source, target]``: the delay of the quickest path. It needs ``has_delays``."""
        return self.distances(self.delay_ms)

    def delay_limits(self, stretch: float) -> Floats:
        """``[source, target]``: the most delay that ``--max-delay-stretch`` allows a path.

        A pair that a path joins without any delay has no stretch, and so no limit.
        """
        return np.where(self.least_delay > 0, self.least_delay * stretch * (1 + 1e-9), np.inf)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.switches)}

    def index(self, name: str) -> int:
        """The number of the switch called ``name``."""
        if name not in self._numbers:
            raise InputError(unknown_name("switch", name, self.switches))
        return self._numbers[name]

    def commodity(self, source: str, target: str) -> tuple[int, int]:
        """The numbers of two named switches between which there can be traffic."""
        if source == target:
            raise InputError("the source and the target must be different switches")
        for name in (source, target):
            if not self.servers[self.index(name)]:
                raise InputError(f"switch {name!r} has no servers, so no traffic")
        return self.index(source), self.index(target)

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

    @cached_property
    def ways(self) -> list[Way]:
        """Each arc by the names of its ends and its link's number."""
        names, numbers = self.switches, self.link_numbers.repeat(2).tolist()
        return [Way(names[a], names[b], n) for (a, b), n in zip(self.ends, numbers, strict=True)]

    @cached_property
    def arc_of(self) -> dict[Way, int]:
        return {way: arc for arc, way in enumerate(self.ways)}

    @cached_property
    def names(self) -> LinkNames:
        return LinkNames(self.switches, self.ways[::2])

    def arc(self, a: str, b: str) -> int:
        """The arc from switch ``a`` to switch ``b``: the first, unless ``b`` is as in ``B#2``."""
        return self.arc_of[self.names.find(a, b)[0]]

    def link(self, a: str, b: str) -> int:
        """The link of that arc."""
        return self.arc(a, b) // 2

    def links_named(self, a: str, b: str) -> list[int]:
        """All links between two switches, or the one that ``B#2`` names."""
        return [self.arc_of[way] // 2 for way in self.names.find(a, b)]

    def arc_names(self, arc: int) -> tuple[str, str]:
        return self.switches[self.tails[arc]], self.switches[self.heads[arc]]

    def link_names(self, link: int) -> tuple[str, str]:
        return self.arc_names(2 * link)

    def arc_label(self, arc: int) -> tuple[str, str]:
        """``arc_names``, with the link's number after the second where links are parallel."""
        return self.names.label(self.ways[arc])

    def link_label(self, link: int) -> tuple[str, str]:
        return self.arc_label(2 * link)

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
        """An undirected ``networkx`` graph on the switch numbers. Parallel links are one edge."""
        import networkx

        graph = networkx.empty_graph(self.size)
        graph.add_edges_from(self.links.tolist())
        return graph

    def link_values(self) -> dict[str, Floats]:
        """Capacities, weights and any delays, by arc, under the names that files give them."""
        values = {"capacity": self.capacity, "weight": self.weight, "delay_ms": self.delay_ms}
        return {name: v for name, v in values.items() if not (np.isnan(v).all() and len(v))}

    @cached_property
    def is_directed(self) -> bool:
        """Whether the two directions of some link differ."""
        values = self.link_values().values()
        return not all(np.array_equal(v[::2], v[1::2], equal_nan=True) for v in values)

    def edges(self) -> Iterator[tuple[str, str, dict[str, float]]]:
        """Each link with its known values, or each direction if the network ``is_directed``."""
        values = {name: each.tolist() for name, each in self.link_values().items()}
        for arc in range(0, self.arcs, 1 if self.is_directed else 2):
            yield (
                *self.arc_names(arc),
                {k: v[arc] for k, v in values.items() if not np.isnan(v[arc])},
            )

    def records(self) -> list[dict[str, Any]]:
        """Those ``edges`` as flat records, which ``pandas.DataFrame`` takes."""
        return [{"source": a, "target": b, **values} for a, b, values in self.edges()]

    def to_networkx(self) -> Any:
        """A networkx graph on the switches' names, with their ``servers``, ``x`` and ``y``.

        Edges have ``capacity``, ``weight`` and ``delay_ms``. The graph is directed only if two
        directions differ, and a multigraph only if there are parallel links.
        """
        import networkx

        kind = "Multi" * bool(self.parallel_links) + "Di" * self.is_directed + "Graph"
        graph = getattr(networkx, kind)()
        for switch, name in enumerate(self.switches):
            position = dict(zip("xy", map(float, self.positions.get(switch, ())), strict=False))
            graph.add_node(name, servers=int(self.servers[switch]), **position)
        graph.add_edges_from(self.edges())
        return graph

    @checked
    def with_capacity(self, a: str, b: str, capacity: float) -> "Network":
        """A copy in which a link has another capacity, in both directions.

        Args:
            a: The switch at one end.
            b: The other. All links between the two change, unless it is as in ``B#2``.
            capacity: In the unit of the other capacities.
        """
        chosen = np.isin(np.arange(self.arcs) // 2, self.links_named(a, b))
        return replace(self, capacity=np.where(chosen, number(capacity, "capacity"), self.capacity))

    def without_links(self, links: Collection[int]) -> "Network":
        """The same switches, less some links."""
        kept = np.ones(len(self.links), dtype=bool)
        kept[list(links)] = False
        arcs = kept.repeat(2)
        return replace(
            self,
            links=self.links[kept],
            capacity=self.capacity[arcs],
            weight=self.weight[arcs],
            delay_ms=self.delay_ms[arcs],
            link_numbers=self.link_numbers[kept],
        )

    def with_links(
        self, links: Ints, capacity: Floats, weight: Floats, delay_ms: Floats | float = np.nan
    ) -> "Network":
        """The same switches, with further links after the present ones. Values are by arc."""
        last = Counter(dict(sorted(zip(self._pair_of(self.links), self.link_numbers, strict=True))))
        pairs = self._pair_of(links)
        numbers = np.array([last[pair] for pair in pairs], dtype=np.int64) + ranks(pairs) + 1
        return replace(
            self,
            links=np.concatenate([self.links, links]),
            capacity=np.append(self.capacity, capacity),
            weight=np.append(self.weight, weight),
            delay_ms=np.append(self.delay_ms, np.broadcast_to(delay_ms, 2 * len(links))),
            link_numbers=np.append(self.link_numbers, numbers),
        )

    def merged(self) -> "Network":
        """Parallel links as one: capacities add, the least weight and the longest delay count."""
        if not self.parallel_links:
            return self
        first = np.array([self.arc_between[ends] for ends in self.ends])
        capacity, weight, delay = np.zeros(self.arcs), self.weight.copy(), self.delay_ms.copy()
        np.add.at(capacity, first, self.capacity)
        np.minimum.at(weight, first, self.weight)
        np.fmax.at(delay, first, self.delay_ms)
        ones = np.ones(len(self.links), dtype=np.int64)
        joined = replace(self, capacity=capacity, weight=weight, delay_ms=delay, link_numbers=ones)
        return joined.without_links(np.flatnonzero((first != np.arange(self.arcs))[::2]).tolist())

    def largest_component(self) -> "Network":
        """The connected part with the most switches, with the demands inside it."""
        parts = self.components()
        inside = parts == np.bincount(parts).argmax()
        renamed = np.cumsum(inside) - 1
        part = self.without_links(np.flatnonzero(~inside[self.links[:, 0]]).tolist())
        return replace(
            part,
            switches=tuple(self.switches[s] for s in np.flatnonzero(inside)),
            links=renamed[part.links],
            servers=self.servers[inside],
            positions={int(renamed[s]): at for s, at in self.positions.items() if inside[s]},
            dataset=tuple(
                Demands.of((renamed[s], renamed[t], v) for s, t, v in d if inside[s] and inside[t])
                for d in self.dataset
            ),
        )
