"""A traffic set as linear constraints: the form in which solvers take it."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.errors import InputError
from steadyroute.solvers.linear import LinearProgram, PeakProgram
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic

_ENDLESS = 1e100


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """The demands ``unit * (base + demands @ x)`` for all x ≥ 0 with ``rows @ x <= limits``.

    There is one demand for each of ``pairs``; other pairs send nothing. ``unit`` keeps the other
    numbers near 1, where solvers are accurate.
    """

    pairs: Ints
    base: Floats
    demands: Sparse
    rows: Sparse
    limits: Floats
    unit: float

    @classmethod
    def of_demands(cls, pairs: Ints, rows: Sparse, limits: Floats) -> "Polyhedron":
        """The demands that satisfy ``rows @ demands <= limits``."""
        unit = float(np.median(np.abs(limits[limits != 0]))) if limits.any() else 1.0
        identity = sparse.eye_array(len(pairs), format="csr")
        return cls(pairs, np.zeros(len(pairs)), identity, rows.tocsr(), limits / unit, unit)

    def cone(self) -> "Polyhedron":
        """All multiples of the members, and the directions in which the set has no end."""
        if not self.base.any() and (self.limits >= 0).all():
            demands, rows = self.demands, self.rows[self.limits == 0]
        else:  # a further variable scales the constants
            demands = sparse.hstack([self.demands, self.base[:, None]], format="csr")
            rows = sparse.hstack([self.rows, -self.limits[:, None]], format="csr")
        zeros = np.zeros(rows.shape[0])
        return Polyhedron(self.pairs, np.zeros_like(self.base), demands, rows, zeros, self.unit)

    def balanced(self) -> "Polyhedron":
        """The same set, with each variable and each row in a unit of about its own size.

        A solver's tolerance is then as small beside a thin link as beside a thick one. The sizes of
        the variables are the limits that follow from one row at a time.
        """
        adding, taking = self.rows.maximum(0).tocoo(), (-self.rows).maximum(0)
        sizes = np.full(self.rows.shape[1], _ENDLESS)
        for _ in range(4):
            room = self.limits + taking @ sizes
            np.minimum.at(sizes, adding.col, room[adding.row] / adding.data)
        by_variable = sparse.diags_array(_magnitudes(sizes))
        rows = self.rows @ by_variable
        largest = abs(sparse.hstack([rows, self.limits[:, None]])).max(axis=1).toarray().ravel()
        by_row = sparse.diags_array(1 / _magnitudes(largest))
        demands, limits = self.demands @ by_variable, by_row @ self.limits
        return replace(self, demands=demands.tocsr(), rows=(by_row @ rows).tocsr(), limits=limits)

    def program(self, task: str) -> tuple[LinearProgram, Ints]:
        """A program with the constraints and no costs yet, and its variables."""
        program = LinearProgram(task)
        variables = program.add_variables(self.rows.shape[1])
        rows = program.add_rows(len(self.limits), upper=self.limits)
        program.add_matrix(rows, variables, self.rows)
        return program, variables

    def dual_rows(self) -> tuple[Sparse, Sparse]:
        """Rows that bound a link's worst load: their terms in some prices, and in its shares.

        The worst load is a linear program over the set. Its dual gives each of the set's rows a
        price, so that the prices cover what each variable adds to the load: all rows here but the
        last must be at most 0. The last is then at least the load, and equal to it at best (Altın,
        Belotti and Pınar, "OSPF Routing with Optimal Oblivious Performance Ratio Under Polyhedral
        Demand Uncertainty", corollary 3.1).
        """
        on_prices = sparse.vstack([-self.rows.T, sparse.csr_array(self.limits[None])])
        return on_prices, sparse.vstack([self.demands.T, sparse.csr_array(self.base[None])])

    def limit_loads(
        self,
        program: PeakProgram,
        variables: Ints,
        shares: Sparse,
        capacity: Floats,
        peaks: Ints | None = None,
    ) -> Ints:
        """Keep every link's worst utilisation within the peak, and return the rows of each link.

        ``shares @ variables`` lists the share of each of ``pairs``, for one link after the other.
        ``peaks`` gives each link a variable of its own in place of the peak.
        """
        on_prices, on_shares = self.dual_rows()
        links, per_unit = len(capacity), sparse.diags_array(self.unit / program.unit / capacity)
        prices = program.add_variables(links * on_prices.shape[1])
        rows = program.add_rows(links * on_prices.shape[0], upper=0).reshape(links, -1)
        program.add_matrix(rows, prices, sparse.kron(sparse.eye_array(links), on_prices, "csr"))
        program.add_matrix(rows, variables, sparse.kron(per_unit, on_shares, "csr") @ shares)
        program.add_terms(rows[:, -1], program.peak if peaks is None else peaks, -1)
        return rows

    def priced_members(self, duals: Floats) -> Floats:
        """``[link, pair]``: from the duals of those rows, each link's worst matrix, weighted."""
        return np.asarray(duals @ self.dual_rows()[1] * self.unit)

    def members_near(self, matrices: Floats) -> Floats:
        """For each row of demands, the member that holds the most of them."""
        program, variables = self.program("checking a bound")
        held = program.add_variables(len(self.pairs), cost=-1)
        rows = program.add_rows(len(held), upper=self.base)
        program.add_terms(rows, held, 1)
        program.add_matrix(rows, variables, -self.demands)
        members = []
        for matrix in matrices:
            program.set_bounds(held, 0, np.maximum(matrix, 0) / self.unit)
            members.append(self.base + self.demands @ program.optimum().values[variables])
        return np.maximum(members, 0) * self.unit


def _magnitudes(sizes: Floats) -> Floats:
    """The nearest powers of 16, by which scaling is exact; 1 for a size of 0 or without end."""
    known = np.where((sizes > 0) & (sizes < _ENDLESS**0.5), sizes, 1)
    return np.asarray(16 ** np.round(np.log2(known) / 4))


class PolyhedralTraffic(Traffic):
    """A set whose worst matrix a linear program finds. Each solve starts from the one before."""

    @property
    @abstractmethod
    def polyhedron(self) -> Polyhedron:
        """The set's constraints."""

    @cached_property
    def _balanced(self) -> Polyhedron:
        return self.polyhedron.balanced()

    @cached_property
    def _program(self) -> tuple[LinearProgram, Ints]:
        return self._balanced.program("worst matrix")

    def require_bounded(self) -> None:
        """Raise if some demand can grow without end."""

    def worst_matrix(self, shares: Floats) -> Floats:
        self.require_bounded()
        polyhedron, (program, variables) = self._balanced, self._program
        gains = shares.ravel()[polyhedron.pairs] @ polyhedron.demands
        program.set_cost(variables, -gains / (gains.max() or 1))
        result = program.optimum(method="primal-simplex")
        volumes = polyhedron.base + polyhedron.demands @ result.values
        matrix = np.zeros(shares.shape)
        noise = 1e-12 * volumes.max()
        matrix.flat[polyhedron.pairs] = np.where(volumes > noise, volumes * polyhedron.unit, 0)
        return matrix

    def __getstate__(self) -> dict[str, object]:
        """Leave the solver behind when the set is copied or sent to another process."""
        return {name: value for name, value in vars(self).items() if name != "_program"}


def polyhedron_of(traffic: Traffic) -> Polyhedron:
    """Constraints for any traffic. A series gives its mixtures, which load no link any more."""
    if isinstance(traffic, PolyhedralTraffic):
        return traffic._balanced
    if isinstance(traffic, Hose):
        size = len(traffic.send)
        allowed = np.outer(traffic.send > 0, traffic.receive > 0) & ~np.eye(size, dtype=bool)
        pairs = np.flatnonzero(allowed)
        ends, row = np.unique([pairs // size, size + pairs % size], return_inverse=True)
        places = (row.ravel(), np.tile(np.arange(len(pairs)), 2))
        bounds = np.concatenate([traffic.send, traffic.receive])[ends]
        rows = sparse.csr_array((np.ones(row.size), places))
        return Polyhedron.of_demands(pairs, rows, bounds).balanced()
    if isinstance(traffic, Matrices):
        pairs = np.unique(traffic.volumes.indices).astype(np.int64)
        unit = float(traffic.volumes.data.mean())
        members = (traffic.volumes[:, pairs].T / unit).tocsr()
        total = sparse.csr_array(np.ones((1, len(traffic.series))))
        return Polyhedron(pairs, np.zeros(len(pairs)), members, total, np.ones(1), unit)
    raise InputError(f"traffic of the kind {type(traffic).__name__} has no linear description")
