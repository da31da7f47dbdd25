import math

import numpy as np
import pulp
import pytest

from steadyroute.progress import Deadline
from steadyroute.solvers.integer import solve_integer
from steadyroute.solvers.linear import LinearProgram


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
