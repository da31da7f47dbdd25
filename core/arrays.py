"""Names for the array types that the other modules pass around, and what NumPy lacks."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any
"""A ``scipy.sparse`` array. SciPy ships no annotations."""


def ranks(values: Ints) -> Ints:
    """For each entry, how many equal ones come before it.

    >>> ranks(np.array([7, 3, 7, 7])).tolist()
    [0, 0, 1, 2]
    """
    order = np.argsort(values, kind="stable")
    found = np.empty_like(order)
    found[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return found
