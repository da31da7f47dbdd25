"""A good routing and a valid bound at any moment, for when the exact program may not finish.

Restarted primal-dual hybrid gradient steps (Applegate et al., "Practical Large-Scale Linear
Programming using Primal-Dual Hybrid Gradient") run on the same program. Their iterates are not
feasible, so both sides are repaired. The flows become splits. The duals are scaled down until they
are hose matrices, one for each link, with a weight; the weighted mean utilisation under those is
least when each commodity takes its cheapest path, and no routing's worst case is below it.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Sparse
from steadyroute.policies.oblivious.flow_model import FlowModel
from steadyroute.policies.oblivious.hose_program import HoseProgram
from steadyroute.progress import Deadline, Progress

_RESTART_FRACTION = 0.25
"""A restart comes after this fraction of all steps so far."""


@dataclass(frozen=True)
class Estimate:
    """The last flows, and the best lower bound on the utilisation, in the model's unit."""

    flows: Floats
    bound: float


def approach(model: FlowModel, deadline: Deadline) -> Estimate:
    """Improve on ECMP until the deadline."""
    program = HoseProgram(model, deadline)
    quotient, loads = model.quotient, model.loads
    matrix = sparse.vstack([program.equal, program.below], format="csr")
    right = -matrix[:, program.rates].sum(axis=1)
    free = np.setdiff1d(np.arange(matrix.shape[1]), program.rates)
    flows = len(program.flows)
    cost, start = np.zeros(len(free)), np.zeros(len(free))
    cost[flows] = 1
    start[:flows] = quotient.flow(quotient.equal_splits()) @ model.spread / model.spread.sum(axis=0)
    equalities = program.equal.shape[0]
    best = Estimate(start[:flows], 0.0)
    progress = Progress("approaching the optimum")
    for values, duals in _iterates(matrix[:, free], right, cost, equalities, start, deadline):
        volumes, weights = np.split(duals[equalities:], [len(loads.senders)])
        volumes = loads.within(volumes, loads.bounds * weights[loads.link_of])
        bound = model.least_cost(volumes @ loads.shares) / max(weights.sum(), 1e-300)
        best = Estimate(values[:flows], max(best.bound, bound))
        progress.update(f"the MLU is at least {best.bound * loads.unit:.4g}")
    return best


def _iterates(
    matrix: Sparse, right: Floats, cost: Floats, equalities: int, start: Floats, deadline: Deadline
) -> Iterator[tuple[Floats, Floats]]:
    """Minimise over values ≥ 0 with rows ≤ ``right``, the first ones equal. Yields at restarts.

    Steps are reflected and anchored to the last restart (Halpern's iteration).
    """
    magnitudes = abs(matrix)
    row_scale, column_scale = (1 / np.sqrt(np.maximum(magnitudes.sum(a), 1e-12)) for a in (1, 0))
    forward = (sparse.diags_array(row_scale) @ matrix @ sparse.diags_array(column_scale)).tocsr()
    backward = forward.T.tocsr()
    right, cost = right * row_scale, cost * column_scale
    values, duals = start / column_scale, np.zeros(len(right))
    balance = float(np.linalg.norm(cost) / np.linalg.norm(right))
    steps, checking = 0, 0.0
    while deadline.remaining > checking:
        anchor, dual_anchor = values, duals
        for step in range(max(40, int(_RESTART_FRACTION * steps))):
            moved = np.maximum(values - (cost + backward @ duals) / balance, 0)
            reflected = 2 * moved - values
            priced = duals + balance * (forward @ reflected - right)
            np.maximum(priced[equalities:], 0, out=priced[equalities:])
            pull = 1 / (step + 2)
            values = reflected + pull * (anchor - reflected)
            duals = (1 - pull) * (2 * priced - duals) + pull * dual_anchor
            steps += 1
            if deadline.remaining <= checking:
                break
        values, duals = moved, priced
        travelled = np.linalg.norm(values - anchor), np.linalg.norm(duals - dual_anchor)
        if min(travelled) > 1e-12:
            balance = float(np.sqrt(balance * travelled[1] / travelled[0]))
        paused = time.monotonic()
        yield values * column_scale, duals * row_scale
        checking = time.monotonic() - paused
