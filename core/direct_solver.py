"""Linear programs through Clarabel, whose interior-point method factorises each step directly.

HiGHS iterates toward each step, which is slow where many dense blocks share their variables.
"""

import threading
from concurrent.futures import Future, wait
from typing import Any

import numpy as np
from scipy import sparse

from steadyroute.progress import Deadline, Progress
from steadyroute.solver import LinearProgram, Result


class DirectProgram(LinearProgram):
    """A program whose variables are at least 0, and whose rows are equations or upper limits."""

    def solve_direct(self, deadline: Deadline, tolerance: float) -> Result:
        """The solution is not a vertex. Any failure has the status ``time-limit``.

        The numbers are then those of the last step, which need not satisfy the rows.
        """
        import clarabel

        self._load_rows()
        self._highs.ensureColwise()
        model = self._highs.getLp()
        terms = model.a_matrix_
        shape = (self.rows, self.variables)
        matrix = sparse.csc_array((terms.value_, terms.index_, terms.start_), shape=shape)
        lower, upper = np.array(model.row_lower_), np.array(model.row_upper_)
        free = np.array(model.col_upper_) > 0
        count, equations = int(free.sum()), int((lower == upper).sum())
        order = np.argsort(lower != upper, kind="stable")
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "faer"
        settings.iterative_refinement_enable = False
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
        solver = clarabel.DefaultSolver(
            sparse.csc_matrix((count, count)),
            np.array(model.col_cost_)[free],
            sparse.vstack([matrix[:, free].tocsr()[order], -sparse.eye_array(count)], "csc"),
            np.append(upper[order], np.zeros(count)),
            [
                clarabel.ZeroConeT(equations),
                clarabel.NonnegativeConeT(self.rows - equations + count),
            ],
            settings,
        )
        solution = run_clarabel(solver, self._task, deadline)
        values, duals = np.zeros(self.variables), np.zeros(self.rows)
        values[free], duals[order] = solution.x, -np.array(solution.z[: self.rows])
        solved = str(solution.status) == "Solved"
        return Result("optimal" if solved else "time-limit", solution.obj_val, values, duals)


def run_clarabel(solver: Any, task: str, deadline: Deadline | None = None) -> Any:
    """Solve in another thread, so that this one can report progress and take Ctrl-C."""
    interrupted, progress = threading.Event(), Progress(task)
    outcome: Future[Any] = Future()

    def step(info: Any) -> bool:
        progress.update(f"step {info.iterations}")
        return interrupted.is_set() or bool(deadline and deadline.passed)

    def run() -> None:
        try:
            outcome.set_result(solver.solve())
        except BaseException as error:
            outcome.set_exception(error)

    solver.set_termination_callback(step)
    threading.Thread(target=run, daemon=True).start()
    try:
        return outcome.result()
    finally:
        interrupted.set()
        wait([outcome], 2)
