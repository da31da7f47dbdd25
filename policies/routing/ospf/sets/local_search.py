"""Iterated local search for integer weights, against the exact worst case of every link.

The maximum utilisation alone is flat almost everywhere, so a move is judged by a high norm of all
links' worst utilisations.
"""

import itertools

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.routing.ospf.moves import DRAWS, move
from steadyroute.policies.routing.ospf.sets.scoring import Scored, Scorer
from steadyroute.progress import Deadline, Progress

WORK = 20e6
"""Where a search without a time limit ends, in the units of ``Scorer.work``."""
_POWERS = (12, 24, 48)
"""The norms, one for each descent in turn."""
_TIE = 1e-9
_BOTH_WAYS = 0.3
"""The fraction of the moves that change both directions of their links alike."""


def search(
    scorer: Scorer,
    start: Scored,
    max_weight: int,
    deadline: Deadline,
    *,
    seed: int = 0,
    good_enough: float = 0.0,
    patience: int = 40,
    work: float = WORK,
) -> Scored:
    """Descend, shake the best weights, and descend again, until ``patience`` descents find nothing.

    The search also ends at the deadline, after ``work``, or at an MLU that is ``good_enough``.
    """
    generator, progress = np.random.default_rng(seed), Progress("weight search")
    arcs, last_work = scorer.network.arcs, scorer.work + work
    best = current = start
    fruitless = 0

    def finished() -> bool:
        return best.mlu <= good_enough or scorer.work >= last_work or deadline.passed

    for power in itertools.cycle(_POWERS):
        before, stalled = best.mlu, 0
        while stalled < 6 * arcs and not finished():
            progress.update(f"best so far {best.mlu:.6g}")
            stalled += 1
            weight = _moved(scorer, current, max_weight, generator)
            if (weight == current.weight).all():
                continue
            scale = current.mlu
            strain = _strain(current.utilisation, scale, power)

            def worse(
                trial: Floats, scale: float = scale, power: int = power, strain: float = strain
            ) -> bool:
                return _strain(trial, scale, power) > strain * (1 + _TIE)

            if trial := scorer.score(weight, deadline, current, worse):
                current = trial
                if _strain(trial.utilisation, scale, power) < strain * (1 - 1e-4):
                    stalled = 0
                if trial.mlu <= best.mlu * (1 + _TIE / 1000):
                    best = trial
        fruitless = 0 if best.mlu < before * (1 - _TIE) else fruitless + 1
        if fruitless >= patience or finished():
            break
        weight = best.weight.copy()
        shaken = generator.integers(arcs, size=generator.integers(2, 4 + min(fruitless, arcs // 2)))
        weight[shaken] = generator.integers(1, _reach(weight, max_weight) + 1, len(shaken))
        current = scorer.score(weight, deadline, best) or best
    return best


def _strain(utilisation: Floats, scale: float, power: int) -> float:
    return float((np.minimum(utilisation / scale, 100) ** power).sum())


def _reach(weight: Ints, max_weight: int) -> int:
    """The largest weight to try: one on the scale of those in use, however large the limit is."""
    return min(max_weight, int(max(3 * weight.mean(), weight.max())))


def _moved(scorer: Scorer, near: Scored, max_weight: int, generator: np.random.Generator) -> Ints:
    """A neighbour of the weights, or now and then the same weights again."""
    loads = scorer.routed(near.weight)
    heat = (near.utilisation[scorer.network.resource_of] / near.mlu) ** 8
    move(loads, heat + heat.mean(), _reach(near.weight, max_weight), generator.random(DRAWS))
    weight = loads.trial.copy()
    if generator.random() < _BOTH_WAYS:
        changed = np.flatnonzero(weight != near.weight)
        weight[changed ^ 1] = weight[changed]
    return weight
