"""Newton systems of a linear program whose blocks are alike, and tied only by equations."""

import itertools

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, blas, cho_solve, lapack

from steadyroute.arrays import Floats, Ints, Sparse


class BlockSystem:
    """Solves ``H @ step - ties.T @ prices = forces`` and ``ties @ step = misses``.

    H has one dense block, ``rows.T @ diag @ rows + diag``, for each of the ``blocks``. The ties
    touch only the last variables of each block. So each block is factorised by itself, and what
    remains is one dense system with a row for each tie.
    """

    def __init__(self, rows: Sparse, ties: Sparse, blocks: int) -> None:
        self._ties = ties.tocsc()
        self._width, self._tied = rows.shape[1], ties.shape[1] // blocks
        self._places, self._products = _products(rows.tocsr())
        self._ties_of_block = []
        for block in range(blocks):
            part = self._ties[:, block * self._tied : (block + 1) * self._tied]
            touched = np.unique(part.indices)
            self._ties_of_block.append((touched, part.tocsr()[touched]))
        self._factors = np.empty((blocks, self._width, self._width)).transpose(0, 2, 1)
        self._remainder = np.empty((ties.shape[0],) * 2, order="F")
        self._corners = np.empty((blocks, self._tied, self._tied))

    def factorise(self, on_variables: Floats, on_rows: Floats) -> None:
        """Take the two diagonals, each as [block, entry]."""
        entries = on_rows @ self._products
        self._remainder.fill(0)
        for block, (touched, ties) in enumerate(self._ties_of_block):
            factor = self._factors[block]
            factor.fill(0)
            factor.T.put(self._places, entries[block])
            factor[np.diag_indices(self._width)] += on_variables[block]
            _cholesky(factor)
            corner = np.tril(factor[-self._tied :, -self._tied :])
            self._corners[block] = lapack.dtrtri(corner, lower=1)[0]
            half = ties @ self._corners[block].T
            self._remainder.T[np.ix_(touched, touched)] += half @ half.T
        _cholesky(self._remainder)

    def solve(self, forces: Floats, misses: Floats) -> tuple[Floats, Floats]:
        """The step as [block, variable], and the prices of the ties."""
        factors = self._factors
        half = np.array([blas.dtrsv(f, x, lower=1) for f, x in zip(factors, forces, strict=True)])
        free = np.einsum("bij,bi->bj", self._corners, half[:, -self._tied :])
        left = misses - self._ties @ free.ravel()
        prices = cho_solve((self._remainder, True), left, check_finite=False)
        pull = (self._ties.T @ prices).reshape(free.shape)
        half[:, -self._tied :] += np.einsum("bij,bj->bi", self._corners, pull)
        step = [blas.dtrsv(f, x, lower=1, trans=1) for f, x in zip(factors, half, strict=True)]
        return np.array(step), prices


def _products(rows: Sparse) -> tuple[Ints, Sparse]:
    """The places in a block that the rows fill, and what each row adds to each place."""
    places, values = [], []
    for start, end in itertools.pairwise(rows.indptr.tolist()):
        columns = rows.indices[start:end].astype(np.int64)
        places.append((columns[:, None] * rows.shape[1] + columns).ravel())
        values.append(np.outer(rows.data[start:end], rows.data[start:end]).ravel())
    filled, numbers = np.unique(np.concatenate(places), return_inverse=True)
    starts = np.cumsum([0, *map(len, values)])
    return filled, sparse.csr_array((np.concatenate(values), numbers, starts))


def _cholesky(matrix: Floats) -> None:
    """Overwrite the lower triangle of a symmetric matrix, stored by columns, with its factor.

    Near the optimum the matrix is almost singular, and rounding can call for a larger diagonal.
    """
    diagonal = matrix.diagonal().copy()
    for lift in (1e-15, 1e-13, 1e-11, 1e-9):
        matrix[np.diag_indices(len(matrix))] = diagonal * (1 + lift)
        if not lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1)[1]:
            return
        upper = np.triu(matrix, 1)
        matrix[:] = upper + upper.T
    raise LinAlgError("not positive definite")
