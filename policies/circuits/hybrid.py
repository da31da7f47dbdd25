"""A hybrid network: static links, and circuit switches that each join their ports in pairs.

The model is that of Fenz et al., "Efficient non-segregated routing for reconfigurable
demand-aware networks", section 2.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.policies.circuits.options import CircuitOptions, CircuitSwitch
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.shortest_paths import least_graph

MAX_SITES = 8192
_SOURCES_AT_ONCE = 256


class Circuit(NamedTuple):
    """A circuit through the circuit switch ``switch``, from one site to another."""

    switch: int
    tail: int
    head: int


@dataclass(frozen=True, eq=False)
class Hybrid:
    """The problem to solve, reduced to *sites*: the switches that have demands or ports.

    Other switches matter only through the distances between sites. ``sites`` holds switch numbers.
    Demands, circuits and the arrays number the sites by their place in it.
    """

    static: Network
    sites: Ints
    ports: Bools
    """Whether each circuit switch has a port at each site."""
    weights: Floats
    """The weight of each circuit switch's circuits."""
    directed: bool
    demands: Demands
    """One for each pair that has any, ordered by target."""

    @classmethod
    def of(cls, network: Network, demands: Demands, options: CircuitOptions) -> "Hybrid":
        network.require_connected()
        static = replace(network, weight=network.weight * options.static_weight)
        switches = options.circuit_switches
        weights = np.array([switch.weight or options.circuit_weight for switch in switches])
        ports = np.zeros((len(switches), network.size), dtype=bool)
        for place, switch in enumerate(switches):
            with located(f"circuit switch {place + 1}"):
                ports[place, _attached(network, switch)] = True
        sites = np.unique(np.concatenate([ports.nonzero()[1], demands.sources, demands.targets]))
        if len(sites) > MAX_SITES:
            raise InputError(
                f"{len(sites):,} switches have a demand or a port, and the limit is {MAX_SITES:,}"
            )
        pairs, pair_of = np.unique(
            sites.searchsorted(demands.targets) * len(sites) + sites.searchsorted(demands.sources),
            return_inverse=True,
        )
        targets, sources = np.divmod(pairs, len(sites))
        merged = Demands(sources, targets, np.bincount(pair_of, demands.volumes).astype(float))
        return cls(static, sites, ports[:, sites], weights, options.directed, merged)

    @cached_property
    def distance(self) -> Floats:
        """The distance between every two sites over static links."""
        static, sites = self.static, self.sites
        graph = least_graph(static.size, static.tails, static.heads, static.weight)
        starts = np.split(sites, range(_SOURCES_AT_ONCE, len(sites), _SOURCES_AT_ONCE))
        rows = [csgraph.dijkstra(graph, indices=some)[:, sites] for some in starts]
        return np.ascontiguousarray(np.vstack(rows))

    def arcs(self, circuit: Circuit) -> list[tuple[int, int]]:
        """The directions in which a circuit carries traffic."""
        _, tail, head = circuit
        return [(tail, head)] if self.directed else [(tail, head), (head, tail)]

    def lengths(self, distance: Floats) -> Floats:
        """Each demand's entry in an array of distances."""
        return distance[self.demands.sources, self.demands.targets]

    def objective(self, distance: Floats) -> float:
        """The sum over all demands of volume times distance."""
        return float(self.demands.volumes @ self.lengths(distance))

    def segregated_distance(self, circuits: Iterable[Circuit]) -> Floats:
        """The distances if a route is either one circuit or wholly static."""
        distance = self.distance.copy()
        for circuit in circuits:
            for arc in self.arcs(circuit):
                distance[arc] = min(distance[arc], self.weights[circuit.switch])
        return distance


def _attached(network: Network, switch: CircuitSwitch) -> list[int]:
    if switch.ports is None:
        return list(network.terminals.tolist())
    attached = [network.index(name) for name in switch.ports]
    for twice in np.flatnonzero(np.bincount(attached) > 1):
        raise InputError(
            f"{network.switches[twice]!r} is listed twice; for a second port, add a circuit switch"
        )
    if len(attached) < 2:
        raise InputError("it needs ports at two switches or more")
    return attached
