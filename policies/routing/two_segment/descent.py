"""Softmax descent on the splits, against an adversary that learns at the same time.

After Usubütün, Kodialam, Lakshman and Panwar, "Oblivious Routing Using Learning Methods". There the
adversary adds exact worst cases to a growing set between long descents. Here both sides take one
multiplicative step in turn, and the adversary's mean play is a dual solution that bounds the
optimum from below.
"""

import math
import time
from abc import ABC, abstractmethod

import numpy as np

from steadyroute.arrays import Bools
from steadyroute.policies.routing.two_segment.problem import Found, Reals
from steadyroute.policies.routing.two_segment.pruning import pruned_within, rounded
from steadyroute.progress import Deadline, Progress
from steadyroute.workers.threads import by_rows

STEP = 0.34
DAMPING = 0.1
"""Slows the pairs that pay little, in proportion to what an average pair of their size pays."""
SHORTEST_ROUND = 20
PATIENCE = 300
"""A stall is this many steps without progress, and at least half of all. It halves the rates."""
HALVINGS = 3
FINISHING_STEPS = 30
"""Pruning and evaluating the result take about as long as this many steps."""
PRUNING_ROUNDS = 2
"""Further rounds in which the coarsest pruning may come within the gap too."""


class Adversary(ABC):
    """The side that looks for the heaviest load."""

    choices: Bools
    """The midpoints among which each pair chooses."""
    sizes: Reals
    """Each pair's typical part of all traffic."""
    links: "LinkWeights"

    @abstractmethod
    def respond(self, splits: Reals, step: int) -> Reals:
        """Adapt to ``splits``, and return what each midpoint now costs each pair."""

    @abstractmethod
    def end_round(self) -> float:
        """The lower bound that the responses since the last call prove."""

    @abstractmethod
    def value(self, splits: Reals, enough: float = math.inf) -> float:
        """The figure to minimise. Above ``enough`` it may be understated."""


class LinkWeights:
    """A softmax over the links, which leans to those that are and have been the busiest."""

    GAIN = 1.2
    MEMORY, MEMORY_GROWTH = 4, 1.0
    REFLEX = 5.0
    """The weight of the present utilisation, which damps the swings that the history causes."""

    def __init__(self, count: int, gap: float) -> None:
        self._history = np.zeros(count, dtype=np.float32)
        self.gain = self.GAIN
        self._least = math.log(min(gap, 0.01) / 100)

    def update(self, utilisation: Reals, step: int) -> Reals:
        relative = (utilisation / utilisation.max() - 1).astype(np.float32)
        history = (
            self._history * (1 - 1 / (self.MEMORY + self.MEMORY_GROWTH * step))
            + self.gain * relative
        )
        self._history = np.maximum(history - history.max(), self._least)
        weights: Reals = np.exp(self._history + self.REFLEX * relative)
        weights /= weights.sum()
        return weights


def descend(adversary: Adversary, fallback: Reals, gap: float, deadline: Deadline) -> Found:
    """Descend until pruned splits are within ``gap`` of the bound, or no step makes progress.

    ``fallback`` is the result whenever it is good enough, or better than all that was found.
    """
    choices = adversary.choices.astype(np.float32)
    splits = choices / choices.sum(axis=2, keepdims=True)
    revival = choices * np.float32(min(gap, 0.01) / 2000)
    best, mean, lower = fallback, fallback, 0.0
    upper = fallback_value = adversary.value(fallback)
    steps, halvings, record, record_step = 0, 0, math.inf, 0
    rounds_within_gap = 0
    progress = Progress("two-segment descent")
    while halvings <= HALVINGS and not deadline.passed:
        mean = np.zeros_like(splits)
        for _ in range(max(SHORTEST_ROUND, steps // 8)):
            steps, start = steps + 1, time.monotonic()
            _step(splits, adversary.respond(splits, steps), adversary.sizes, STEP / 2**halvings)
            splits += revival
            mean += splits
            if steps == 3 and not halvings:  # the first steps also load and compile code
                finishing = FINISHING_STEPS * (time.monotonic() - start)
                deadline = Deadline(deadline.remaining - max(0, finishing - 1))
            progress.update(f"step {steps}, between {lower:.5g} and about {upper:.5g}")
            if deadline.passed:
                break
        mean /= mean.sum(axis=2, keepdims=True)
        lower = max(lower, adversary.end_round())
        target = lower * (1 + gap)
        if fallback_value <= target:
            return Found(fallback, lower)
        value = adversary.value(mean, target)
        if value <= target and adversary.value(coarse := rounded(mean), target) <= target:
            return Found(coarse, lower)
        if value < upper or (value <= target and not rounds_within_gap):
            best, upper = mean, value
        if rounds_within_gap or value <= target:
            rounds_within_gap += 1
        if rounds_within_gap > PRUNING_ROUNDS:
            break
        if upper - lower < 0.9 * record:
            record, record_step = upper - lower, steps
        elif steps - record_step >= max(PATIENCE * (1 + halvings), record_step):
            halvings += 1
            adversary.links.gain /= 2
            steps, record = 0, math.inf  # the adversary's memory is short again
    upper = adversary.value(best)  # it may have been chosen on an understated value
    if mean is not best and (latest := adversary.value(mean, upper)) < upper:
        best, upper = mean, latest
    if fallback_value <= upper:
        return Found(fallback, lower, deadline.passed)
    limit = lower * (1 + gap) if upper <= lower * (1 + gap) else upper * (1 + gap / 4)
    best = pruned_within(best, rounded, lambda pruned: adversary.value(pruned, limit), limit)
    return Found(best, lower, deadline.passed)


def _step(splits: Reals, costs: Reals, sizes: Reals, rate: float) -> None:
    """Move each pair's logits against its costs, measured by what the pair pays now."""
    paid = np.einsum("ijk,ijk->ij", costs, splits)
    factors = -rate / (paid + DAMPING * paid.sum() * sizes + 1e-30)

    def move(part: slice) -> None:
        moves, own = costs[part], splits[part]
        moves -= paid[part, :, None]
        moves *= factors[part, :, None]
        own *= np.exp(np.clip(moves, -10, 3, out=moves), out=moves)
        own /= own.sum(axis=2, keepdims=True)

    by_rows(move, splits.shape)
