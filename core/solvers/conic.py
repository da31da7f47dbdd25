"""The greatest power mean over a cone of linear constraints, with Clarabel.

The sum of the utilities ``rate ** (1 - alpha) / (1 - alpha)`` rises and falls with the power mean
of the rates, with exponent ``1 - alpha``. The mean is maximised instead, because it stays on the
scale of the rates for any alpha. Each rate gets one three-dimensional cone.
"""

import threading

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.progress import Deadline
from steadyroute.solvers.running import SolverError, watched

_ATTEMPTS = ((0.9, True), (0.7, False), (0.5, True), (0.99, False))
"""Step lengths, and whether to rescale. The solver can stall near the edge of these cones."""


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

    They maximise the weighted mean of ``values[rates]``. ``None`` means that time ran out.
    """
    import clarabel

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
    stop = threading.Event()
    for step, equilibrate in _ATTEMPTS:
        if deadline.passed:
            return None
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.max_iter = False, 1, 500
        settings.max_step_fraction, settings.time_limit = step, deadline.remaining
        settings.equilibrate_enable = equilibrate
        settings.min_switch_step_length, settings.min_terminate_step_length = 1e-4, 1e-8
        quadratic = sparse.csc_matrix((width, width))
        solver = clarabel.DefaultSolver(quadratic, cost, matrix, right, cones, settings)
        solver.set_termination_callback(lambda _: stop.is_set())
        solution = watched("fair rates", "solving", solver.solve, stop.set)
        if str(solution.status) in ("Solved", "AlmostSolved"):
            return np.asarray(np.maximum(solution.x[:given], 0))
        if str(solution.status) == "MaxTime":
            return None
    raise SolverError(
        f"fair rates: the solver stopped with status {solution.status}; an extreme alpha, or "
        "numbers that differ by many orders of magnitude, are the usual cause"
    )
