"""Linear programs: sparse matrices in, HiGHS inside, an honest status out.

The solver's tolerances are absolute. So callers choose units in which the objective is near 1, no
variable is much larger, and an error in a row matters about as much as one in the objective.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, overload

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.progress import Deadline
from steadyroute.solvers.running import SMALLEST_COEFFICIENT, Outcome, SolverError, check, run_highs

Method = Literal["simplex", "primal-simplex", "interior", "interior-vertex", "first-order"]
"""``interior`` skips the crossover to a vertex: it is the fastest, and its solutions are dense.
``primal-simplex`` is for solving again when only the costs have changed. ``first-order`` is PDLP:
quick on large programs, but good to five digits only, and no other method follows if it fails."""

_SOLVERS = {"interior": "ipm", "interior-vertex": "ipm", "first-order": "pdlp"}
_TOLERANCE = 1e-9
_RETRIES: tuple[tuple[Method, bool, float], ...] = (
    ("simplex", False, _TOLERANCE),
    ("interior-vertex", False, _TOLERANCE),
    ("primal-simplex", True, _TOLERANCE),
    ("simplex", True, 1e-7),
    ("interior-vertex", True, 1e-7),
)
"""What follows a failure, each from scratch: a method, whether to presolve, and a tolerance."""
_WATCHED_NONZEROS = 20_000


@dataclass(frozen=True)
class Result:
    """How a solve ended. Only an optimal one has numbers: HiGHS's are wrong after a time-out."""

    status: Outcome
    objective: float
    values: Floats
    duals: Floats


class LinearProgram:
    """A minimisation problem that can be solved, changed and solved again from its last basis.

    >>> program = LinearProgram("example")
    >>> x = program.add_variables(2, cost=[1, 2])
    >>> row = program.add_rows(1, lower=3)
    >>> program.add_terms(row, x, 1)
    >>> program.optimum().objective
    3.0
    """

    def __init__(self, task: str) -> None:
        self._task = task
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._call("setOptionValue", "output_flag", False)
        self._call("setOptionValue", "small_matrix_value", SMALLEST_COEFFICIENT)
        self._call("setOptionValue", "ipm_iteration_limit", 500)  # these two can stall without end
        self._call("setOptionValue", "pdlp_iteration_limit", 100_000)
        self._terms: list[list[Any]] = []
        self._new_rows: list[tuple[Floats, Floats]] = []
        self.variables = 0
        self.rows = 0
        self.interruptible = True
        """Whether a large solve gets a thread of its own. The controller cannot allow that."""

    def add_variables(
        self, count: int, cost: ArrayLike = 0, lower: ArrayLike = 0, upper: ArrayLike = math.inf
    ) -> Ints:
        """Add ``count`` variables and return their numbers."""
        added = np.arange(self.variables, self.variables + count)
        self._call("addVars", count, _spread(lower, count), _spread(upper, count))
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

    def add_matrix(self, rows: Ints, variables: Ints, terms: Sparse) -> None:
        """The same for a sparse array with a row for each of ``rows``."""
        entries = terms.tocoo()
        self.add_terms(rows.ravel()[entries.row], variables.ravel()[entries.col], entries.data)

    def add_columns(self, terms: Sparse) -> None:
        """Add variables without cost. ``terms[variable, row]`` holds their coefficients."""
        self.loaded()
        zeros, endless = np.zeros(terms.shape[0]), np.full(terms.shape[0], np.inf)
        self._call("addCols", len(zeros), zeros, zeros, endless, *self._packed(terms))
        self.variables += len(zeros)

    def remove_rows(self, rows: Ints) -> None:
        """Remove rows, given in rising order. Later ones move up."""
        self.loaded()
        self._call("deleteRows", len(rows), rows.astype(np.int32))
        self.rows -= len(rows)

    def set_cost(self, variables: Ints, cost: ArrayLike) -> None:
        numbers = variables.ravel().astype(np.int32)
        self._call("changeColsCost", len(numbers), numbers, _spread(cost, len(numbers)))

    def set_bounds(self, variables: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        count, numbers = variables.size, variables.ravel().astype(np.int32)
        self._call("changeColsBounds", count, numbers, _spread(lower, count), _spread(upper, count))

    def solve(self, deadline: Deadline | None = None, method: Method = "simplex") -> Result:
        """Solve a program that may have no optimum. Only the simplex is believed on that."""
        return self._persist(deadline, method, solvable=False)

    @overload
    def optimum(self, *, method: Method = ...) -> Result: ...
    @overload
    def optimum(self, deadline: Deadline | None, method: Method = ...) -> Result | None: ...
    def optimum(
        self, deadline: Deadline | None = None, method: Method = "simplex"
    ) -> Result | None:
        """Solve a program that has an optimum. ``None`` means that the deadline passed first.

        Any other answer is the solver's mistake, so further methods are tried. If they all fail,
        ``SolverError`` is raised.
        """
        result = self._persist(deadline, method, solvable=True)
        return result if result.status == "optimal" else None

    def optimum_at(
        self, variable: Ints, value: float, deadline: Deadline, method: Method
    ) -> Result | None:
        """Hold a variable at its least ``value``, or above if rounding made that too small."""
        for slack in (1e-12, 1e-9):
            self.set_bounds(variable, value * (1 + slack), value * (1 + slack))
            if self._run(deadline, method) == "optimal":
                return self._result("optimal")
        self.set_bounds(variable, value * (1 + 5e-7), value * (1 + 5e-7))
        return self.optimum(deadline, method)

    def loaded(self) -> Any:
        """HiGHS, once it has been given all rows."""
        if self._new_rows:
            lower, upper = (np.concatenate(side) for side in zip(*self._new_rows, strict=True))
            matrix = sparse.csr_array((len(lower), self.variables))
            if self._terms:
                rows, columns, values = (np.concatenate(p) for p in zip(*self._terms, strict=True))
                places = (rows - (self.rows - len(lower)), columns)
                matrix = sparse.csr_array((values.astype(float), places), shape=matrix.shape)
            self._call("addRows", len(lower), lower, upper, *self._packed(matrix))
            self._terms, self._new_rows = [], []
        return self._highs

    def _persist(self, deadline: Deadline | None, method: Method, solvable: bool) -> Result:
        for attempt in ((method, True, _TOLERANCE), *_RETRIES * (method != "first-order")):
            status = self._run(deadline, *attempt)
            believed = not solvable and "simplex" in attempt[0]
            if status and (believed or status in ("optimal", "time-limit")):
                return self._result(status)
            self._call("clearSolver")
        raise SolverError.of(self._task, "failed by every method")

    def _run(
        self,
        deadline: Deadline | None,
        method: Method,
        presolve: bool = True,
        tolerance: float = _TOLERANCE,
    ) -> Outcome | None:
        highs = self.loaded()
        options = {
            "time_limit": highs.getRunTime() + (deadline.remaining if deadline else math.inf),
            "solver": "simplex" if "simplex" in method else _SOLVERS[method],
            "kkt_tolerance": 4e-6 if method == "first-order" else 1e-7,  # 1e-7 overrides nothing
            "simplex_strategy": 4 if method == "primal-simplex" else 1,
            "run_crossover": "choose" if method == "interior" else "on",
            "presolve": "choose" if presolve else "off",
            "primal_feasibility_tolerance": tolerance,
            "dual_feasibility_tolerance": tolerance,
        }
        watch = self.interruptible and highs.getNumNz() >= _WATCHED_NONZEROS
        return run_highs(highs, self._task, options, watch, deadline)

    def _result(self, status: Outcome) -> Result:
        if status != "optimal":
            return Result(status, math.nan, np.empty(0), np.empty(0))
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return Result(status, self._highs.getObjectiveValue(), values, duals)

    def _call(self, method: str, *arguments: Any) -> None:
        check(self._task, getattr(self._highs, method)(*arguments))

    def _packed(self, matrix: Sparse) -> tuple[Any, ...]:
        matrix = matrix.tocsr()
        matrix.eliminate_zeros()
        if not np.isfinite(matrix.data).all():
            raise SolverError.of(self._task, "was given a coefficient that is not finite")
        starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        return matrix.nnz, starts, indices, matrix.data


class PeakProgram(LinearProgram):
    """Minimises one variable, ``peak``, that the caller's rows push up. It counts in ``unit``s."""

    def __init__(self, task: str, unit: float) -> None:
        super().__init__(task)
        self.unit = unit
        self.peak = self.add_variables(1, cost=1)

    def shortest(
        self, best: Result, variables: Ints, lengths: Floats, deadline: Deadline
    ) -> Result | None:
        """Of the optima as good as ``best``, the one of least total length, if it can be found."""
        self.set_cost(self.peak, 0)
        self.set_cost(variables, lengths / lengths.mean())
        with suppress(SolverError):
            return self.optimum_at(self.peak, best.objective, deadline, "interior-vertex")
        return None


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.array(np.broadcast_to(np.asarray(values, dtype=float).ravel(), (count,)))
