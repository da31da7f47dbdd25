"""Two-segment routing as linear programs: what they share, and the exact one for the hose model."""

import numpy as np
from scipy import sparse

from steadyroute.arrays import Bools, Floats, Sparse
from steadyroute.policies.two_segment.core import Core
from steadyroute.policies.two_segment.descent import Found
from steadyroute.policies.two_segment.problem import Problem
from steadyroute.policies.two_segment.pruning import pruned_within
from steadyroute.progress import Deadline
from steadyroute.solver import LinearProgram, Result

EXACT = 1e-6
"""The fraction that pruning may add to an exact optimum."""


class SplitProgram(LinearProgram):
    """A variable in ``shares`` for each of ``choices``, and an ``objective`` to push up."""

    def __init__(self, task: str, problem: Problem, choices: Bools) -> None:
        super().__init__(task)
        self._problem = problem
        self.sources, self.targets, self.midpoints = np.nonzero(choices)
        self.objective = self.add_variables(1, cost=1)
        self.shares = self.add_variables(len(self.sources))
        pairs, self.pair_of = np.unique(
            self.sources * len(choices) + self.targets, return_inverse=True
        )
        self.add_terms(self.add_rows(len(pairs), 1, 1)[self.pair_of], self.shares, 1)

    def usage(self) -> Sparse:
        """The share that each choice puts on each resource."""
        size = self._problem.network.size
        legs = sparse.csr_array(self._problem.legs.reshape(size * size, -1))
        return (
            legs[self.sources * size + self.midpoints] + legs[self.midpoints * size + self.targets]
        )

    def splits(self, result: Result) -> Floats:
        """The solution's splits. Pairs outside the program take their shortest route."""
        splits = self._problem.shortest()
        splits[self.sources, self.targets] = 0
        splits[self.sources, self.targets, self.midpoints] = np.maximum(
            result.values[self.shares], 0
        )
        return splits


def solve_for_hose(core: Core, deadline: Deadline) -> Found:
    """Price senders and receivers on each link so that the two prices cover each pair's share.

    That is the dual of the link's transportation problem. The duals of the covering rows are in
    turn the worst matrices, from which the bound is certified.
    """
    problem, hose = core.problem, core.hose
    size, capacity = problem.network.size, problem.network.resource_capacity
    unit = float(max(hose.send.max(), hose.receive.max()))
    program = SplitProgram("two-segment routing", problem, problem.useful & core.pairs[:, :, None])
    usage, shape = program.usage().tocoo(), (size, size, len(capacity))
    places = (program.sources[usage.row], program.targets[usage.row], usage.col)
    used, row_of = np.unique(np.ravel_multi_index(places, shape), return_inverse=True)
    sources, targets, resources = np.unravel_index(used, shape)
    covers = program.add_rows(len(used), upper=0)
    limits = program.add_rows(len(capacity), upper=0)
    program.add_terms(covers[row_of], program.shares[usage.row], usage.data)
    program.add_terms(limits, program.objective, -capacity / capacity.max())
    for bounds, ends in ((hose.send, sources), (hose.receive, targets)):
        prices = program.add_variables(size * len(capacity)).reshape(size, -1)
        program.add_terms(covers, prices[ends, resources], -1)
        program.add_terms(limits, prices, bounds[:, None] / unit)
    result = program.solve(deadline, "interior-vertex")
    shortest = problem.shortest()
    if result.status != "optimal":
        return Found(shortest, core.floor, timed_out=True)
    matrices = np.zeros(shape)
    matrices[sources, targets, resources] = -result.duals[covers] * capacity[resources]
    lower = core.certify(matrices, -result.duals[limits] * capacity, unit)
    limit = lower * (1 + EXACT)
    if core.worst(shortest, enough=limit) <= limit:
        return Found(shortest, lower)
    splits = pruned_within(program.splits(result), lambda s: core.worst(s, enough=limit), limit)
    return Found(splits, lower)
