"""The adversary of the hose model: one matrix for each link, all improved at once."""

import math

import numpy as np

from steadyroute.policies.routing.two_segment.core import Core
from steadyroute.policies.routing.two_segment.descent import Adversary, LinkWeights
from steadyroute.policies.routing.two_segment.problem import Reals
from steadyroute.workers.threads import by_rows

GAIN = 12.0
SCALINGS = 2
LEAST_LOGIT = -8
"""No demand falls so low that it is slow to come back."""
FORESIGHT = 0.5
"""How much of the last change in the shares is expected again. Without it the play spirals."""
MEMORY, MEMORY_GROWTH = 4, 0.35


class HoseAdversary(Adversary):
    """Raises each demand by its share on the link, then scales the matrix back into the hose.

    The scaling is Sinkhorn's, of rows and columns in turn. It starts from the last step's factors,
    whose logarithms are the prices of the link's transportation problem.
    """

    def __init__(self, core: Core, gap: float) -> None:
        self._core = core
        hose, capacity = core.hose, core.problem.network.resource_capacity
        self._unit = float(max(hose.send.max(), hose.receive.max()))
        self._send, self._receive = (
            (bounds / self._unit).astype(np.float32)[:, None]
            for bounds in (hose.send, hose.receive)
        )
        self._thinness = (capacity.min() / capacity).astype(np.float32)
        gravity = self._send * self._receive.T * core.problem.pairs
        self._prior = gravity[:, :, None] / min(self._send.sum(), self._receive.sum())
        self.choices = core.problem.useful
        self.sizes = gravity / gravity.sum()
        self.links = LinkWeights(len(capacity), gap)
        self._logits = np.zeros((*gravity.shape, len(capacity)), dtype=np.float32)
        self._columns = np.ones(self._logits.shape[1:], dtype=np.float32)
        self._matrices, self._rows = np.empty_like(self._logits), np.empty_like(self._columns)
        self._prices: Reals | None = None
        self._last_shares: Reals | None = None
        self._start_round()

    def _start_round(self) -> None:
        self._matrix_sum = np.zeros_like(self._logits)
        self._weight_sum = np.zeros_like(self._thinness)
        self._price_sum = np.zeros_like(self._columns)
        self._responses = 0

    def respond(self, splits: Reals, step: int) -> Reals:
        shares, logits, matrices = self._core.problem.shares(splits), self._logits, self._matrices
        last, rows = shares if self._last_shares is None else self._last_shares, self._rows
        self._last_shares = shares
        kept = 1 - 1 / (MEMORY + MEMORY_GROWTH * step)  # forgetting, ever more slowly, is smooth

        def raised(part: slice) -> Reals:
            logits[part] *= kept
            logits[part] += GAIN * (1 + FORESIGHT) * shares[part]
            logits[part] -= GAIN * FORESIGHT * last[part]
            np.exp(np.clip(logits[part], LEAST_LOGIT, 40, out=logits[part]), out=matrices[part])
            matrices[part] *= self._prior[part]
            return received(part)

        def received(part: slice) -> Reals:
            sent = np.einsum("ije,je->ie", matrices[part], self._columns)
            rows[part] = _factors(self._send[part], sent)
            return np.asarray(np.einsum("ije,ie->je", matrices[part], rows[part]))

        def scaled(part: slice) -> Reals:
            matrices[part] *= rows[part, None]
            matrices[part] *= self._columns
            logits[part] += np.log(rows[part])[:, None]
            logits[part] += column_logs
            return np.asarray(np.einsum("ije,ije->e", matrices[part], shares[part]))

        def weighted(part: slice) -> None:
            matrices[part] *= weights
            self._matrix_sum[part] += matrices[part]
            matrices[part] *= self._thinness

        for scaling in (raised, *[received] * (SCALINGS - 1)):
            self._columns = _factors(self._receive, np.sum(by_rows(scaling, logits.shape), axis=0))
        column_logs = np.log(self._columns)
        loads = np.sum(by_rows(scaled, logits.shape), axis=0)
        weights = self.links.update(loads * self._thinness, step)
        by_rows(weighted, logits.shape)
        self._weight_sum += weights
        self._price_sum -= np.log(rows) / GAIN
        self._responses += 1
        return self._core.problem.costs(matrices)

    def end_round(self) -> float:
        self._prices = self._price_sum / self._responses
        bound = self._core.certify(self._matrix_sum, self._weight_sum, self._unit)
        self._start_round()
        return bound

    def value(self, splits: Reals, enough: float = math.inf) -> float:
        return self._core.worst(splits, self._prices, enough)


def _factors(bounds: Reals, totals: Reals) -> Reals:
    """The factors, at most 1, that bring the totals within their bounds."""
    return np.divide(bounds, totals, out=np.ones_like(totals), where=totals > bounds)
