"""First-order steps on a large program: a routing and a valid bound at any moment.

Restarted primal-dual hybrid gradient steps cost two sparse products each, and come close to the
optimum long before an exact solver ends. Their iterates are not feasible, so neither side is taken
on trust. The flows become splits, which the evaluator scores. The duals are scaled down until they
are hose matrices, one for each link, with a weight; the weighted mean utilisation under those is
least when each commodity takes its cheapest path, and no routing's worst case is below it.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.policies.routing.optimal.hose.flow_model import FlowModel
from steadyroute.policies.routing.optimal.hose.hose_program import HoseProgram
from steadyroute.progress import Deadline, Progress

_GAP = 1e-7
_MAX_STEPS = 50_000
_SUPPORT_STEPS = (1500, 4500, 13_500, 40_000)
_RESTART_FRACTION = 0.25
"""A restart comes after this fraction of all steps so far."""


class Descent:
    """``flows`` of rate 1, which start as ECMP, and a lower ``bound`` on the utilisation."""

    def __init__(self, model: FlowModel, floor: float) -> None:
        self.model, self.floor = model, floor
        program = HoseProgram(model, Deadline())
        matrix = sparse.vstack([program.equal, program.below], format="csr")
        self._right = -matrix[:, program.rates].sum(axis=1)
        self._matrix = matrix[:, np.delete(np.arange(matrix.shape[1]), program.rates)]
        self._equalities = program.equal.shape[0]
        self._utilisation = len(program.flows)  # its column, after the flows
        ecmp = model.quotient.flow(model.quotient.equal_splits())
        self._ecmp = ecmp @ model.spread / model.spread.sum(axis=0)
        self._values = np.pad(self._ecmp, (0, self._matrix.shape[1] - len(self._ecmp)))
        self.bound = 0.0

    @property
    def flows(self) -> Floats:
        return self._values[: self._utilisation]

    def lower_utilisation(self, deadline: Deadline, enough: Callable[[], bool] = bool) -> bool:
        """Approach the least utilisation, and say whether it met the bound or was ``enough``."""
        loads = self.model.loads
        cost = np.zeros(len(self._values))
        cost[self._utilisation] = 1
        progress = Progress("optimal routing")
        problem = (self._matrix, self._right, cost, self._equalities)
        for steps, values, duals in _iterates(*problem, self._values, deadline):
            volumes, weights = np.split(duals[self._equalities :], [len(loads.senders)])
            volumes = loads.within(volumes, loads.bounds * weights[loads.link_of])
            bound = self.model.least_cost(volumes @ loads.shares) / max(weights.sum(), 1e-300)
            self._values, self.bound = values, max(self.bound, bound)
            progress.update(f"the MLU is at least {max(self.bound, self.floor) * loads.unit:.6g}")
            needed = max(_GAP * self.bound, min(self.floor - self.bound, self.bound / 10) / 10)
            if abs(values[self._utilisation] - self.bound) < needed or enough():
                return True
            if steps > _MAX_STEPS:
                break
        return False

    def short_supports(self, deadline: Deadline) -> Iterator[Ints]:
        """Shorten the flows at that utilisation, and now and then list the variables in use.

        ECMP's are always among them, so that every commodity has a path.
        """
        limit = max(self._values[self._utilisation], self.bound, self.floor)
        right = self._right - limit * self._matrix[:, [self._utilisation]].toarray()[:, 0]
        free = np.delete(np.arange(len(self._values)), self._utilisation)
        cost = np.pad(self.model.lengths, (0, len(free) - len(self.flows)))
        problem = (self._matrix[:, free], right, cost, self._equalities)
        iterates = _iterates(*problem, self._values[free], deadline)
        progress = Progress("shortening paths")
        for wanted in _SUPPORT_STEPS:
            for steps, values, _ in iterates:
                progress.update(f"{steps:,} steps")
                if steps >= wanted:
                    yield np.flatnonzero(values[: len(self._ecmp)] + self._ecmp)
                    break


def _iterates(
    matrix: Sparse, right: Floats, cost: Floats, equalities: int, start: Floats, deadline: Deadline
) -> Iterator[tuple[int, Floats, Floats]]:
    """Minimise over values ≥ 0 with rows ≤ ``right``, the first ones equal.

    Steps are reflected and anchored to the last restart (Halpern's iteration). Each restart yields
    the number of steps so far, the values and the duals.
    """
    magnitudes = abs(matrix)
    row_scale, column_scale = (1 / np.sqrt(np.maximum(magnitudes.sum(a), 1e-12)) for a in (1, 0))
    forward = (sparse.diags_array(row_scale) @ matrix @ sparse.diags_array(column_scale)).tocsr()
    backward = forward.T.tocsr()
    right, cost = right * row_scale, cost * column_scale
    values, duals = start / column_scale, np.zeros(len(right))
    balance = float(np.linalg.norm(cost) / np.linalg.norm(right))
    steps = 0
    while not deadline.passed:
        anchor, dual_anchor = values, duals
        for step in range(max(40, int(_RESTART_FRACTION * steps))):
            moved = np.maximum(values - (cost + backward @ duals) / balance, 0)
            reflected = 2 * moved - values
            priced = duals + balance * (forward @ reflected - right)
            np.maximum(priced[equalities:], 0, out=priced[equalities:])
            pull = 1 / (step + 2)
            values = reflected + pull * (anchor - reflected)
            duals = (1 - pull) * (2 * priced - duals) + pull * dual_anchor
            steps += 1
            if deadline.passed:
                break
        values, duals = moved, priced
        travelled = np.linalg.norm(values - anchor), np.linalg.norm(duals - dual_anchor)
        if min(travelled) > 1e-12:
            balance = float(np.sqrt(balance * travelled[1] / travelled[0]))
        yield steps, values * column_scale, duals * row_scale
