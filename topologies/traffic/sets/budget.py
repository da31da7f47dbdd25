"""Uncertainty around one matrix: a box, and a box with a budget of deviations.

The budget is that of Bertsimas and Sim, as Altın, Belotti and Pınar use it in "OSPF Routing with
Optimal Oblivious Performance Ratio Under Polyhedral Demand Uncertainty", section 6.2.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.documents import Document, Json, NonNegative, parse
from steadyroute.errors import InputError
from steadyroute.specs import number
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.loading import load_traffic
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.sets.polyhedron import PolyhedralTraffic, Polyhedron

MAX_FACTOR = 10_000
"""Beyond this the lowest demands vanish in a solver's tolerance beside the highest."""


class _Budget(Document):
    kind: Literal["budget"]
    matrix: list[tuple[str, str, NonNegative]]
    factor: float = Field(ge=1, le=MAX_FACTOR)
    budget: NonNegative | None


@dataclass(frozen=True, eq=False, repr=False)
class Budget(PolyhedralTraffic):
    """Each demand lies between its ``nominal`` volume over ``factor`` and times ``factor``.

    The demands' rises from the lower end, each as a fraction of its range, add up to at most
    ``budget``. Without a budget the set is the whole box.
    """

    size: int
    nominal: Demands
    factor: float
    budget: float | None = None

    @cached_property
    def _ranges(self) -> tuple[Ints, Floats, Floats]:
        """The pairs that have demand, with the lower end and the length of each one's range."""
        volumes = self.nominal.matrix(self.size).ravel()
        pairs = np.flatnonzero(volumes)
        return pairs, volumes[pairs] / self.factor, volumes[pairs] * (self.factor - 1 / self.factor)

    @property
    def _rises(self) -> float:
        """How many demands can be at their peak together."""
        count = len(self._ranges[0])
        return count if self.budget is None else min(count, self.budget)

    def peak(self) -> Matrices | None:
        """The member that is largest in every demand, if there is one."""
        if 0 < self._rises < len(self._ranges[0]) and self.factor > 1:
            return None
        matrix = self.worst_matrix(np.ones((self.size, self.size)))
        return Matrices(self.size, (Demands.from_matrix(matrix),))

    @cached_property
    def polyhedron(self) -> Polyhedron:
        pairs, low, length = self._ranges
        unit = float(low.mean() * self.factor)
        rows, limits = sparse.eye_array(len(pairs), format="csr"), np.ones(len(pairs))
        if self._rises < len(pairs):
            rows = sparse.vstack([rows, np.ones((1, len(pairs)))], format="csr")
            limits = np.append(limits, self._rises)
        rises = sparse.diags_array(length / unit, format="csr")
        return Polyhedron(pairs, low / unit, rises, rows, limits, unit)

    def pair_weights(self, network: Network) -> Floats:
        return self.nominal.matrix(self.size)

    def worst_matrix(self, shares: Floats) -> Floats:
        """Spend the budget on the demands whose rise adds most."""
        pairs, low, length = self._ranges
        rise = np.empty(len(pairs))
        order = np.argsort(-length * shares.ravel()[pairs], kind="stable")
        rise[order] = np.clip(self._rises - np.arange(len(pairs)), 0, 1)
        matrix = np.zeros(shares.shape)
        matrix.flat[pairs] = low + rise * length
        return matrix

    def load_bounds(self, shares: Sparse) -> Floats:
        """Let every demand rise, or else spend the whole budget at the steepest rate."""
        pairs, low, length = self._ranges
        shares = shares.tocsr()[pairs]
        gains = sparse.diags_array(length) @ shares
        steepest = gains.max(axis=0).toarray().ravel()
        return np.asarray(low @ shares + np.minimum(gains.sum(axis=0), self._rises * steepest))

    def to_document(self, network: Network) -> Json:
        names = network.switches
        matrix = [[names[s], names[t], volume] for s, t, volume in self.nominal]
        return {"kind": "budget", "matrix": matrix, "factor": self.factor, "budget": self.budget}

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "Budget":
        document = parse(_Budget, data)
        nominal = Demands.of((network.index(s), network.index(t), v) for s, t, v in document.matrix)
        Matrices.checked(network, [nominal])
        return cls(network.size, nominal, document.factor, document.budget)


def box(network: Network, argument: str) -> Budget:
    """``box:MATRIX,P``."""
    matrix, _, factor = argument.rpartition(",")
    if not matrix:
        raise InputError("write box:MATRIX,P, such as box:gravity,2")
    return _around(network, matrix, factor, None)


def budget(network: Network, argument: str) -> Budget:
    """``budget:MATRIX,P,GAMMA``."""
    parts = argument.rsplit(",", 2)
    if len(parts) < 3 or not parts[0]:
        raise InputError("write budget:MATRIX,P,GAMMA, such as budget:gravity,2,5")
    return _around(network, parts[0], parts[1], number(parts[2], "GAMMA", allow_zero=True))


def _around(network: Network, spec: str, written_factor: str, budget: float | None) -> Budget:
    factor = number(written_factor, "P")
    if factor < 1:
        raise InputError(
            f"the traffic set is empty: with P = {factor:g} no demand is both above d/P and below "
            "d·P; P must be at least 1"
        )
    if factor > MAX_FACTOR:
        raise InputError(f"P may be {MAX_FACTOR:,} at most; --traffic any sets no limits at all")
    traffic = load_traffic(network, spec)
    if not isinstance(traffic, Matrices):
        raise InputError(f"MATRIX must be one matrix, such as gravity or a file; {spec} is a set")
    if len(traffic.series) > 1:
        raise InputError(f"MATRIX must be one matrix; {spec} holds {len(traffic.series)}")
    return Budget(network.size, traffic.series[0], factor, budget)
