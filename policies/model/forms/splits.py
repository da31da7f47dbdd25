"""Routing by weighted next hops, for each commodity or for each destination."""

import graphlib
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Sparse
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
                reached[switch] = table.get(switch) or self.network.paths.next_hops(switch, target)
                waiting += [hop for hop, _ in reached[switch]]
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
        rows, arcs, shares = [], [], []
        for row, (source, target) in enumerate(commodities):
            reached = self._reached(source, target)
            volume = defaultdict(float, {source: 1.0})
            for switch in _upstream_first(reached):
                for hop, share in reached.get(switch, ()):
                    volume[hop] += volume[switch] * share
                    rows.append(row)
                    arcs.append(self.network.arc_between[switch, hop])
                    shares.append(volume[switch] * share)
        return sparse.csr_array((shares, (rows, arcs)), shape=(len(commodities), self.network.arcs))

    def to_document(self) -> Json:
        names = self.network.switches
        tables = [
            {
                "source": None if source is None else names[source],
                "target": names[target],
                "splits": {
                    names[switch]: {names[hop]: share for hop, share in split}
                    for switch, split in sorted(table.items())
                },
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
                routing.tables[source, network.index(entry.target)] = {
                    network.index(switch): _read_split(network, switch, split)
                    for switch, split in entry.splits.items()
                }
        for source, target in network.commodities:
            try:
                _upstream_first(routing._reached(source, target))
            except graphlib.CycleError:
                names = network.switches
                raise InputError(
                    f"the splits from {names[source]!r} to {names[target]!r} form a cycle"
                ) from None
        return routing


def _read_split(network: Network, switch: str, split: Mapping[str, float]) -> Split:
    if not math.isclose(sum(split.values()), 1, abs_tol=1e-6):
        raise InputError(f"the shares at {switch!r} must add up to 1")
    return tuple(sorted((int(network.heads[network.arc(switch, n)]), s) for n, s in split.items()))


def _upstream_first(table: Table) -> list[int]:
    graph = {switch: [hop for hop, _ in split] for switch, split in table.items()}
    return list(graphlib.TopologicalSorter(graph).static_order())[::-1]


def table_of(network: Network, fractions: Floats) -> dict[int, Split]:
    """The splits in which each arc takes the given fraction of its tail's traffic."""
    arcs = np.flatnonzero(fractions)
    columns = (column[arcs].tolist() for column in (network.tails, network.heads, fractions))
    table: dict[int, Split] = {}
    for tail, head, fraction in sorted(zip(*columns, strict=True)):
        table[tail] = (*table.get(tail, ()), (head, fraction))
    return table


def split_table(network: Network, flow: Floats, target: int) -> dict[int, Split]:
    """Turn arc flows toward ``target`` into splits that have no cycle and no dead end."""
    out: dict[int, dict[int, float]] = defaultdict(dict)
    for arc in np.flatnonzero((flow > NOISE * flow.max()) & (network.tails != target)):
        out[int(network.tails[arc])][int(network.heads[arc])] = float(flow[arc])
    table: dict[int, Split] = {}
    for switch in _cancel_cycles(out):
        hops = {hop: v for hop, v in out[switch].items() if hop == target or hop in table}
        total = sum(hops.values())
        if hops:
            table[switch] = tuple((hop, round(hops[hop] / total, 12)) for hop in sorted(hops))
    return {switch: tuple(hop for hop in split if hop[1] > 0) for switch, split in table.items()}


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
