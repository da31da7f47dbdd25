"""Integer programs: a PuLP model in, HiGHS inside, an honest status out."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp

from steadyroute.progress import Deadline
from steadyroute.solvers.linear import Outcome, outcome, run_watched


@dataclass(frozen=True)
class IntegerResult:
    """If ``found``, the model's variables hold a feasible solution, even after a time-out."""

    status: Outcome
    found: bool
    bound: float
    """No solution has a smaller objective."""


class _Highs(pulp.HiGHS):  # type: ignore[misc]
    """Leaves running and reading the solver to us."""

    def load(self, problem: Any) -> Any:
        self.createAndConfigureSolver(problem)
        self.buildSolverModel(problem)
        return problem.solverModel


def solve_integer(
    problem: Any, deadline: Deadline | None = None, *, gap: float = 1e-6, seed: int = 0
) -> IntegerResult:
    """Minimise ``problem``. Variables that have values already serve as a starting solution.

    >>> problem = pulp.LpProblem("example")
    >>> x = problem.add_variable("x", cat="Integer")
    >>> problem += x
    >>> problem += 2 * x >= 3
    >>> solve_integer(problem).status, x.value()
    ('optimal', 2.0)
    """
    highs = _Highs(msg=False, gapRel=gap, random_seed=seed).load(problem)
    variables = problem.variables()
    if known := [variable for variable in variables if variable.varValue is not None]:
        numbers = np.array([variable.index for variable in known], dtype=np.int32)
        highs.setSolution(len(known), numbers, np.array([v.varValue for v in known], dtype=float))
    highs.setOptionValue("time_limit", deadline.remaining if deadline else math.inf)
    run_watched(highs, problem.name.replace("_", " "))
    status, info = outcome(highs, problem.name), highs.getInfo()
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    if found:
        values = highs.getSolution().col_value
        for variable in variables:
            value = values[variable.index]
            variable.varValue = float(round(value)) if variable.cat == pulp.LpInteger else value
    offset = problem.objective.constant if problem.objective is not None else 0
    if problem.isMIP():
        return IntegerResult(status, found, info.mip_dual_bound + offset)
    bound = info.objective_function_value + offset if status == "optimal" else -math.inf
    return IntegerResult(status, found, bound)
