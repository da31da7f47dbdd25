"""Shortest paths, and the equal split over them at every hop (ECMP)."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Bools, Floats, Ints, Sparse
from steadyroute.compiled import compiled

TIE = 1e-10
"""Paths whose lengths differ by less than this fraction are equally short."""
_MANY_PAIRS = 2_000
_AT_ONCE = 2_000_000
_WORTH_COMPILING = 2_000_000
"""Past this many switches × arcs, ``pass_on`` saves more time than it takes to load Numba."""


def pass_on(tails: Ints, heads: Ints, splits: Floats, arcs: Ints, held: Floats) -> None:
    """Send each switch's traffic for one target on, so that ``held`` counts all that passes it.

    ``splits`` is the fraction of its tail's traffic that takes each arc, and ``arcs`` lists those
    in use, farthest from the target first. A switch may hold one volume or a row of them.
    """
    for arc in arcs:
        held[heads[arc]] += held[tails[arc]] * splits[arc]


compiled_pass_on = compiled(pass_on)


def least_graph(size: int, tails: Ints, heads: Ints, lengths: Floats) -> Sparse:
    """A graph for ``scipy.sparse.csgraph``, which would add up the lengths of parallel arcs."""
    pairs, pair_of = np.unique(tails * size + heads, return_inverse=True)
    least = np.full(len(pairs), np.inf)
    np.minimum.at(least, pair_of, lengths)
    return sparse.csr_array((least, np.divmod(pairs, size)), shape=(size, size))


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
        graph = least_graph(self._size, self._tails, self._heads, self._weight)
        return np.asarray(csgraph.dijkstra(graph), dtype=float)

    @cached_property
    def _arcs_from(self) -> list[Ints]:
        order = np.argsort(self._tails, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self._tails, minlength=self._size))[:-1])

    def _lead_to(self, target: int, arcs: Ints | slice) -> Bools:
        here = self.distance[:, target][self._tails[arcs]]
        there = self.distance[:, target][self._heads[arcs]]
        return np.asarray((there < here) & (there + self._weight[arcs] <= here * (1 + TIE)))

    def next_arcs(self, switch: int, target: int) -> tuple[tuple[int, float], ...]:
        """Each arc out of ``switch`` on a shortest path to ``target``, with its equal share."""
        arcs = self._arcs_from[switch]
        chosen = arcs[self._lead_to(target, arcs)].tolist()
        return tuple((arc, 1 / len(chosen)) for arc in chosen)

    def next_hops(self, switch: int, target: int) -> tuple[tuple[int, float], ...]:
        """Each neighbour that those arcs lead to, with the sum of their shares."""
        arcs = self.next_arcs(switch, target)
        counts = Counter(int(self._heads[arc]) for arc, _ in arcs)
        return tuple((hop, count / len(arcs)) for hop, count in sorted(counts.items()))

    def splits(self, target: int) -> Floats:
        """For each arc, the fraction of its tail's traffic for ``target`` that takes it."""
        used = self._lead_to(target, slice(None))
        choices = np.bincount(self._tails[used], minlength=self._size)
        return np.asarray(used / np.maximum(choices, 1)[self._tails])

    def _carry(self, target: int, splits: Floats, held: Floats) -> Floats:
        """``[case, arc]``: the loads when ``held[switch, case]`` is sent to ``target``."""
        used = np.flatnonzero(splits)
        used = used[np.argsort(-self.distance[:, target][self._tails[used]], kind="stable")]
        kernel = compiled_pass_on if self._size * len(splits) > _WORTH_COMPILING else pass_on
        kernel(self._tails, self._heads, splits, used, held.ravel() if held.shape[1] == 1 else held)
        return np.asarray(held[self._tails].T * splits)

    def spread(self, splits: Floats, sources: Ints) -> Floats:
        """The share of each source's traffic on each arc, under the ``splits`` of one target."""
        held = np.zeros((self._size, len(sources)))
        held[sources, np.arange(len(sources))] = 1
        sending = np.bincount(self._tails, splits, self._size)
        target = np.argmax(np.bincount(self._heads, splits, self._size) * (sending == 0))
        return self._carry(int(target), splits, held)

    def table(self) -> Sparse:
        """``[pair, arc]``: ECMP's shares for all pairs, which move on together hop by hop."""
        size, left = self._size, self.distance
        here, there = left[self._tails], left[self._heads]
        arcs, targets = np.nonzero(
            (there < here) & (there + self._weight[:, None] <= here * (1 + TIE))
        )
        at, onward = (ends[arcs] * size + targets for ends in (self._tails, self._heads))
        splits = 1 / np.bincount(at)[at]
        hop = sparse.csr_array((splits, (at, onward)), shape=(size**2, size**2))
        table = moving = sparse.csr_array((splits, (at, arcs)), (size**2, len(self._tails)))
        while (moving := hop @ moving).nnz:
            table = table + moving
        return table

    def shares(self, pairs: Iterable[tuple[int, int]]) -> Sparse:
        """ECMP's share of each pair on each arc: one sparse row a pair, in the order given."""
        ends = np.array(list(pairs), dtype=np.int64).reshape(-1, 2)
        if len(ends) > max(_MANY_PAIRS, self._size**2 / 2):
            return self.table()[ends @ (self._size, 1)]
        order = np.argsort(ends[:, 1], kind="stable")
        targets, starts = np.unique(ends[order, 1], return_index=True)
        blocks = [sparse.csr_array((0, len(self._tails)))]
        for target, rows in zip(targets, np.split(order, starts[1:]), strict=False):
            blocks.append(sparse.csr_array(self.spread(self.splits(target), ends[rows, 0])))
        return sparse.vstack(blocks, format="csr")[np.argsort(order)]

    def loads(self, volumes: Sparse) -> Floats:
        """``[matrix, arc]``: ECMP's loads under sparse ``volumes[matrix, pair]``.

        All traffic for one target moves together, so no pair's own shares are ever needed.
        """
        by_pair, size = volumes.T.tocsr(), self._size
        loads = np.zeros((volumes.shape[0], len(self._tails)))
        wanted = np.diff(by_pair.indptr).reshape(size, size).any(axis=0)
        for target in np.flatnonzero(wanted).tolist():
            held = by_pair[np.arange(target, size * size, size)].toarray()
            loads += self._carry(target, self.splits(target), held)
        return loads

    def along(self, lengths: Floats) -> Floats:
        """``[0 or 1, source, target]``: the mean and the greatest length of ECMP's paths."""
        return self.along_splits(lengths, self._size, self.splits)

    def along_splits(self, lengths: Floats, count: int, splits: Callable[[int], Floats]) -> Floats:
        """The same for ``count`` sets of ``splits`` without cycles, in place of the targets.

        Every switch must have an arc.
        """
        order = np.concatenate(self._arcs_from)
        starts = np.searchsorted(self._tails[order], np.arange(self._size))
        heads, lengths = self._heads[order], lengths[order, None]
        found = np.zeros((2, self._size, count))
        step = 1 + _AT_ONCE // len(order)
        for first in range(0, count, step):
            some = range(first, min(count, first + step))
            fractions = np.column_stack([splits(number) for number in some])[order]
            part = found[:, :, some.start : some.stop]
            for _ in range(self._size):
                mean = np.add.reduceat(fractions * (lengths + part[0, heads]), starts)
                most = np.maximum.reduceat((fractions > 0) * (lengths + part[1, heads]), starts)
                if np.array_equal(mean, part[0]) and np.array_equal(most, part[1]):
                    break
                part[:] = mean, most
        return found
