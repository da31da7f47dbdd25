"""Link weights as the whole numbers that routers take, and those from which a search starts."""

import math
from fractions import Fraction

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.topologies.network.model import Network

LARGEST_WEIGHT = 65535
"""OSPF's metric has 16 bits."""
DEFAULT_MAX_WEIGHT = 20
"""The range of Fortz and Thorup. It is small enough for paths to tie often."""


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


def starting_weights(network: Network, largest: int, room: int) -> list[Ints]:
    """The network's own weights, unit weights and inverse capacities, each up to ``largest``.

    Multiples route alike. So small weights are multiplied up to a third of ``room``, which lets a
    search lower one as well as raise it.
    """
    wanted = (network.weight, np.ones(network.arcs), 1 / network.capacity)
    whole = (nearest_integers(weight, largest) for weight in wanted)
    starts = (weight * max(1, room // (3 * int(weight.max()))) for weight in whole)
    return list({weight.tobytes(): weight for weight in starts}.values())
