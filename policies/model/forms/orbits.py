"""Routing by weighted next hops, stored once for each orbit of commodities and of arcs."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from steadyroute.arrays import Bools, Floats, Ints, Sparse
from steadyroute.documents import Count, Document, Json, Positive, located, parse
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.splits import SplitRouting, table_of
from steadyroute.policies.model.labels import Routed, Split, Stack
from steadyroute.policies.model.symmetry.commodities import CommodityOrbits
from steadyroute.policies.model.symmetry.critical import SymmetricRouting
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.policies.model.symmetry.quotient import Quotient
from steadyroute.topologies.network.model import Network


class _Orbit(Document):
    source: str
    target: str
    splits: list[tuple[str, str, Positive]]


class _Orbits(Document):
    form: Literal["orbits"]
    classes: list[Count]
    weighted: bool
    orbits: list[_Orbit]


class OrbitRouting(SymmetricRouting):
    """``splits[edge]`` is the fraction of a switch's traffic that takes one arc of that edge.

    The group is *all* automorphisms that keep the stored classes, and a value belongs to a whole
    orbit. So the routing is symmetric by construction, and any generators give the same one.
    """

    def __init__(self, quotient: Quotient, splits: Floats) -> None:
        super().__init__(quotient.network)
        self.quotient = quotient
        self.orbits = quotient.orbits
        self.splits = splits

    @property
    def symmetry(self) -> Symmetry:
        return self.orbits.symmetry

    @cached_property
    def _shares(self) -> Floats:
        return self.quotient.flow(self.splits) / self.quotient.size

    @cached_property
    def _passed(self) -> Bools:
        """By orbit and switch, whether the representative commodity leaves that switch."""
        quotient = self.quotient
        return np.bincount(quotient.tails, self._shares, quotient.nodes)[quotient.node_of] > 0

    def stacks(self, source: int, target: int) -> Sequence[tuple[Stack, float]]:
        return (((Routed(target),), 1.0),)

    def labels_at(self, switch: int) -> list[Routed]:
        return [Routed(target) for target in self.network.terminals.tolist()]

    def splits_at(self, switch: int, target: int) -> Mapping[Split, Sequence[int]]:
        network, orbits = self.network, self.orbits
        sources = np.flatnonzero(orbits.orbit_of[:, target] >= 0)
        there = orbits.carried(sources, target, switch)
        sources = sources[self._passed[orbits.orbit_of[sources, target], there]]
        arcs = np.flatnonzero(network.tails == switch)
        rows = self.splits[self.quotient.edges(sources[:, None], target, arcs)]
        alike: dict[bytes, list[int]] = {}
        for source, row in zip(sources.tolist(), rows, strict=True):
            alike.setdefault(row.tobytes(), []).append(source)
        hops = arcs.tolist()
        return {
            tuple(way for way in zip(hops, np.frombuffer(row).tolist(), strict=True) if way[1]): own
            for row, own in alike.items()
        }

    def shares_on(self, sources: Ints, targets: Ints, arc: Ints | int) -> Floats:
        return self._shares[self.quotient.edges(sources, targets, arc)]

    def shares_of(self, commodities: Sequence[tuple[int, int]]) -> Sparse:
        network, orbits = self.network, self.orbits
        pairs = np.array(commodities, dtype=np.int64).reshape(-1, 2)
        orbit_of = orbits.orbit_of[pairs[:, 0], pairs[:, 1]]
        rows, arcs, shares = [np.empty(0, np.int64)], [np.empty(0, np.int64)], [np.empty(0)]
        switches = np.arange(network.size)
        for orbit in np.unique(orbit_of[orbit_of >= 0]):
            members = np.flatnonzero(orbit_of == orbit)
            on_arcs = self._shares[self.quotient.edge_of[orbit]]
            used = np.flatnonzero(on_arcs)
            there = orbits.carried(pairs[members, :1], pairs[members, 1:], switches)
            back = np.empty_like(there)
            np.put_along_axis(back, there, switches, axis=1)
            ends = back[:, network.tails[used]], back[:, network.heads[used]]
            rows.append(members.repeat(len(used)))
            arcs.append(self.symmetry.image(used, *ends).ravel())
            shares.append(np.tile(on_arcs[used], len(members)))
        places = (np.concatenate(rows), np.concatenate(arcs))
        return sparse.csr_array((np.concatenate(shares), places), shape=(len(pairs), network.arcs))

    def delays(self, sources: Ints, targets: Ints) -> Floats:
        """Only for each orbit's representative, if the symmetry keeps the delays too."""
        network, orbits = self.network, self.orbits
        columns = np.arange(len(sources))
        if (network.delay_ms == network.delay_ms[self.symmetry.whole.arc_orbits]).all():
            columns = orbits.orbit_of[sources, targets].astype(np.int64)
            sources, targets = orbits.representatives.T
        arcs = np.arange(network.arcs)

        def fractions(column: int) -> Floats:
            return self.splits[self.quotient.edges(sources[column], targets[column], arcs)]

        found = network.paths.along_splits(network.delay_ms, len(sources), fractions)
        return found[:, sources[columns], columns]

    def simplest_form(self) -> Routing:
        """Plain tables if there is no symmetry to use."""
        if not self.symmetry.trivial:
            return self
        network = self.network
        by_commodity = zip(network.commodities, self.quotient.edge_of, strict=True)
        return SplitRouting(
            network, {pair: table_of(network, self.splits[edges]) for pair, edges in by_commodity}
        )

    def to_document(self) -> Json:
        names, quotient, symmetry = self.network.switches, self.quotient, self.symmetry
        orbits: list[Json] = [
            {"source": names[source], "target": names[target], "splits": []}
            for source, target in self.orbits.representatives.tolist()
        ]
        for edge in np.flatnonzero(self.splits):
            entry = [*self.network.arc_label(quotient.arc[edge]), float(self.splits[edge])]
            orbits[quotient.commodity[edge]]["splits"].append(entry)
        return {
            "form": "orbits",
            "classes": symmetry.classes.tolist(),
            "weighted": symmetry.weighted,
            "orbits": orbits,
        }

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "OrbitRouting":
        document = parse(_Orbits, data)
        if len(document.classes) != network.size:
            raise InputError(f"classes: there must be one for each of the {network.size} switches")
        orbits = CommodityOrbits(Symmetry(network, document.classes, weighted=document.weighted))
        pairs = [(network.index(o.source), network.index(o.target)) for o in document.orbits]
        if sorted(orbits.orbit_of[pair] for pair in pairs) != list(range(len(orbits))):
            raise InputError(
                f"orbits: the network has {len(orbits)} orbits of commodities, and each must be "
                "listed once; if the network was changed, plan again"
            )
        quotient = Quotient(orbits)
        splits = np.zeros(len(quotient.arc))
        for place, (pair, entry) in enumerate(zip(pairs, document.orbits, strict=True)):
            with located(f"orbits[{place}]"):
                arcs = np.array([network.arc(a, b) for a, b, _ in entry.splits], dtype=np.int64)
                edges = quotient.edges(*pair, arcs)
                if len(np.unique(edges)) < len(edges):
                    raise InputError("two of the splits are for one orbit of arcs")
                splits[edges] = [share for _, _, share in entry.splits]
        _check(quotient, splits)
        return cls(quotient, splits)


def _check(quotient: Quotient, splits: Floats) -> None:
    """Raise unless every commodity's traffic arrives whole."""
    used = np.flatnonzero(splits)
    leaving = np.bincount(quotient.tails, splits * quotient.fan_out, quotient.nodes)
    needed = np.zeros(quotient.nodes)
    needed[np.concatenate([quotient.sources, quotient.tails[used], quotient.heads[used]])] = 1
    needed[quotient.targets] = 0
    circling = quotient.tails[used[quotient.on_cycles(used)]]
    for nodes, fault in (
        (np.flatnonzero(abs(leaving - needed) > 1e-6), "must add up to 1, or at the target to 0"),
        (circling, "form a cycle"),
    ):
        for node in nodes:
            orbit, switch = np.argwhere(quotient.node_of == node)[0]
            ends = (*quotient.orbits.representatives[orbit], switch)
            source, target, at = (quotient.network.switches[end] for end in ends)
            raise InputError(f"from {source!r} to {target!r}, the splits at {at!r} {fault}")
