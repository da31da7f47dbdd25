"""Routing by explicit paths, each with its share of a pair's traffic."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.documents import Document, Json, NonNegative, located, parse
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.routing import Routing, by_pair
from steadyroute.policies.model.forms.segments import Choices, SegmentRouting, pinned
from steadyroute.topologies.network.model import Network

Arcs: TypeAlias = tuple[int, ...]
"""A path. It may pass a switch more than once."""
Pair: TypeAlias = tuple[int, int]
Weighted: TypeAlias = Mapping[Arcs, float]
"""One pair's paths, with weights in any unit."""

MAX_PATHS = 1000
"""A pair's paths must fit into one select group."""


class _PairPaths(Document):
    source: str
    target: str
    paths: list[tuple[list[str], NonNegative]]


class _Paths(Document):
    form: Literal["paths"]
    commodities: list[_PairPaths]


class PathRouting(Routing):
    """A pair without paths follows ECMP. A path of weight 0 is installed, and carries nothing.

    Attributes:
        paths: All paths, pair by pair.
        spans: Where each pair's paths lie among them.
        pair_of: The number of each path's pair.
        weights: Each path's share of its pair's traffic.
        crossings: ``[path, arc]``: how often the path takes the arc.
    """

    adjustable = True

    def __init__(self, network: Network, paths: Mapping[Pair, Weighted]) -> None:
        super().__init__(network)
        self.paths = [path for own in paths.values() for path in own]
        counts = [len(own) for own in paths.values()]
        stops = itertools.pairwise(itertools.accumulate(counts, initial=0))
        self.spans = {pair: slice(*stop) for pair, stop in zip(paths, stops, strict=True)}
        self.pair_of = np.array([s * network.size + t for s, t in paths], np.int64).repeat(counts)
        self.weights = self._normalised(
            np.array([w for own in paths.values() for w in own.values()])
        )
        rows = np.arange(len(self.paths)).repeat([len(path) for path in self.paths])
        arcs = np.fromiter(itertools.chain.from_iterable(self.paths), np.int64)
        shape = (len(self.paths), network.arcs)
        self.crossings: Sparse = sparse.csr_array((np.ones(len(arcs)), (rows, arcs)), shape=shape)
        self._ecmp = SegmentRouting(network)
        self._pinned = functools.cache(functools.partial(pinned, network))

    def __reduce__(self) -> tuple[object, ...]:
        return PathRouting, (self.network, {pair: self.of(pair) for pair in self.spans})

    def _normalised(self, weights: Floats) -> Floats:
        """Shares that already add up stay as they are, so a plan keeps its bytes when reopened."""
        totals = np.bincount(self.pair_of, weights)[self.pair_of]
        return np.asarray(weights / np.where(np.abs(totals - 1) < 1e-12, 1, totals))

    def of(self, pair: Pair) -> Weighted:
        span = self.spans[pair]
        return dict(zip(self.paths[span], self.weights[span].tolist(), strict=True))

    def reweighted(self, weights: Floats) -> "PathRouting":
        """The same paths with other weights. A pair whose weights are all 0 keeps its own."""
        other = object.__new__(PathRouting)
        vars(other).update(vars(self))
        vars(other).pop("shares", None)
        given = np.bincount(self.pair_of, weights)[self.pair_of] > 0
        other.weights = self._normalised(np.where(given, weights, self.weights))
        return other

    def avoiding(self, links: Sequence[int]) -> Floats:
        """1 for each path that crosses none of the links, or whose pair has no such path."""
        clear = self.crossings @ np.isin(np.arange(self.network.arcs) // 2, links) == 0
        return np.asarray(clear | (np.bincount(self.pair_of, clear)[self.pair_of] == 0), float)

    def stacks(self, source: int, target: int) -> Choices:
        if (source, target) not in self.spans:
            return self._ecmp.stacks(source, target)
        return [(self._pinned(path), share) for path, share in self.of((source, target)).items()]

    def as_segments(self) -> SegmentRouting:
        """The paths in use, as segment lists."""
        lists = {pair: [c for c in self.stacks(*pair) if c[1]] for pair in self.spans}
        return SegmentRouting(self.network, lists)

    @cached_property
    def shares(self) -> Sparse:
        size = self.network.size
        used = np.flatnonzero(self.weights)
        places, shape = (self.pair_of[used], used), (size**2, len(self.paths))
        shares = sparse.csr_array((self.weights[used], places), shape=shape) @ self.crossings
        if len(self.spans) == len(self.network.commodities):
            return shares
        rest = [pair for pair in self.network.commodities if pair not in self.spans]
        return shares + by_pair(self.network, rest, self._ecmp.shares_of(rest))

    def shares_of(self, commodities: Sequence[Pair]) -> Sparse:
        return self.shares[[source * self.network.size + target for source, target in commodities]]

    def delays(self, sources: Ints, targets: Ints) -> Floats:
        size, by_path = self.network.size, self.crossings @ self.network.delay_ms
        mean, worst = np.bincount(self.pair_of, self.weights * by_path, size**2), np.zeros(size**2)
        np.maximum.at(worst, self.pair_of, by_path * (self.weights > 0))
        pairs = sources * size + targets
        listed = np.isin(pairs, self.pair_of)
        return np.where(listed, [mean[pairs], worst[pairs]], self._ecmp.delays(sources, targets))

    def to_document(self) -> Json:
        names = self.network.switches
        commodities = [
            {
                "source": names[pair[0]],
                "target": names[pair[1]],
                "paths": [[path_names(self.network, p), w] for p, w in self.of(pair).items()],
            }
            for pair in self.spans
        ]
        return {"form": "paths", "commodities": commodities}

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "PathRouting":
        paths = {}
        for place, entry in enumerate(parse(_Paths, data).commodities):
            with located(f"commodities[{place}]"):
                pair = network.index(entry.source), network.index(entry.target)
                if pair in paths or pair[0] == pair[1] or not network.servers[list(pair)].all():
                    raise InputError("each pair of two switches with servers may be listed once")
                own = {_read_path(network, pair, names): share for names, share in entry.paths}
                if not math.isclose(sum(own.values()), 1, abs_tol=1e-6):
                    raise InputError("the shares must add up to 1")
                paths[pair] = own
        return cls(network, paths)


def path_names(network: Network, path: Arcs) -> list[str]:
    """The switches along a path. ``B#2`` is B, reached over the second of parallel links."""
    return [network.arc_names(path[0])[0], *(network.arc_label(arc)[1] for arc in path)]


def hops_named(network: Network, pair: Pair, names: Sequence[str]) -> list[list[int]]:
    """For each hop of a written path, the arcs that it may mean."""
    switches = [network.names.split(name)[0] for name in names]
    source, target = (network.switches[end] for end in pair)
    if switches[:1] != [source] or switches[-1] != target:
        raise InputError(f"the path {list(names)} must lead from {source!r} to {target!r}")
    hops = zip(switches, names[1:], strict=False)
    return [[network.arc_of[way] for way in network.names.find(*hop)] for hop in hops]


def _read_path(network: Network, pair: Pair, names: Sequence[str]) -> Arcs:
    return tuple(arcs[0] for arcs in hops_named(network, pair, names))
