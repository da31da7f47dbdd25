"""Non-uniform splitting by quasi-Newton descent on the largest shares alone.

The bound depends only on a cap for each end and midpoint. Caps admit a pair if the smaller of its
two ends' caps add up to 1 over the midpoints. That leaves 2n² variables in place of n³. The maxima
and minima are smoothed, less in each stage.
"""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.routing.two_segment.problem import Reals
from steadyroute.policies.routing.two_segment.pruning import pruned_within, trimmed
from steadyroute.policies.routing.two_segment.relaxations import Relaxation
from steadyroute.progress import Deadline, Progress

SMOOTHING = (0.02, 0.01, 0.004, 0.002, 0.001, 0.0005, 0.0002)
STEPS_PER_STAGE = 300
STIFFNESS = 10
"""Of the penalty that holds the least admitted pair at 1."""


def capped_splits(relaxation: Relaxation, start: Reals, gap: float, deadline: Deadline) -> Reals:
    """Splits whose bound is no higher than that of ``start``."""
    from scipy.optimize import minimize

    size, pairs = len(start), relaxation.pairs
    allowed = relaxation.problem.allowed.astype(np.float32)
    effects = np.stack([relaxation.outward, relaxation.inward]).reshape(2 * size * size, -1)
    effects = (effects / relaxation.bound(start)).astype(np.float32)
    idle = np.where(pairs, 0, np.inf).astype(np.float32)
    progress = Progress("non-uniform splitting")

    def objective(roots: Floats, width: float) -> tuple[float, Floats]:
        """The variables are the caps' square roots, which need no bounds."""
        caps = np.square(roots, dtype=np.float32)
        sent, received = caps.reshape(2, size, size)
        busiest, links = _soft_maximum(caps @ effects, width)
        excess = sent[:, None] - received
        on_received = np.clip(excess / width + 0.5, 0, 1)
        smaller = sent[:, None] - on_received * (excess + width / 2 * (1 - on_received))
        admitted = np.einsum("ijk,ijk->ij", smaller + width / 8, allowed)
        missing, needy = _soft_maximum(1 - admitted - idle, width)
        on_received *= allowed
        gains = [
            np.einsum("ij,ijk->ik", needy, allowed - on_received),
            np.einsum("ij,ijk->jk", needy, on_received),
        ]
        slope = effects @ links - np.ravel(gains) * (1 + STIFFNESS * missing)
        return busiest + missing + STIFFNESS / 2 * missing**2, 2 * roots * slope

    def watch(_: Floats) -> None:
        progress.update("smoothing the bound")
        if deadline.passed:
            raise StopIteration

    best, roots = start, np.full(len(effects), size**-0.5)
    limits = {"maxfun": max(STEPS_PER_STAGE, 6 * size), "ftol": 0, "gtol": 0}
    for width in SMOOTHING:
        if deadline.passed:
            break
        roots = np.abs(roots) + 1e-3  # a cap at zero has no slope, and would stay there
        roots = minimize(
            objective, roots, (width,), "L-BFGS-B", jac=True, callback=watch, options=limits
        ).x
        sent, received = np.square(roots).reshape(2, size, size)
        room = (np.minimum(sent[:, None], received) + 1e-12) * allowed
        best = min(best, room / room.sum(axis=2, keepdims=True), key=relaxation.bound)
    if best is start:
        return start
    limit = min(relaxation.bound(best) * (1 + gap / 20), relaxation.bound(start))
    return pruned_within(_repacked(best, relaxation), trimmed, relaxation.bound, limit)


def _repacked(splits: Reals, relaxation: Relaxation) -> Reals:
    """Under the same caps, fill each pair's roomiest midpoints first, so that it uses few."""
    sending = relaxation.pairs[:, :, None]
    capped = splits * sending
    room = np.minimum(capped.max(axis=1)[:, None], capped.max(axis=0))
    room = np.where(sending, room * relaxation.problem.allowed, splits)
    order = np.argsort(-room, axis=2, kind="stable")
    filled = np.minimum(np.take_along_axis(room, order, axis=2).cumsum(axis=2), 1)
    np.put_along_axis(room, order, np.diff(filled, axis=2, prepend=0), axis=2)
    return room


def _soft_maximum(values: Reals, width: float) -> tuple[float, Reals]:
    """The log-sum-exp of ``values``, and its slope."""
    peak = values.max()
    odds = np.exp(np.maximum((values - peak) / width, -40)) * np.isfinite(values)
    total = float(odds.sum(dtype=float))
    return float(peak) + width * np.log(total), odds / total
