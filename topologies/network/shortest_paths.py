"""Shortest paths, and the equal split over them at every hop (ECMP)."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Bools, Floats, Ints, Sparse
from steadyroute.errors import InputError

TIE = 1e-10
"""Paths whose lengths differ by less than this fraction are equally short."""


class ShortestPaths:
    """Distances and next hops in a directed graph with positive arc weights."""

    def __init__(self, size: int, tails: Ints, heads: Ints, weight: Floats) -> None:
        self._size = size
        self._tails = tails
        self._heads = heads
        self._weight = weight

    @cached_property
    def distance(self) -> Floats:
        """``distance[source, target]``; infinite where there is no path."""
        shape = (self._size, self._size)
        graph = sparse.csr_array((self._weight, (self._tails, self._heads)), shape=shape)
        return np.asarray(csgraph.dijkstra(graph), dtype=float)

    @cached_property
    def _arcs_from(self) -> list[Ints]:
        order = np.argsort(self._tails, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self._tails, minlength=self._size))[:-1])

    def _lead_to(self, target: int, arcs: Ints | slice) -> Bools:
        here = self.distance[self._tails[arcs], target]
        there = self.distance[self._heads[arcs], target]
        return np.asarray((there < here) & (there + self._weight[arcs] <= here * (1 + TIE)))

    def next_hops(self, switch: int, target: int) -> tuple[tuple[int, float], ...]:
        """Each neighbour on a shortest path to ``target``, with its equal share."""
        arcs = self._arcs_from[switch]
        hops = sorted(self._heads[arcs[self._lead_to(target, arcs)]].tolist())
        return tuple((hop, 1 / len(hops)) for hop in hops)

    def splits(self, target: int) -> Floats:
        """For each arc, the fraction of its tail's traffic for ``target`` that takes it."""
        used = self._lead_to(target, slice(None))
        choices = np.bincount(self._tails[used], minlength=self._size)
        return np.asarray(used / np.maximum(choices, 1)[self._tails])

    def spread(self, splits: Floats, sources: Ints) -> Floats:
        """The share of each source's traffic on each arc, when every switch follows ``splits``."""
        used = np.flatnonzero(splits)
        places = (self._heads[used], self._tails[used])
        step = sparse.csr_array((splits[used], places), shape=(self._size, self._size))
        moving = np.zeros((self._size, len(sources)))
        moving[sources, np.arange(len(sources))] = 1
        visits = np.zeros_like(moving)
        for _ in range(self._size + 1):
            visits += moving
            moving = step @ moving
            if not moving.any():
                return np.asarray(visits[self._tails].T * splits)
        raise InputError("the next hops form a cycle")

    def shares(self, pairs: Iterable[tuple[int, int]]) -> Sparse:
        """ECMP's share of each pair on each arc: one sparse row a pair, in the order given."""
        ends = np.array(list(pairs), dtype=np.int64).reshape(-1, 2)
        order = np.argsort(ends[:, 1], kind="stable")
        targets, starts = np.unique(ends[order, 1], return_index=True)
        blocks = [sparse.csr_array((0, len(self._tails)))]
        for target, rows in zip(targets, np.split(order, starts[1:]), strict=False):
            blocks.append(sparse.csr_array(self.spread(self.splits(target), ends[rows, 0])))
        return sparse.vstack(blocks, format="csr")[np.argsort(order)]
