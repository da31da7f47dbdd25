"""Link weights as the whole numbers that routers take."""

import math
from fractions import Fraction

import numpy as np

from steadyroute.arrays import Floats, Ints

LARGEST_WEIGHT = 65535
"""OSPF's metric has 16 bits."""


def exact_integers(weight: Floats, largest: int = LARGEST_WEIGHT) -> Ints | None:
    """Whole numbers up to ``largest`` in the same proportions, if there are any.

    >>> exact_integers(np.array([1, 2.5, 10 / 3])).tolist()
    [6, 15, 20]
    """
    if weight.max() <= largest and (weight == weight.round()).all():
        return weight.astype(np.int64)
    ratios = weight / weight.max()
    top = math.lcm(*(Fraction(r).limit_denominator(largest).denominator for r in set(ratios)))
    if top > largest or not np.allclose(ratios * top, (ratios * top).round(), rtol=1e-12, atol=0):
        return None
    return np.asarray((ratios * top).round(), dtype=np.int64)


def nearest_integers(weight: Floats, largest: int) -> Ints:
    """Whole numbers from 1 to ``largest``, in the same proportions or nearly so."""
    exact = exact_integers(weight, largest)
    if exact is not None:
        return exact
    return np.asarray(np.maximum(weight / weight.max() * largest, 1).round(), dtype=np.int64)
