"""A traffic set as linear constraints: the form in which solvers take it."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.errors import InputError, SteadyrouteError
from steadyroute.solvers.growing import RepricedProgram
from steadyroute.solvers.linear import LinearProgram
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic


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

    def program(self, task: str) -> tuple[LinearProgram, Ints]:
        """A program with the constraints and no costs yet, and its variables."""
        program = RepricedProgram(task)
        variables = program.add_variables(self.rows.shape[1])
        terms = self.rows.tocoo()
        rows = program.add_rows(len(self.limits), upper=self.limits)
        program.add_terms(rows[terms.row], variables[terms.col], terms.data)
        return program, variables


class PolyhedralTraffic(Traffic):
    """A set whose worst matrix a linear program finds. Each solve starts from the one before."""

    @property
    @abstractmethod
    def polyhedron(self) -> Polyhedron:
        """The set's constraints."""

    @cached_property
    def _program(self) -> tuple[LinearProgram, Ints]:
        return self.polyhedron.program("worst matrix")

    def worst_matrix(self, shares: Floats) -> Floats:
        polyhedron = self.polyhedron
        program, variables = self._program
        program.set_cost(variables, -(shares.ravel()[polyhedron.pairs] @ polyhedron.demands))
        result = program.solve()
        if result.status == "unbounded":
            raise InputError("the traffic set is unbounded, so it has no worst matrix")
        if result.status != "optimal":
            raise SteadyrouteError(f"worst matrix: the solver calls the set {result.status}")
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
        return traffic.polyhedron
    if isinstance(traffic, Hose):
        size = len(traffic.send)
        allowed = np.outer(traffic.send > 0, traffic.receive > 0) & ~np.eye(size, dtype=bool)
        pairs = np.flatnonzero(allowed)
        ends, row = np.unique([pairs // size, size + pairs % size], return_inverse=True)
        places = (row.ravel(), np.tile(np.arange(len(pairs)), 2))
        bounds = np.concatenate([traffic.send, traffic.receive])[ends]
        return Polyhedron.of_demands(pairs, sparse.csr_array((np.ones(row.size), places)), bounds)
    if isinstance(traffic, Matrices):
        pairs = np.unique(traffic.volumes.indices).astype(np.int64)
        unit = float(traffic.volumes.data.mean())
        members = (traffic.volumes[:, pairs].T / unit).tocsr()
        total = sparse.csr_array(np.ones((1, len(traffic.series))))
        return Polyhedron(pairs, np.zeros(len(pairs)), members, total, np.ones(1), unit)
    raise InputError(f"traffic of the kind {type(traffic).__name__} has no linear description")
