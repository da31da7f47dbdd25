"""Linear programs that are solved many times, and change a little in between."""

import numpy as np

from steadyroute.arrays import Ints, Sparse
from steadyroute.solvers.linear import LinearProgram

_PRIMAL_SIMPLEX = 4


class RepricedProgram(LinearProgram):
    """Only the costs change. The last solution stays feasible, so the primal simplex goes on."""

    def __init__(self, task: str) -> None:
        super().__init__(task)
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)


class GrowingProgram(LinearProgram):
    """For column and row generation. The basis is kept."""

    def add_columns(self, terms: Sparse) -> None:
        """Add variables without cost. ``terms[variable, row]`` holds their coefficients."""
        self._load_rows()
        terms, count = terms.tocsr(), terms.shape[0]
        starts, indices = terms.indptr[:-1].astype(np.int32), terms.indices.astype(np.int32)
        zeros, endless = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, zeros, zeros, endless, terms.nnz, starts, indices, terms.data)
        self.variables += count

    def remove_rows(self, rows: Ints) -> None:
        """Remove rows, given in rising order. Later ones move up."""
        self._load_rows()
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        self.rows -= len(rows)
