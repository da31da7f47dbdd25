"""The master problem of the tree formulation: the best mixture of trees for each destination.

A column is a tree with its own ECMP shares. A row, or *cut*, holds one link's utilisation under one
member of the traffic set. Both are generated as they are needed.
"""

from dataclasses import dataclass

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.routing.ospf.sets.scoring import Scored, Scorer, Witness
from steadyroute.policies.routing.ospf.sets.trees import Tree
from steadyroute.solvers.linear import LinearProgram


@dataclass(frozen=True)
class Mixture:
    """A solution: the part of each column, and the price of each cut."""

    utilisation: float
    parts: list[Floats]
    shares: Floats
    """As [destination, source, resource]."""
    multipliers: Floats


class Master:
    """Keeps every cut found so far. Utilisations are multiples of that of ``start``."""

    def __init__(self, scorer: Scorer, start: Scored) -> None:
        self._scorer = scorer
        self._capacity = scorer.network.resource_capacity * start.mlu
        self._resources = np.empty(0, dtype=np.int64)
        self._matrices = np.empty((0, len(scorer.targets), scorer.network.size))
        self._seen: set[bytes] = set()
        self.first_cuts = self._add(dict(enumerate(start.witnesses)))

    def _add(self, witnesses: dict[int, Witness]) -> Ints:
        size, count = self._scorer.network.size, len(self._resources)
        for resource, witness in witnesses.items():
            matrix = np.zeros((size, size))
            matrix.flat[witness.places] = witness.volumes / self._capacity[resource]
            key = np.append(matrix.round(12), resource).tobytes()
            if key not in self._seen:
                self._seen.add(key)
                self._resources = np.append(self._resources, resource)
                self._matrices = np.concatenate([self._matrices, [matrix[self._scorer.targets]]])
        return np.arange(count, len(self._resources))

    def prices(self, cuts: Ints, multipliers: Floats) -> Floats:
        """The cost of a share, as [destination, source, resource], under a mean of the cuts."""
        spread = np.zeros((len(cuts), len(self._capacity)))
        spread[np.arange(len(cuts)), self._resources[cuts]] = multipliers / multipliers.sum()
        return np.asarray(self._matrices[cuts].transpose(1, 2, 0) @ spread)

    def solve(self, columns: list[list[Tree]], cuts: Ints) -> Mixture:
        program = LinearProgram("mixture of trees")
        utilisation = program.add_variables(1, cost=1, lower=-np.inf)
        limits = program.add_rows(len(cuts), upper=0)
        program.add_terms(limits, utilisation, -1)
        counts = [len(trees) for trees in columns]
        rows = np.repeat(np.arange(len(columns)), counts)
        shares = np.array([tree.shares for trees in columns for tree in trees])
        parts = program.add_variables(len(rows))
        program.add_terms(program.add_rows(len(columns), 1, 1)[rows], parts, 1)
        volumes = self._matrices[cuts][:, rows]
        loads = np.einsum("ksc,cks->kc", shares[:, :, self._resources[cuts]], volumes)
        program.add_terms(limits, parts[:, None], loads)
        result = program.optimum()
        starts, values = np.cumsum([0, *counts[:-1]]), np.maximum(result.values[parts], 0)
        return Mixture(
            result.objective,
            np.split(values, starts[1:]),
            np.add.reduceat(shares * values[:, None, None], starts),
            np.maximum(-result.duals[limits], 0),
        )

    def known_violations(self, mixture: Mixture, level: float) -> Ints:
        """For each link, the known cut that the mixture takes furthest above ``level``."""
        loads = np.einsum("cts,tsc->c", self._matrices, mixture.shares[:, :, self._resources])
        order = np.argsort(-loads, kind="stable")
        broken = order[loads[order] > level]
        return np.asarray(broken[np.unique(self._resources[broken], return_index=True)[1]])

    def new_violations(self, mixture: Mixture, level: float) -> Ints:
        """Search the whole traffic set for cuts that the mixture takes above ``level``."""
        size, broken = self._scorer.network.size, {}
        for resource, capacity in enumerate(self._capacity):
            shares = np.zeros((size, size))
            shares[self._scorer.targets] = mixture.shares[:, :, resource]
            witness = self._scorer.witness(shares)
            if witness.load / capacity > level:
                broken[resource] = witness
        return self._add(broken)
