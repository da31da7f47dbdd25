"""Two-segment routing as one linear program, for any traffic set with linear constraints."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from steadyroute.arrays import Bools, Floats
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
from steadyroute.solvers.linear import PeakProgram, Result
from steadyroute.topologies.traffic.least_mlu import rough_bound
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

PRUNING_ALLOWANCE = 0.001
"""The part of ``--gap`` that pruning may add to an exact optimum."""
BYTES_PER_TERM = 400
SHORTENED_ROWS = 10_000
"""Programs up to this size are solved again, for the shortest routing among the best."""


class SplitProgram(PeakProgram):
    """A variable in ``shares`` for each of ``choices`` that a pair with traffic has."""

    def __init__(self, problem: Problem, choices: Bools, unit: float) -> None:
        super().__init__("two-segment routing", unit)
        self.problem = problem
        self.sources, self.targets, self.midpoints = np.nonzero(choices & problem.pairs[:, :, None])
        self.pairs = self.sources * len(choices) + self.targets
        self.shares = self.add_variables(len(self.pairs))
        distinct, self.place = np.unique(self.pairs, return_inverse=True)
        self.add_terms(self.add_rows(len(distinct), 1, 1)[self.place], self.shares, 1)

    def finish(
        self, best: Result, value_of: Callable[[Reals], float], gap: float, deadline: Deadline
    ) -> Reals:
        """The splits of an optimum: as short as is cheap to find, and pruned."""
        places = (self.sources, self.targets, self.midpoints)
        shortest = self.problem.shortest()

        def splits_of(result: Result) -> Reals:
            splits = shortest * ~self.problem.pairs[:, :, None]
            splits[places] = np.maximum(result.values[self.shares], 0)
            return np.asarray(splits / splits.sum(axis=2, keepdims=True))

        splits = splits_of(best)
        limit = value_of(splits) * (1 + gap * PRUNING_ALLOWANCE)
        if value_of(shortest) <= limit:
            return shortest
        if self.rows <= SHORTENED_ROWS:
            lengths = detours(self.problem.network)[places]
            shorter = self.shortest(best, self.shares, lengths, deadline)
            if shorter and value_of(splits_of(shorter)) <= limit:
                splits = splits_of(shorter)
        return pruned_within(splits, trimmed, value_of, limit)


class _SetProgram(SplitProgram):
    """``limits`` holds the rows that bound each resource's worst load."""

    def __init__(self, problem: Problem, traffic: Traffic) -> None:
        network, size = problem.network, problem.network.size
        self.polyhedron = polyhedron = polyhedron_of(traffic)
        capacity, count = network.resource_capacity, len(polyhedron.pairs)
        terms = 2 * problem.useful[problem.pairs].sum() * np.count_nonzero(problem.legs) / size**2
        terms *= max(polyhedron.demands.nnz / count, 1)
        needed = BYTES_PER_TERM * (terms + polyhedron.rows.nnz * len(capacity))
        require_memory(network, needed, "use hose traffic and --method adversarial")
        costs = problem.cheapest(problem.pairs[:, :, None] / capacity)
        super().__init__(problem, problem.useful, rough_bound(network, traffic, costs))
        legs = sparse.csr_array(problem.legs.reshape(size * size, -1))
        firsts, seconds = self.sources * size + self.midpoints, self.midpoints * size + self.targets
        usage = (legs[firsts] + legs[seconds]).tocoo()
        places = (usage.col * count + self.place[usage.row], usage.row)
        shares = sparse.csr_array((usage.data, places), (len(capacity) * count, len(self.shares)))
        self.limits = polyhedron.limit_loads(self, self.shares, shares, capacity)


def solve_for_hose(core: Core, gap: float, deadline: Deadline) -> Found:
    """The duals of the limits are the worst matrices, which certify the bound."""
    problem, size = core.problem, core.problem.network.size
    program = _SetProgram(problem, core.hose)
    best = program.optimum(deadline, "interior-vertex")
    if best is None:
        return Found(problem.shortest(), max(core.floor, program.unit), timed_out=True)
    duals = -best.duals[program.limits]
    matrices: Floats = np.zeros((size, size, len(duals)))
    matrices[problem.pairs] = program.polyhedron.priced_members(duals).T
    lower = core.certify(matrices, duals[:, -1])
    return Found(program.finish(best, core.worst, gap, deadline), lower)


def solve_for_set(
    problem: Problem, traffic: Traffic, gap: float, deadline: Deadline
) -> tuple[Found, float]:
    """The optimum over a matrix, a series or a polyhedron, and its worst utilisation."""
    network = problem.network

    def value_of(splits: Reals) -> float:
        shares = sparse.csc_array(problem.shares(splits).reshape(network.size**2, -1))
        return worst_case(network, traffic, shares).mlu

    program = _SetProgram(problem, traffic)
    best = program.optimum(deadline, "interior-vertex")
    if best is None:
        return Found(problem.shortest(), program.unit, timed_out=True), np.inf
    splits = program.finish(best, value_of, gap, deadline)
    return Found(splits, best.objective * program.unit), value_of(splits)
