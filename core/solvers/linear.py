"""Linear programs: sparse matrices in, HiGHS inside, an honest status out."""

import math
import threading
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from steadyroute.arrays import Floats, Ints
from steadyroute.errors import SteadyrouteError
from steadyroute.progress import Deadline, Progress

Outcome = Literal["optimal", "time-limit", "infeasible", "unbounded"]
Method = Literal["simplex", "interior", "interior-vertex"]
"""``interior`` skips the crossover to a vertex: it is the fastest, and its solutions are dense."""

_OUTCOMES: dict[Any, Outcome] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kModelEmpty: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time-limit",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}
_WATCHED_NONZEROS = 20_000


@dataclass(frozen=True)
class Result:
    """How a solve ended. Only an optimal one has numbers: HiGHS's are wrong after a time-out."""

    status: Outcome
    objective: float
    values: Floats
    duals: Floats


class LinearProgram:
    """A minimisation problem that can be solved, changed and solved again.

    >>> program = LinearProgram("example")
    >>> x = program.add_variables(2, cost=[1, 2])
    >>> row = program.add_rows(1, lower=3)
    >>> program.add_terms(row, x, 1)
    >>> program.solve().objective
    3.0
    """

    def __init__(self, task: str) -> None:
        self._task = task
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._terms: list[list[Any]] = []
        self._new_rows: list[tuple[Floats, Floats]] = []
        self.variables = 0
        self.rows = 0

    def add_variables(
        self, count: int, cost: ArrayLike = 0, lower: ArrayLike = 0, upper: ArrayLike = math.inf
    ) -> Ints:
        """Add ``count`` variables and return their numbers."""
        added = np.arange(self.variables, self.variables + count)
        self._highs.addVars(count, _spread(lower, count), _spread(upper, count))
        self.variables += count
        self.set_cost(added, cost)
        return added

    def add_rows(
        self, count: int, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Ints:
        """Add ``count`` empty constraints and return their numbers."""
        self._new_rows.append((_spread(lower, count), _spread(upper, count)))
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def add_terms(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike) -> None:
        """Add terms to rows made since the last solve. The arguments broadcast; repeats add up."""
        self._terms.append([a.ravel() for a in np.broadcast_arrays(rows, variables, coefficients)])

    def set_cost(self, variables: Ints, cost: ArrayLike) -> None:
        count = variables.size
        self._highs.changeColsCost(count, variables.ravel().astype(np.int32), _spread(cost, count))

    def set_bounds(self, variables: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        count = variables.size
        self._highs.changeColsBounds(
            count, variables.ravel().astype(np.int32), _spread(lower, count), _spread(upper, count)
        )

    def solve(self, deadline: Deadline | None = None, method: Method = "simplex") -> Result:
        """Solve, showing progress and stopping at the deadline or on Ctrl-C."""
        highs = self._highs
        self._load_rows()
        remaining = deadline.remaining if deadline else math.inf
        highs.setOptionValue("time_limit", highs.getRunTime() + remaining)
        highs.setOptionValue("solver", "simplex" if method == "simplex" else "ipm")
        highs.setOptionValue("run_crossover", "choose" if method == "interior" else "on")
        if highs.getNumNz() < _WATCHED_NONZEROS:
            highs.run()
        else:
            run_watched(highs, self._task)
        status = outcome(highs, self._task)
        if status != "optimal":
            return Result(status, math.nan, np.empty(0), np.empty(0))
        solution = highs.getSolution()
        return Result(
            status,
            highs.getObjectiveValue(),
            np.array(solution.col_value),
            np.array(solution.row_dual),
        )

    def _load_rows(self) -> None:
        if not self._new_rows:
            return
        lower, upper = (np.concatenate(side) for side in zip(*self._new_rows, strict=True))
        count = len(lower)
        matrix = sparse.csr_array((count, self.variables))
        if self._terms:
            rows, columns, values = (np.concatenate(p) for p in zip(*self._terms, strict=True))
            places = (rows - (self.rows - count), columns)
            matrix = sparse.csr_array((values.astype(float), places), shape=matrix.shape)
            matrix.eliminate_zeros()
        starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addRows(count, lower, upper, matrix.nnz, starts, indices, matrix.data)
        self._terms, self._new_rows = [], []


def run_watched(highs: Any, task: str) -> None:
    """Solve in another thread, so that this one can report progress and take Ctrl-C."""
    size = f"{highs.getNumCol():,} variables, {highs.getNumRow():,} constraints"
    progress = Progress(task)
    done = threading.Event()

    def run() -> None:
        try:
            highs.run()
        finally:
            done.set()

    highs.HandleUserInterrupt = True
    threading.Thread(target=run, daemon=True).start()
    try:
        while not done.wait(1):
            progress.update(f"solving {size}")
    except BaseException:
        highs.cancelSolve()
        done.wait(2)
        raise
    highs.HandleUserInterrupt = False


def outcome(highs: Any, task: str) -> Outcome:
    status = highs.getModelStatus()
    if status not in _OUTCOMES:
        raise SteadyrouteError(
            f"{task}: the solver stopped with status {highs.modelStatusToString(status)!r}; "
            "numbers that differ by many orders of magnitude are the usual cause"
        )
    return _OUTCOMES[status]


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.array(np.broadcast_to(np.asarray(values, dtype=float).ravel(), (count,)))
