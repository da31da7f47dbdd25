"""Products with the legs of a large network, in which a leg crosses few of all links."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from steadyroute.arrays import Ints
from steadyroute.compiled import compiled
from steadyroute.workers.threads import by_rows


class SparseLegs:
    """The same as the dense products of ``Problem``."""

    def __init__(self, legs: Any) -> None:
        self._resources = legs.shape[2]
        sides = [[sparse.csr_array(leg) for leg in side] for side in (legs, legs.swapaxes(0, 1))]
        self._forward = [[leg.T.tocsr() for leg in side] for side in sides]
        self._backward = sides

    def shares(self, splits: Any) -> Any:
        return _both_legs(splits, self._forward, self._resources)

    def costs(self, tolls: Any) -> Any:
        return _both_legs(tolls, self._backward, len(tolls))


def _both_legs(values: Any, sides: list[list[Any]], width: int) -> Any:
    size = len(values)
    values, result = np.ascontiguousarray(values), np.empty((size, size, width), values.dtype)
    flat = values.reshape(size * size, -1), result.reshape(size * size, -1)

    def add(side: int, part: slice) -> None:
        for switch in range(size)[part]:
            rows = switch + size * np.arange(size) if side else switch * size + np.arange(size)
            matrix = sides[side][switch]
            data = matrix.data.astype(values.dtype)
            _multiply(*flat, rows, matrix.indptr, matrix.indices, data, bool(side))

    for side in (0, 1):
        by_rows(partial(add, side), result.shape)
    return result


@compiled
def _multiply(
    values: Any, result: Any, rows: Ints, starts: Any, columns: Any, data: Any, add: bool
) -> None:
    """Multiply some rows by a sparse matrix. They are transposed, for a vectorised inner loop."""
    count = len(rows)
    given = np.empty((values.shape[1], count), values.dtype)
    found = np.zeros((result.shape[1], count), values.dtype)
    for place in range(count):
        row = values[rows[place]]
        for column in range(len(row)):
            given[column, place] = row[column]
    for column in range(len(found)):
        total = found[column]
        for entry in range(starts[column], starts[column + 1]):
            factor, term = data[entry], given[columns[entry]]
            for place in range(count):
                total[place] += factor * term[place]
    for place in range(count):
        row = result[rows[place]]
        for column in range(len(row)):
            row[column] = found[column, place] + (row[column] if add else 0)
