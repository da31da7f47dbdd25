"""Iterated local search for integer weights, against the exact worst case of every link.

The moves are those of Fortz and Thorup's weight search: change one weight, or make several next
hops of a switch equally short. The maximum utilisation alone is flat almost everywhere, so a move
is judged by a high norm of all links' worst utilisations.
"""

import itertools
import math
import random

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.routing.ospf.sets.scoring import Scorer, Setting
from steadyroute.progress import Deadline, Progress
from steadyroute.topologies.network.model import Network

WORK = 20e6
"""Where a search without a time limit ends, in the units of ``Scorer.work``."""
_POWERS = (12, 24, 48)
"""The norms, one for each descent in turn."""
_TIE = 1e-9


def starting_weights(network: Network, max_weight: int) -> list[Ints]:
    """The network's own weights, unit weights and inverse capacities, with room to move."""
    starts = []
    for wanted in (network.weight, np.ones(network.arcs), 1 / network.capacity):
        if (wanted != wanted.round()).any() or wanted.max() > max_weight:
            wanted = wanted / wanted.min()
        weight = np.maximum(np.rint(wanted * min(1, max_weight / wanted.max())), 1).astype(np.int64)
        starts.append(weight * max(1, min(max_weight, 24) // (4 * int(weight.max()))))
    return list({weight.tobytes(): weight for weight in starts}.values())


def search(
    scorer: Scorer,
    start: Setting,
    max_weight: int,
    deadline: Deadline,
    *,
    seed: int = 0,
    good_enough: float = 0.0,
    patience: int = 40,
    work: float = WORK,
) -> Setting:
    """Descend, shake the best weights, and descend again, until ``patience`` descents find nothing.

    The search also ends at the deadline, after ``work``, or at an MLU that is ``good_enough``.
    """
    generator, progress = random.Random(seed), Progress("weight search")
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
        for _ in range(generator.randint(2, 3 + min(fruitless, arcs // 2))):
            weight[generator.randrange(arcs)] = _any_weight(weight, max_weight, generator)
        current = scorer.score(weight, deadline, best) or best
    return best


def _strain(utilisation: Floats, scale: float, power: int) -> float:
    return float((np.minimum(utilisation / scale, 100) ** power).sum())


def _any_weight(weight: Ints, max_weight: int, generator: random.Random) -> int:
    """A weight on the scale of those in use, however large the limit is."""
    return generator.randint(1, min(max_weight, math.ceil(3 * weight.mean())))


def _moved(scorer: Scorer, setting: Setting, max_weight: int, generator: random.Random) -> Ints:
    """A neighbour of the setting's weights. Half of the moves start at a busy link."""
    network, weight = scorer.network, setting.weight.copy()
    arc = generator.randrange(network.arcs)
    if generator.random() < 0.5:
        heat = np.cumsum((setting.utilisation[network.resource_of] / setting.mlu) ** 8)
        arc = int(np.searchsorted(heat, generator.random() * heat[-1]))
    leaving = np.flatnonzero(network.tails == network.tails[arc])
    kind = generator.random()
    if kind < 0.5 and len(leaving) > 1:
        users = np.flatnonzero(setting.splits[:, arc])
        row = users[generator.randrange(len(users))] if len(users) else None
        distance = setting.distance[
            generator.randrange(len(scorer.targets)) if row is None else row
        ]
        others = leaving[leaving != arc].tolist()
        chosen = [
            arc,
            *generator.sample(others, generator.choice((1, 1, 1, 2, 3)[: len(others) + 2])),
        ]
        onward = distance[network.heads[chosen]]
        onward[0] -= generator.random() < 0.3  # then the first arc just loses the tie
        weight[chosen] = generator.choice((onward + weight[chosen]).tolist()) - onward
        weight[chosen] += max(0, 1 - weight[chosen].min())
    else:
        step = generator.choice((-2, -1, 1, 1, 2))
        changed = weight[arc] + step if kind < 0.75 else _any_weight(weight, max_weight, generator)
        weight[[arc, arc ^ 1] if generator.random() < 0.4 else arc] = changed
    return np.asarray(np.clip(weight, 1, max_weight))
