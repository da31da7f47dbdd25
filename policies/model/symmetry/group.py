"""A network's automorphisms, their stabilisers, and the orbits of switches and arcs.

Twins, switches with the same links to the same neighbours, can be exchanged freely. They are merged
first, which takes a fat-tree's group from hundreds of generators to a few dozen. BLISS (Junttila
and Kaski, "Engineering an Efficient Canonical Labeling Tool for Large and Sparse Graphs") gives the
generators of what is left, and of a stabiliser when the fixed switches get colours of their own.

An orbit is named by its lowest member, so no result depends on which generators were found.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Ints, ranks
from steadyroute.topologies.network.model import Network


def lowest_alike(*columns: ArrayLike) -> Ints:
    """For each position, the first one that has the same value in every column.

    >>> lowest_alike([5, 7, 5, 5], [0, 0, 1, 0]).tolist()
    [0, 1, 2, 0]
    """
    arrays = [np.asarray(column) for column in columns]
    order = np.lexsort(arrays)
    starts = np.zeros(len(order), dtype=bool)
    starts[:1] = True
    for array in arrays:
        starts[1:] |= array[order[1:]] != array[order[:-1]]
    lowest = np.empty(len(order), dtype=np.int64)
    lowest[order] = order[starts][np.cumsum(starts) - 1]
    return lowest


def numbered(lowest: Ints) -> tuple[Ints, Ints]:
    """The lowest member of each class, and each position's class counted from 0."""
    leads = lowest == np.arange(len(lowest))
    return np.flatnonzero(leads), (np.cumsum(leads) - 1)[lowest]


class Symmetry:
    """All permutations of the switches that keep links, capacities, terminals and ``traits``.

    Each trait holds a value for each switch. With ``weighted`` they also keep the link weights.

    >>> from steadyroute.topologies import load_network
    >>> Symmetry(load_network("ring:6")).stabiliser(0).switch_orbits.tolist()
    [0, 1, 2, 3, 2, 1]
    """

    def __init__(self, network: Network, *traits: ArrayLike, weighted: bool = True) -> None:
        self.network = network
        self.weighted = weighted
        self.classes = numbered(lowest_alike(network.servers > 0, *traits))[1]
        self.merged = _Merged(network, self.classes, weighted)
        self.whole = self.stabiliser()

    @classmethod
    def none(cls, network: Network) -> "Symmetry":
        """The group that moves nothing."""
        return cls(network, np.arange(network.size))

    def keeping(self, *traits: ArrayLike) -> "Symmetry":
        """The subgroup that also keeps ``traits``."""
        orbits = self.whole.switch_orbits
        if (lowest_alike(orbits, *traits) == orbits).all():
            return self
        return Symmetry(self.network, self.classes, *traits, weighted=self.weighted)

    def stabiliser(self, *fixed: int) -> "Subgroup":
        return Subgroup(self.merged, fixed)

    @property
    def trivial(self) -> bool:
        return bool((self.whole.switch_orbits == np.arange(self.network.size)).all())

    def critical_resources(self, both_ways: bool = False) -> Ints:
        """One resource of each orbit. ``both_ways`` joins an arc's orbit to its reverse's."""
        orbits = self.whole.arc_orbits
        if both_ways or self.network.shared_capacity:
            orbits = orbits.reshape(-1, 2).min(axis=1)
        return np.unique(self.network.resource_of[orbits])

    def image(self, arcs: ArrayLike, tails: Ints, heads: Ints) -> Ints:
        """Where an automorphism takes ``arcs``, given where it takes their ends. All broadcast."""
        merged = self.merged
        return np.asarray(merged.order[self._start[tails, heads] + merged.rank[np.asarray(arcs)]])

    @cached_property
    def _start(self) -> Ints:
        """``[tail, head]``: the place in ``merged.order`` of the first arc between them."""
        network, order = self.network, self.merged.order
        places = np.flatnonzero(self.merged.rank[order] == 0)
        table = np.zeros((network.size, network.size), dtype=np.int64)
        table[network.tails[order[places]], network.heads[order[places]]] = places
        return table


class Subgroup:
    """The automorphisms that fix some switches."""

    def __init__(self, merged: "_Merged", fixed: tuple[int, ...]) -> None:
        self._merged = merged
        self._action = merged.action(tuple(merged.twins[list(fixed)].tolist()))
        self._role = np.zeros(len(merged.twins), dtype=np.int64)
        self._role[list(fixed)] = np.arange(1, len(fixed) + 1)

    @cached_property
    def switch_orbits(self) -> Ints:
        return lowest_alike(self._action.vertex_orbits[self._merged.twins], self._role)

    @cached_property
    def arc_orbits(self) -> Ints:
        network, roles = self._merged.network, self._role.max() + 1
        ends = self._role[network.tails] * roles + self._role[network.heads]
        return lowest_alike(
            self._action.arc_orbits[self._merged.arc_of] * roles**2 + ends, self._merged.rank
        )

    def carriers(self, switches: Ints) -> tuple[Ints, Ints]:
        """Automorphisms that take each of ``switches``, whole orbits, to its orbit's lowest.

        Returns each switch's row, and the rows. Row 0 is the identity.
        """
        size = len(self._role)
        leads = self.switch_orbits[switches] == switches
        row = np.full(size, -1)
        row[switches[leads]] = 0
        rows = np.empty((1 + np.count_nonzero(~leads), size), dtype=np.min_scalar_type(size))
        rows[0] = np.arange(size)
        moves = self._moves() if len(rows) > 1 else []
        filled = 1
        while filled < len(rows):
            for move in moves:
                new = switches[(row[switches] < 0) & (row[move[switches]] >= 0)]
                rows[filled : filled + len(new)] = rows[row[move[new]]][:, move]
                row[new] = np.arange(filled, filled + len(new))
                filled += len(new)
        return row, rows

    def _moves(self) -> list[Ints]:
        """Enough members to reach every switch of an orbit: one rotates all sets of twins."""
        twins = self._merged.twins
        members = np.argsort(twins, kind="stable")
        starts = np.searchsorted(twins[members], np.arange(twins.max() + 1))
        place = np.argsort(members) - starts[twins]
        moves = [members[starts[image[twins]] + place] for image in self._action.generators]
        free = members[self._role[members] == 0]
        rotation = np.arange(len(twins))
        for alike in np.split(free, np.flatnonzero(np.diff(twins[free])) + 1):
            if len(alike) > 1:
                rotation[alike] = np.roll(alike, 1)
        return [*moves, rotation]


class _Merged:
    """The network with each set of twins as one vertex, and parallel links as one edge.

    ``order`` sorts the arcs by their ends and then by their kind, and ``rank`` is an arc's place
    among those with its ends. An automorphism keeps the rank.
    """

    def __init__(self, network: Network, classes: Ints, weighted: bool) -> None:
        self.network = network
        reverse = np.arange(network.arcs) ^ 1
        kind = lowest_alike(network.capacity, network.weight * weighted)
        kind = lowest_alike(kind, kind[reverse])
        self.order = order = np.lexsort((kind, network.heads, network.tails))
        self.rank = np.empty_like(order)
        self.rank[order] = ranks((network.tails * network.size + network.heads)[order])
        if network.parallel_links:
            bundles = [tuple(sorted(kind[network.arcs_between[ends]])) for ends in network.ends]
            first: dict[tuple[int, ...], int] = {}
            kind = np.array([first.setdefault(bundle, arc) for arc, bundle in enumerate(bundles)])
        links = np.column_stack([network.heads, kind])[order]
        at = np.split(links, np.searchsorted(network.tails[order], np.arange(1, network.size)))
        seen: dict[tuple[int, bytes], int] = {}
        keys = zip(classes.tolist(), (own.tobytes() for own in at), strict=True)
        firsts, self.twins = numbered(np.array([seen.setdefault(k, n) for n, k in enumerate(keys)]))
        self._colours = lowest_alike(classes[firsts], np.bincount(self.twins))
        tails, heads = self.twins[network.tails], self.twins[network.heads]
        arcs, self.arc_of = numbered(lowest_alike(tails * len(firsts) + heads))
        self.size, self.tails, self.heads = len(firsts), tails[arcs], heads[arcs]
        self._kinds = kind[arcs], kind[reverse[arcs]]
        self._actions: dict[tuple[int, ...], _Action] = {}

    def action(self, fixed: tuple[int, ...]) -> "_Action":
        """The automorphisms that fix the given vertices."""
        if fixed:
            wider = self.action(fixed[:-1])
            if not wider.moved[fixed[-1]]:
                return wider
        if fixed not in self._actions:
            self._actions[fixed] = _Action(self, self._search(fixed))
        return self._actions[fixed]

    def _search(self, fixed: tuple[int, ...]) -> Ints:
        if len(np.unique(self._colours)) == self.size:
            return np.empty((0, self.size), dtype=np.int64)
        graph, colours = self._coloured_graph
        colours = colours.copy()
        colours[list(fixed)] = colours.max() + 1 + np.arange(len(fixed))
        found = graph.automorphism_group(color=colours.tolist())
        return np.array([g[: self.size] for g in found], dtype=np.int64).reshape(-1, self.size)

    @cached_property
    def _coloured_graph(self) -> tuple[Any, Ints]:
        """BLISS colours only vertices, so all but the commonest links get two, one for each arc."""
        import igraph

        once = self.tails < self.heads
        a, b, there, back = (column[once] for column in (self.tails, self.heads, *self._kinds))
        plain = (there == back) & (there == np.bincount(there).argmax())
        near = self.size + np.arange(np.count_nonzero(~plain))
        far = near + len(near)
        ends = ((a[plain], b[plain]), (a[~plain], near), (near, far), (far, b[~plain]))
        edges = np.concatenate([np.column_stack(pair) for pair in ends])
        colours = [self._colours, self.size + there[~plain], self.size + back[~plain]]
        return igraph.Graph(self.size + 2 * len(near), edges.tolist()), np.concatenate(colours)

    @cached_property
    def arc_at(self) -> Ints:
        table = np.zeros((self.size, self.size), dtype=np.int64)
        table[self.tails, self.heads] = np.arange(len(self.tails))
        return table


class _Action:
    """Generators on the merged network, and their orbits there."""

    def __init__(self, merged: _Merged, generators: Ints) -> None:
        self._merged = merged
        self.generators = generators
        self.moved = (generators != np.arange(merged.size)).any(axis=0)

    @cached_property
    def vertex_orbits(self) -> Ints:
        return _orbits(self.generators)

    @cached_property
    def arc_orbits(self) -> Ints:
        merged, images = self._merged, self.generators
        return _orbits(merged.arc_at[images[:, merged.tails], images[:, merged.heads]])


def _orbits(permutations: Ints) -> Ints:
    size = permutations.shape[1]
    moved = permutations != np.arange(size)
    steps = (np.nonzero(moved)[1], permutations[moved])
    graph = sparse.csr_array((np.ones(len(steps[0]), dtype=bool), steps), shape=(size, size))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)
