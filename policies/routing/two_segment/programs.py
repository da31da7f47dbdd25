"""Two-segment routing as one linear program, for any traffic set with linear constraints.

The worst load on a link is itself a linear program over the set. Its dual prices the set's
constraints so that the prices cover the link's share of every demand, and the priced limits then
bound the load.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from steadyroute.arrays import Bools, Floats, Ints, Sparse
from steadyroute.policies.model.evaluator import worst_case
from steadyroute.policies.routing.two_segment.core import Core
from steadyroute.policies.routing.two_segment.problem import (
    Found,
    Problem,
    Reals,
    detours,
    require_memory,
)
from steadyroute.policies.routing.two_segment.pruning import pruned_within, trimmed
from steadyroute.progress import Deadline
from steadyroute.solvers.linear import LinearProgram, Result
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import Polyhedron, polyhedron_of

PRUNING_ALLOWANCE = 0.001
"""The part of ``--gap`` that pruning may add to an exact optimum."""
BYTES_PER_TERM = 400
SHORTENED_ROWS = 10_000
"""Programs up to this size are solved again, for the shortest routing among the best."""


class SplitProgram(LinearProgram):
    """A variable in ``shares`` for each of ``choices``, and an ``objective`` to push up."""

    def __init__(self, problem: Problem, choices: Bools) -> None:
        super().__init__("two-segment routing")
        self.problem = problem
        self.sources, self.targets, self.midpoints = np.nonzero(choices)
        self.pairs = self.sources * len(choices) + self.targets
        self.objective = self.add_variables(1, cost=1)
        self.shares = self.add_variables(len(self.pairs))
        distinct, row_of = np.unique(self.pairs, return_inverse=True)
        self.add_terms(self.add_rows(len(distinct), 1, 1)[row_of], self.shares, 1)

    def finish(
        self, best: Result, value_of: Callable[[Reals], float], gap: float, deadline: Deadline
    ) -> Reals:
        """The splits of an optimum: as short as is cheap to find, and pruned."""
        places = (self.sources, self.targets, self.midpoints)
        if self.rows <= SHORTENED_ROWS:
            lengths = detours(self.problem.network)[places]
            self.set_bounds(self.objective, 0, best.objective * (1 + 1e-9))
            self.set_cost(self.objective, 0)
            self.set_cost(self.shares, lengths / lengths.mean())
            shorter = self.solve(deadline, "interior-vertex")
            best = shorter if shorter.status == "optimal" else best
        shortest = self.problem.shortest()
        splits = shortest.copy()
        splits[self.sources, self.targets] = 0
        splits[places] = np.maximum(best.values[self.shares], 0)
        limit = value_of(splits) * (1 + gap * PRUNING_ALLOWANCE)
        if value_of(shortest) <= limit:
            return shortest
        return pruned_within(splits, trimmed, value_of, limit)


class _SetProgram(SplitProgram):
    """``covers`` has a row for each variable of the set and each resource."""

    def __init__(self, problem: Problem, polyhedron: Polyhedron) -> None:
        size, capacity = problem.network.size, problem.network.resource_capacity
        sending = np.isin(np.arange(size * size), polyhedron.pairs).reshape(size, size, 1)
        choices = problem.useful & sending
        terms = 2 * choices.sum() * np.count_nonzero(problem.legs) / size**2
        terms *= max(polyhedron.demands.nnz / len(polyhedron.pairs), 1)
        needed = BYTES_PER_TERM * (terms + polyhedron.rows.nnz * len(capacity))
        require_memory(problem.network, needed, "use hose traffic and --method adversarial")
        super().__init__(problem, choices)
        legs = sparse.csr_array(problem.legs.reshape(size * size, -1))
        firsts, seconds = self.sources * size + self.midpoints, self.midpoints * size + self.targets
        usage: Sparse = (legs[firsts] + legs[seconds]).tocoo()
        numbers = np.zeros(size * size, dtype=np.int64)
        numbers[polyhedron.pairs] = np.arange(len(polyhedron.pairs))
        pairs, shares = numbers[self.pairs[usage.row]], self.shares[usage.row]
        rows, demands = polyhedron.rows.tocoo(), polyhedron.demands.tocsr()[pairs].tocoo()
        prices = self.add_variables(rows.shape[0] * len(capacity)).reshape(-1, len(capacity))
        self.covers: Ints = self.add_rows(rows.shape[1] * len(capacity), upper=0).reshape(
            -1, len(capacity)
        )
        self.limits = self.add_rows(len(capacity), upper=0)
        covered = self.covers[demands.col, usage.col[demands.row]]
        self.add_terms(covered, shares[demands.row], demands.data * usage.data[demands.row])
        self.add_terms(self.covers[rows.col], prices[rows.row], -rows.data[:, None])
        self.add_terms(self.limits, prices, polyhedron.limits[:, None])
        self.add_terms(self.limits[usage.col], shares, polyhedron.base[pairs] * usage.data)
        typical = float(np.sqrt(capacity.min() * capacity.max()))
        self.add_terms(self.limits, self.objective, -capacity / typical)
        self.unit = polyhedron.unit / typical


def solve_for_hose(core: Core, gap: float, deadline: Deadline) -> Found:
    """The duals of the covering rows are the worst matrices, which certify the bound."""
    problem, polyhedron = core.problem, polyhedron_of(core.hose)
    program = _SetProgram(problem, polyhedron)
    best = program.solve(deadline, "interior-vertex")
    if best.status != "optimal":
        return Found(problem.shortest(), core.floor, timed_out=True)
    size, capacity = problem.network.size, problem.network.resource_capacity
    matrices: Floats = np.zeros((size * size, len(capacity)))
    matrices[polyhedron.pairs] = -best.duals[program.covers] * capacity
    weights = -best.duals[program.limits] * capacity
    lower = core.certify(matrices.reshape(size, size, -1), weights, polyhedron.unit)
    return Found(program.finish(best, core.worst, gap, deadline), lower)


def solve_for_set(problem: Problem, traffic: Traffic, gap: float, deadline: Deadline) -> Found:
    """The optimum over a matrix, a series or a polyhedron."""
    network = problem.network

    def value_of(splits: Reals) -> float:
        shares = sparse.csc_array(problem.shares(splits).reshape(network.size**2, -1))
        return worst_case(network, traffic, shares).mlu

    program = _SetProgram(problem, polyhedron_of(traffic))
    best = program.solve(deadline, "interior-vertex")
    if best.status != "optimal":
        return Found(problem.shortest(), 0.0, timed_out=True)
    return Found(program.finish(best, value_of, gap, deadline), best.objective * program.unit)
