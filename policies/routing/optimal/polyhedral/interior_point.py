"""A primal-dual interior-point method for linear programs made of like blocks.

It takes Mehrotra's predictor and corrector steps, and Gondzio's centrality corrections. Its
time hardly depends on the numbers, while each general solver is slow on some, or fails.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError

from steadyroute.arrays import Floats, Sparse
from steadyroute.policies.routing.optimal.polyhedral.block_system import BlockSystem
from steadyroute.progress import Deadline, Progress

_TOLERANCE = 1e-7
_MAX_STEPS = 150
_CORRECTIONS = 4


class Iterate(NamedTuple):
    """A block's entries in ``primal`` and ``dual`` are its variables and then its rows' slacks."""

    primal: Floats
    dual: Floats
    prices: Floats

    def plus(self, step: "Iterate", primal: float = 1.0, dual: float = 1.0) -> "Iterate":
        return Iterate(
            self.primal + primal * step.primal,
            self.dual + dual * step.dual,
            self.prices + dual * step.prices,
        )

    def room(self, step: "Iterate") -> Floats:
        """How much of the primal and of the dual step fits, up to all of it."""
        shrinking = [(-step.primal / self.primal).max(), (-step.dual / self.dual).max()]
        return np.asarray(1 / np.maximum(shrinking, 1))


class BlockProgram:
    """Minimise the sum of ``cost * x`` over x ≥ 0, which has the shape [block, variable].

    Each block obeys ``rows @ x[block] <= 0``. The last variables of all blocks, laid end to end,
    obey ``ties @ ... == totals``. The optimum should be near 1.
    """

    def __init__(self, cost: Floats, rows: Sparse, ties: Sparse, totals: Floats) -> None:
        self._cost, self._rows, self._ties, self._totals = cost, rows.tocsr(), ties.tocsr(), totals
        self._width = cost.shape[1]
        self._tied = slice(self._width - ties.shape[1] // len(cost), self._width)
        self._system = BlockSystem(rows, ties, len(cost))

    def solve(self, deadline: Deadline) -> tuple[Floats, Floats]:
        """The best x reached, and the prices of each block's rows."""
        shape = (len(self._cost), self._width + self._rows.shape[0])
        point = Iterate(
            np.full(shape, 0.1), np.full(shape, 0.1 / shape[0]), np.zeros(len(self._totals))
        )
        best, progress = point, Progress("optimal routing")
        errors: list[float] = []
        while len(errors) < _MAX_STEPS:
            misses = self._misses(point)
            gap = float((point.primal * point.dual).sum())
            errors.append(max(gap, *(float(np.abs(miss).max()) for miss in misses)))
            progress.update(f"step {len(errors)}, error {errors[-1]:.1e}")
            if errors[-1] <= min(errors):
                best = point
            if _finished(errors) or deadline.passed:
                break
            try:
                point = self._advance(point, misses)
            except LinAlgError:
                break
        return best.primal[:, : self._width], best.dual[:, self._width :]

    def _misses(self, point: Iterate) -> tuple[Floats, Floats, Floats]:
        """What the rows, the ties and the dual constraints still lack."""
        width = self._width
        in_rows = -(self._rows @ point.primal[:, :width].T).T - point.primal[:, width:]
        in_ties = self._totals - self._ties @ point.primal[:, self._tied].ravel()
        in_costs = point.dual[:, :width] - self._cost - point.dual[:, width:] @ self._rows
        in_costs[:, self._tied] += (self._ties.T @ point.prices).reshape(len(in_costs), -1)
        return in_rows, in_ties, in_costs

    def _direction(self, point: Iterate, misses: tuple[Floats, ...], products: Floats) -> Iterate:
        """The Newton step that makes up ``misses`` and adds ``products`` to primal times dual."""
        width, (in_rows, in_ties, in_costs) = self._width, misses
        wanted, stiffness = products / point.primal, point.dual / point.primal
        on_rows = wanted[:, width:] - stiffness[:, width:] * in_rows
        forces = in_costs + wanted[:, :width] - on_rows @ self._rows
        step, prices = self._system.solve(forces, in_ties)
        primal = np.hstack([step, in_rows - (self._rows @ step.T).T])
        return Iterate(primal, wanted - stiffness * primal, prices)

    def _advance(self, point: Iterate, misses: tuple[Floats, ...]) -> Iterate:
        def products_at(step: Iterate, lengths: Floats) -> Floats:
            reached = point.plus(step, *lengths)
            return reached.primal * reached.dual

        stiffness, products = point.dual / point.primal, point.primal * point.dual
        self._system.factorise(stiffness[:, : self._width], stiffness[:, self._width :])
        guess = self._direction(point, misses, -products)
        aim = products_at(guess, point.room(guess)).mean() ** 3 / products.mean() ** 2
        step = self._direction(point, misses, aim - products - guess.primal * guess.dual)
        nothing = tuple(np.zeros_like(miss) for miss in misses)
        for _ in range(_CORRECTIONS):
            lengths = point.room(step)
            trial = products_at(step, np.minimum(1, 1.5 * lengths + 0.3))
            change = np.maximum(np.clip(trial, aim / 10, aim * 10) - trial, -10 * aim)
            correction = self._direction(point, nothing, change)
            better = max(
                (step.plus(correction, part, part) for part in (1.0, 0.6, 0.3)),
                key=lambda candidate: float(point.room(candidate).sum()),
            )
            if point.room(better).sum() < 1.01 * lengths.sum():
                break
            step = better
        rounding = self._misses(point.plus(step))
        step = step.plus(self._direction(point, rounding, np.zeros_like(products)))
        return point.plus(step, *(0.95 * point.room(step)))


def _finished(errors: list[float]) -> bool:
    """Whether the error is small enough, or is small and rounding keeps it from falling."""
    earlier = min(errors[:-4], default=np.inf)
    return not errors[-1] > _TOLERANCE or (earlier < 1e-6 and min(errors) > 0.7 * earlier)
