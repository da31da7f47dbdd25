"""The utilisation of the busiest link, from counts that are noisy.

A link that carried n flows is off by about 1/√n, so the largest of many equal counts is too large.
Here one half of the count picks the links that look busiest, and the other half measures them; then
the halves change places. The plan's prediction plays no part.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats

_TAIL = 0.025
_Z = NormalDist().inv_cdf(1 - _TAIL)
NARROW = 0.15
"""An interval is narrow enough once it spans this fraction of its estimate."""
PRECISE = 0.0175
"""The standard error, as a fraction, that a count aims for."""


class Estimate(NamedTuple):
    """``low`` and ``high`` hold the true maximum with a confidence of 95%."""

    value: float
    low: float
    high: float
    error: float

    @property
    def effort(self) -> float:
        """How many times as long the count must last to be good enough."""
        if not self.value:
            return 0.0
        return max((self.high - self.low) / NARROW, self.error / PRECISE) ** 2 / self.value**2


def busiest(first: Floats, second: Floats, per_packet: Floats) -> Estimate:
    """From each link's mean over two halves, and what one packet adds to its mean over both.

    >>> found = busiest(np.array([1.0, 0.5]), np.array([1.02, 0.5]), np.full(2, 1e-4))
    >>> round(found.value, 2), round(found.low, 2), round(found.high, 2)
    (1.01, 0.99, 1.03)
    """
    whole = (first + second) / 2
    error = np.sqrt(np.maximum(whole, per_packet) * per_packet)
    values, variances = [], []
    for picking, measuring in ((first, second), (second, first)):
        picked = picking >= picking.max() - error[picking.argmax()] * np.sqrt(2)
        values.append(measuring[picked].mean())
        variances.append(2 * (error[picked] ** 2).sum() / picked.sum() ** 2)
    value, own = float(np.mean(values)), float(np.sqrt(np.mean(variances) / 2))
    rivals = whole + _Z * error >= value
    each = NormalDist().inv_cdf(1 - _TAIL / max(rivals.sum(), 1))
    low = max(float((whole - each * error).max()), value - _Z * own)
    value = max(value, low)
    return Estimate(value, max(low, 0.0), max(float((whole + _Z * error).max()), value), own)
