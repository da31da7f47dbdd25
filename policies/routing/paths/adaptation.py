"""When, and how far, to move the weights of paths after measured traffic."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.model.evaluator import utilisation
from steadyroute.policies.model.forms.paths import PathRouting
from steadyroute.policies.routing.paths.weights import MatrixWeights

LEAST_GAIN = 0.05
_SIGMAS = 2
_RESTLESS, _REMEMBERED = 3, 10


class Move(NamedTuple):
    """New weights, with the utilisation before and after in the unit of the matrix."""

    routing: PathRouting
    before: float
    after: float


class Adaptation:
    """Damped in three ways.

    Weights move only for a gain of 5%, and of more than the counting error. They move as little as
    the optimum allows. After three moves in a row they follow the mean of ten intervals.
    """

    def __init__(self, routing: PathRouting) -> None:
        self._weights = MatrixWeights(routing, interruptible=False)
        self._recent: deque[Floats] = deque(maxlen=_REMEMBERED)
        self._moves = self._calming = 0

    def observe(
        self, routing: PathRouting, matrix: Floats, packets: Floats, down: Sequence[int] = ()
    ) -> Move | None:
        """Take one interval's rates and packet counts. Paths over links ``down`` go at once."""
        self._recent.append(matrix)
        self._calming = _REMEMBERED if self._moves >= _RESTLESS else max(self._calming - 1, 0)
        if self._calming:
            matrix = np.mean(self._recent, axis=0)
        used = utilisation(routing.network, matrix.ravel() @ routing.shares)
        counted = (packets.ravel() @ routing.shares)[used.argmax()]
        needed = max(LEAST_GAIN, _SIGMAS / np.sqrt(max(counted, 1)))
        stranded = (routing.weights * (1 - routing.avoiding(down))).any()
        if (stranded or needed < 1) and (best := self._weights.solve(routing, matrix, down)):
            after = utilisation(routing.network, matrix.ravel() @ best.routing.shares).max()
            if stranded or after < used.max() * (1 - needed):
                self._moves += 1
                return Move(best.routing, float(used.max()), float(after))
        self._moves = 0
        return None
