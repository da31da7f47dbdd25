"""Integer programs: a PuLP model in, HiGHS inside, an honest status out."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp

from steadyroute.progress import Deadline
from steadyroute.solvers.running import SMALLEST_COEFFICIENT, Outcome, SolverError, check, run_highs

_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"presolve": "off"},
    {"small_matrix_value": SMALLEST_COEFFICIENT, "mip_feasibility_tolerance": 1e-8},
)


@dataclass(frozen=True)
class IntegerResult:
    """If ``found``, the model's variables hold a feasible solution, even after a time-out."""

    status: Outcome
    found: bool
    bound: float
    """No solution has a smaller objective."""


def solve_integer(
    problem: Any,
    deadline: Deadline | None = None,
    *,
    gap: float = 1e-6,
    seed: int = 0,
    solvable: bool = False,
) -> IntegerResult:
    """Minimise ``problem``. Variables that have values already serve as a starting solution.

    If the solver breaks down, other settings are tried, and at last ``SolverError`` is raised. For
    a problem known to be ``solvable`` the same follows "infeasible", so it ends only at its optimum
    or at the deadline.

    >>> problem = pulp.LpProblem("example")
    >>> x = problem.add_variable("x", cat="Integer")
    >>> problem += x
    >>> problem += 2 * x >= 3
    >>> solve_integer(problem).status, x.value()
    ('optimal', 2.0)
    """
    task = problem.name.replace("_", " ")
    for options in _ATTEMPTS:
        highs = _loaded(problem, task, gap, seed)
        limit = {"time_limit": deadline.remaining if deadline else math.inf}
        status = run_highs(highs, task, options | limit, watch=True, deadline=deadline)
        if status and (not solvable or status in ("optimal", "time-limit")):
            break
    else:
        raise SolverError.of(task, "failed by every method")
    info = highs.getInfo()
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    if found:
        values = highs.getSolution().col_value
        for variable in problem.variables():
            value = values[variable.index]
            variable.varValue = float(round(value)) if variable.cat == pulp.LpInteger else value
    offset = problem.objective.constant if problem.objective is not None else 0
    if problem.isMIP():
        return IntegerResult(status, found, info.mip_dual_bound + offset)
    bound = info.objective_function_value + offset if status == "optimal" else -math.inf
    return IntegerResult(status, found, bound)


def _loaded(problem: Any, task: str, gap: float, seed: int) -> Any:
    """HiGHS with the model. PuLP reads no return codes, so what arrived is counted."""
    solver = pulp.HiGHS(msg=False, gapRel=gap, random_seed=seed)
    solver.createAndConfigureSolver(problem)
    highs, variables = problem.solverModel, problem.variables()
    check(task, highs.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT))
    solver.buildSolverModel(problem)
    check(task, highs.setOptionValue("small_matrix_value", 1e-9))  # the search's own rounding
    if (highs.getNumCol(), highs.getNumRow()) != (len(variables), problem.numConstraints()):
        raise SolverError.of(task, "refused the program")
    if known := [variable for variable in variables if variable.varValue is not None]:
        numbers = np.array([variable.index for variable in known], dtype=np.int32)
        values = np.array([variable.varValue for variable in known], dtype=float)
        highs.setSolution(len(known), numbers, values)  # a start that it refuses only costs time
    return highs
