"""The greatest power mean over a cone of linear constraints, with Clarabel.

The sum of the utilities ``rate ** (1 - alpha) / (1 - alpha)`` rises and falls with the power mean
of the rates, with exponent ``1 - alpha``. The mean is maximised instead, because it stays on the
scale of the rates for any alpha. Each rate gets one three-dimensional cone.
"""

import threading
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import softmax

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.progress import Deadline
from steadyroute.solvers.running import SolverError, watched

_STEPS = ((0.9, True), (0.7, False), (0.5, True), (0.99, False))
"""Step lengths, and whether to equilibrate. The solver can stall near the edge of these cones."""
_SPREAD = 30
"""An answer counts only if the rates that matter are within this factor of their units."""


def fair_mean(rates: Floats, counts: Floats, alpha: float) -> float:
    """The one rate that, given to everyone, would have the same total utility.

    >>> round(fair_mean(np.array([1.0, 4.0]), np.ones(2), alpha=1), 9)
    2.0
    """
    if alpha == 1:
        return float(np.exp(np.average(np.log(rates), weights=counts)))
    scale = rates.min() if alpha > 1 else rates.max()
    mean = np.average((rates / scale) ** (1 - alpha), weights=counts)
    return float(scale * mean ** (1 / (1 - alpha)))


def fairest_values(
    equal: Sparse,
    below: Sparse,
    rates: Ints,
    unit: int,
    weights: Floats,
    alpha: float,
    deadline: Deadline,
) -> Floats | None:
    """Values ≥ 0 with ``equal @ values == 0``, ``below @ values <= 0`` and ``values[unit] == 1``.

    They maximise the weighted mean of ``values[rates]``. ``None`` means that time ran out. The
    solver is exact only on values near 1, so each attempt gives the next one its units.
    """
    sizes = np.ones(equal.shape[1])
    for step, equilibrate in _STEPS * 2:
        if deadline.passed:
            return None
        rows = [_rescaled(matrix, sizes) for matrix in (equal, below)]
        parts = softmax(np.log(weights) + (1 - alpha) * np.log(sizes[rates]))
        solution = _solve(rows, rates, unit, parts, alpha, step, equilibrate, deadline)
        status, values = str(solution.status), np.maximum(solution.x[: len(sizes)], 0)
        if status in ("MaxTime", "CallbackTerminated"):
            return None
        logs = np.log(values[rates] + 1e-300)
        slight = softmax(np.log(parts + 1e-300) + (1 - alpha) * logs) < 1e-6
        near = slight | (np.abs(logs) < np.log(_SPREAD))
        if near.all() and status in ("Solved", "AlmostSolved"):
            return np.asarray(values * sizes)
        if not near.all() and np.isfinite(values).all():
            sizes = sizes * np.clip(values, 1e-3, 1e6)
            sizes[unit] = 1
    raise SolverError(
        f"fair rates: the solver did not settle, and ended with status {status}; an extreme alpha, "
        "or numbers that differ by many orders of magnitude, are the usual cause"
    )


def _rescaled(matrix: Sparse, sizes: Floats) -> Sparse:
    """The rows for variables in these units, each with a largest coefficient of 1."""
    matrix = matrix @ sparse.diags_array(sizes)
    largest = abs(matrix).max(axis=1).toarray().ravel()
    return sparse.diags_array(1 / np.where(largest > 0, largest, 1)) @ matrix


def _solve(
    rows: list[Sparse],
    rates: Ints,
    unit: int,
    weights: Floats,
    alpha: float,
    step: float,
    equilibrate: bool,
    deadline: Deadline,
) -> Any:
    import clarabel

    equal, below = rows
    given, count = equal.shape[1], len(rates)
    parts, mean = given + np.arange(count), np.full(count, given + count)
    width = given + count + 1
    total = np.zeros((2, width))
    total[0, unit] = 1
    total[1, parts] = weights
    if alpha == 1:  # part <= mean * log(rate / mean), and the parts add up to 0
        cone, triples = clarabel.ExponentialConeT(), (parts, mean, rates)
    elif alpha < 1:  # part <= rate ** (1 - alpha) * mean ** alpha, and they add up to the mean
        cone, triples = clarabel.PowerConeT(1 - alpha), (rates, mean, parts)
    else:  # the same, with >=
        cone, triples = clarabel.PowerConeT(1 / alpha), (parts, rates, mean)
    total[1, -1] = 0 if alpha == 1 else -1
    identity = sparse.eye_array(width, format="csr")
    widen = identity[:given]
    blocks = [total, equal @ widen, below @ widen, -widen, -identity[np.ravel(triples, order="F")]]
    matrix = sparse.csc_matrix(sparse.vstack([sparse.csr_array(block) for block in blocks]))
    cones = [
        clarabel.ZeroConeT(2 + equal.shape[0]),
        clarabel.NonnegativeConeT(below.shape[0] + given),
        *[cone] * count,
    ]
    right, cost = np.zeros(matrix.shape[0]), np.zeros(width)
    right[0], cost[-1] = 1, -count
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.max_iter = False, 1, 500
    settings.max_step_fraction, settings.time_limit = step, deadline.remaining
    settings.equilibrate_enable = equilibrate
    settings.min_switch_step_length, settings.min_terminate_step_length = 1e-4, 1e-8
    quadratic, stop = sparse.csc_matrix((width, width)), threading.Event()
    solver = clarabel.DefaultSolver(quadratic, cost, matrix, right, cones, settings)
    solver.set_termination_callback(lambda _: stop.is_set())
    return watched("fair rates", "solving", solver.solve, stop.set, deadline)
