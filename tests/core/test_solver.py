import math

import highspy
import numpy as np
import pulp
import pytest

from steadyroute.progress import Deadline
from steadyroute.solvers.integer import solve_integer
from steadyroute.solvers.linear import LinearProgram
from steadyroute.solvers.running import SolverError


def test_rows_can_be_added_between_solves():
    program = LinearProgram("test")
    x = program.add_variables(2, cost=[1, 2])
    program.add_terms(program.add_rows(1, lower=3), x, 1)
    assert program.solve().values.tolist() == [3, 0]
    program.add_terms(program.add_rows(1, upper=1), x[0], 1)
    result = program.solve()
    assert (result.objective, result.duals.tolist()) == (5, [2, -1])


def test_infeasible_and_unbounded_are_told_apart():
    program = LinearProgram("test")
    x = program.add_variables(1, cost=-1)
    program.add_terms(program.add_rows(1, lower=1), x, 1)
    assert program.solve().status == "unbounded"
    program.add_terms(program.add_rows(1, upper=0), x, 1)
    assert program.solve().status == "infeasible"


def test_a_timed_out_solve_gives_no_number():
    generator = np.random.default_rng(0)
    program = LinearProgram("test")
    x = program.add_variables(200, cost=generator.random(200))
    program.add_terms(program.add_rows(200, lower=1)[:, None], x, generator.random((200, 200)))
    result = program.solve(Deadline(0))
    assert result.status == "time-limit"
    assert math.isnan(result.objective)


def test_an_integer_program_reports_its_bound_with_the_constant_term():
    problem = pulp.LpProblem("knapsack")
    take = [problem.add_variable(f"x{i}", cat="Binary") for i in range(3)]
    problem += 100 - pulp.lpDot([6, 5, 5], take)
    problem += pulp.lpDot([4, 3, 3], take) <= 6
    result = solve_integer(problem)
    assert (result.status, result.bound) == ("optimal", pytest.approx(90))
    assert [x.value() for x in take] == [0, 1, 1]
    problem += pulp.lpSum(take) >= 3
    assert solve_integer(problem).status == "infeasible"


def misreport(monkeypatch, status, times):
    """Let HiGHS give a false status for its next runs."""
    lies, truth = [getattr(highspy.HighsModelStatus, status)] * times, highspy.Highs.getModelStatus
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda h: lies.pop() if lies else truth(h))


def at_least(total, coefficient=1):
    program = LinearProgram("test")
    program.add_terms(program.add_rows(1, lower=total), program.add_variables(1, 1), coefficient)
    return program


def whole_at_least(total, coefficient=1):
    problem = pulp.LpProblem("test")
    x = problem.add_variable("x", cat="Integer")
    problem += x
    problem += coefficient * x >= total
    return problem


@pytest.mark.parametrize("status", ["kInfeasible", "kUnbounded", "kUnknown", "kSolveError"])
def test_a_solvable_program_is_tried_again_and_at_last_refused(monkeypatch, status):
    misreport(monkeypatch, status, 2)
    assert at_least(3).optimum().objective == 3
    misreport(monkeypatch, status, 2)
    assert solve_integer(whole_at_least(2.5), solvable=True).bound == 3
    misreport(monkeypatch, status, 99)
    with pytest.raises(SolverError, match="test: the solver failed by every method"):
        at_least(3).optimum(Deadline(60))
    with pytest.raises(SolverError, match="test: the solver failed by every method"):
        solve_integer(whole_at_least(2.5), solvable=True)


def test_the_interior_point_method_is_not_believed_on_infeasibility(monkeypatch):
    misreport(monkeypatch, "kInfeasible", 1)
    assert at_least(3).solve(method="interior").objective == 3


def test_a_tiny_coefficient_counts():
    assert at_least(1, 1e-10).optimum().objective == pytest.approx(1e10)


@pytest.mark.parametrize("coefficient", [1e16, math.inf, math.nan])
def test_a_row_that_the_solver_refuses_is_not_left_out(coefficient):
    with pytest.raises(SolverError):
        at_least(1, coefficient).solve()


def test_nor_is_one_of_an_integer_program():
    with pytest.raises(SolverError, match="refused"):
        solve_integer(whole_at_least(1, 1e16))
