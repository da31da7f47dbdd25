"""Sparse, skewed traffic: a few large demands and many small ones, as in a data centre."""

import numpy as np

from steadyroute.errors import InputError
from steadyroute.specs import number, whole_number
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.patterns import fitted

_DEMANDS_PER_TERMINAL = 8
_MAX_EXPONENT = 10


def skewed(network: Network, argument: str) -> Matrices:
    """``skewed[:SEED[,DEMANDS[,EXPONENT]]]``: random pairs whose volumes follow Zipf's law.

    The demand of rank r has a volume in proportion to r to the power of minus ``EXPONENT``.
    """
    words = argument.split(",")
    if len(words) > 3:
        raise InputError("write it as skewed[:SEED[,DEMANDS[,EXPONENT]]]")
    seed, demands, exponent = words + [""] * (3 - len(words))
    size = len(network.terminals)
    pairs = size * (size - 1)
    count = whole_number(demands or str(min(pairs, _DEMANDS_PER_TERMINAL * size)), "DEMANDS", 1)
    if count > pairs:
        raise InputError(f"DEMANDS may be {pairs:,} at most: {size:,} switches have servers")
    power = number(exponent or 1, "EXPONENT", allow_zero=True)
    if power > _MAX_EXPONENT:
        raise InputError(f"EXPONENT may be {_MAX_EXPONENT} at most")
    generator = np.random.default_rng(whole_number(seed or "0", "SEED"))
    sources, offsets = np.divmod(generator.choice(pairs, count, replace=False), size - 1)
    matrix = np.zeros((size, size))
    matrix[sources, (sources + offsets + 1) % size] = np.arange(1.0, count + 1) ** -power
    return fitted(network, matrix)
