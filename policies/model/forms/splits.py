"""Routing by weighted next hops, for each commodity or for each destination."""

import graphlib
import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.documents import Document, Json, Positive, located, parse
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.labels import Routed, Split, Stack
from steadyroute.topologies.network.model import Network

Key: TypeAlias = tuple[int | None, int]
"""A source and a target. ``None`` stands for every source that has no table of its own."""
Table: TypeAlias = Mapping[int, Split]

NOISE = 1e-7
"""A solver's flow below this fraction of the largest counts as zero."""
_DENSE_SIZE = 80


class _Table(Document):
    source: str | None
    target: str
    splits: dict[str, dict[str, Positive]]


class _Splits(Document):
    form: Literal["splits"]
    tables: list[_Table]


class SplitRouting(Routing):
    """``tables[source, target][switch]`` is a split. Where none is given, a switch uses ECMP."""

    def __init__(self, network: Network, tables: Mapping[Key, Table]) -> None:
        super().__init__(network)
        self.tables = dict(tables)

    @classmethod
    def from_flows(cls, network: Network, flows: Mapping[Key, Floats]) -> "SplitRouting":
        """Follow a solver's arc flows, less their cycles and their rounding noise."""
        return cls(network, {key: split_table(network, f, key[1]) for key, f in flows.items()})

    def stacks(self, source: int, target: int) -> Sequence[tuple[Stack, float]]:
        return (((Routed(target),), 1.0),)

    def labels_at(self, switch: int) -> list[Routed]:
        return [Routed(target) for target in self.network.terminals.tolist()]

    def _reached(self, source: int, target: int) -> dict[int, Split]:
        """The split at each switch that a commodity passes."""
        table = self.tables.get((source, target)) or self.tables.get((None, target), {})
        reached: dict[int, Split] = {}
        waiting = [source]
        while waiting:
            switch = waiting.pop()
            if switch != target and switch not in reached:
                reached[switch] = table.get(switch) or self.network.paths.next_arcs(switch, target)
                waiting += [self.network.ends[arc][1] for arc, _ in reached[switch]]
        return reached

    @cached_property
    def _sources(self) -> dict[tuple[int, int], dict[Split, list[int]]]:
        sources: dict[tuple[int, int], dict[Split, list[int]]] = defaultdict(dict)
        for source, target in self.network.commodities:
            for switch, split in self._reached(source, target).items():
                sources[switch, target].setdefault(split, []).append(source)
        return dict(sources)

    def splits_at(self, switch: int, target: int) -> Mapping[Split, Sequence[int]]:
        return self._sources.get((switch, target), {})

    def shares_of(self, commodities: Sequence[tuple[int, int]]) -> Sparse:
        small = self.network.size <= _DENSE_SIZE and self.network.arcs <= 8 * _DENSE_SIZE
        if small and all(source is None for source, _ in self.tables):
            return self._shares_by_target(commodities)
        rows, arcs, shares = [], [], []
        for row, (source, target) in enumerate(commodities):
            reached = self._reached(source, target)
            volume = defaultdict(float, {source: 1.0})
            for switch in upstream_first(self.network, reached):
                for arc, share in reached.get(switch, ()):
                    volume[self.network.ends[arc][1]] += volume[switch] * share
                    rows.append(row)
                    arcs.append(arc)
                    shares.append(volume[switch] * share)
        return sparse.csr_array((shares, (rows, arcs)), shape=(len(commodities), self.network.arcs))

    def _shares_by_target(self, commodities: Sequence[tuple[int, int]]) -> Sparse:
        """Where all sources follow one table, they can move on together."""
        network, (sources, targets) = self.network, np.reshape(commodities, (-1, 2)).T
        switches, shares = np.eye(network.size), np.zeros((len(sources), network.arcs))
        for target in np.unique(targets).tolist():
            rows, fractions = np.flatnonzero(targets == target), self._fractions((None, target))
            moving = switches[sources[rows]]
            while (sent := moving[:, network.tails] * fractions).any():
                shares[rows] += sent
                moving = sent @ switches[network.heads]
        return sparse.csr_array(shares)

    def _keys_of(self, sources: Ints, targets: Ints) -> tuple[list[Key], list[int]]:
        """The tables that some commodities follow, and each commodity's place among them."""
        keys: dict[Key, int] = {}
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        own = (pair if self.tables.get(pair) else (None, pair[1]) for pair in pairs)
        places = [keys.setdefault(key, len(keys)) for key in own]
        return list(keys), places

    def _fractions(self, key: Key) -> Floats:
        """For each arc, the fraction of its tail's traffic that a table sends over it."""
        network, table = self.network, self.tables.get(key, {})
        by_ecmp = np.ones(network.size, dtype=bool)
        by_ecmp[[*table, key[1]]] = False
        found = np.zeros(network.arcs)
        if by_ecmp.any():
            found = network.paths.splits(key[1]) * by_ecmp[network.tails]
        for arc, share in itertools.chain.from_iterable(table.values()):
            found[arc] = share
        return np.asarray(found * (network.tails != key[1]))

    def series_loads(self, volumes: Sparse) -> Floats:
        """The commodities of one matrix that follow the same table move on together."""
        if volumes.shape[0] > 1:
            return super().series_loads(volumes)
        network, demands = self.network, volumes.tocsr()
        sources, targets = np.divmod(demands.indices, network.size)
        keys, places = self._keys_of(sources, targets)
        held = sparse.csr_array((demands.data, (places, sources)), (len(keys), network.size))
        loads = np.zeros((1, network.arcs))
        for place, key in enumerate(keys):
            span, fractions = slice(*held.indptr[place : place + 2]), self._fractions(key)
            moving = np.bincount(held.indices[span], held.data[span], network.size)
            while (sent := moving[network.tails] * fractions).any():
                loads += sent
                moving = np.bincount(network.heads, sent, network.size)
        return loads

    def delays(self, sources: Ints, targets: Ints) -> Floats:
        network, (keys, places) = self.network, self._keys_of(sources, targets)
        by_table = network.paths.along_splits(
            network.delay_ms, len(keys), lambda place: self._fractions(keys[place])
        )
        return by_table[:, sources, places]

    def to_document(self) -> Json:
        names = self.network.switches
        tables = [
            {
                "source": None if source is None else names[source],
                "target": names[target],
                "splits": written_table(self.network, table),
            }
            for (source, target), table in self.tables.items()
        ]
        return {"form": "splits", "tables": tables}

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "SplitRouting":
        routing = cls(network, {})
        for place, entry in enumerate(parse(_Splits, data).tables):
            with located(f"tables[{place}]"):
                source = None if entry.source is None else network.index(entry.source)
                target = network.index(entry.target)
                routing.tables[source, target] = read_table(network, entry.splits)
        for source, target in network.commodities:
            try:
                upstream_first(network, routing._reached(source, target))
            except graphlib.CycleError:
                names = network.switches
                raise InputError(
                    f"the splits from {names[source]!r} to {names[target]!r} form a cycle"
                ) from None
        return routing


def written_table(network: Network, table: Table) -> Json:
    return {
        network.switches[switch]: {network.arc_label(arc)[1]: share for arc, share in split}
        for switch, split in sorted(table.items())
    }


def read_table(network: Network, written: Mapping[str, Mapping[str, float]]) -> Table:
    return {network.index(at): _read_split(network, at, split) for at, split in written.items()}


def _read_split(network: Network, switch: str, split: Mapping[str, float]) -> Split:
    if not math.isclose(sum(split.values()), 1, abs_tol=1e-6):
        raise InputError(f"the shares at {switch!r} must add up to 1")
    return tuple(sorted((network.arc(switch, name), share) for name, share in split.items()))


def upstream_first(network: Network, table: Table) -> list[int]:
    graph = {switch: [network.ends[arc][1] for arc, _ in split] for switch, split in table.items()}
    return list(graphlib.TopologicalSorter(graph).static_order())[::-1]


def table_of(network: Network, fractions: Floats) -> dict[int, Split]:
    """The splits in which each arc takes the given fraction of its tail's traffic."""
    arcs = np.flatnonzero(fractions)
    table: dict[int, Split] = {}
    for arc, fraction in zip(arcs.tolist(), fractions[arcs].tolist(), strict=True):
        tail = network.ends[arc][0]
        table[tail] = (*table.get(tail, ()), (arc, fraction))
    return table


def split_table(network: Network, flow: Floats, target: int) -> dict[int, Split]:
    """Turn arc flows toward ``target`` into splits that have no cycle and no dead end."""
    flow = np.where((flow > NOISE * flow.max()) & (network.tails != target), flow, 0)
    out: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for arc in np.flatnonzero(flow).tolist():
        tail, head = network.ends[arc]
        out[tail][head] += float(flow[arc])
    table: dict[int, Split] = {}
    for switch in _cancel_cycles(out):
        hops = {hop: v for hop, v in out[switch].items() if hop == target or hop in table}
        shares: dict[int, float] = {}
        for hop, volume in hops.items():
            arcs = network.arcs_between[switch, hop]
            parts = flow[arcs] / flow[arcs].sum() * (volume / sum(hops.values()))
            shares |= dict(zip(arcs, parts.round(12).tolist(), strict=True))
        if hops:
            table[switch] = tuple(way for way in sorted(shares.items()) if way[1] > 0)
    return table


def _cancel_cycles(out: dict[int, dict[int, float]]) -> list[int]:
    """Take circulating flow out of ``out``, and return its switches, downstream first."""
    while True:
        try:
            return list(graphlib.TopologicalSorter(out).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1]
            arcs = list(zip(cycle[1:], cycle, strict=False))
            least = min(out[tail][head] for tail, head in arcs)
            for tail, head in arcs:
                out[tail][head] -= least
                if out[tail][head] <= 0:
                    del out[tail][head]
