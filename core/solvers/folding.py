"""A linear program with its symmetry folded away.

Variables and rows are coloured by their own numbers, and again by the colours of those that they
meet, until no colour splits. Some optimum then gives all variables of a colour one value, and all
rows of a colour say the same (Grohe, Kersting, Mladenov and Selman, "Dimension Reduction via Colour
Refinement"). Every symmetry of the program is caught in this way, without finding it.
"""

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.solvers.linear import LinearProgram


class FoldedProgram(LinearProgram):
    """Has one variable for each class of another program's, which ``class_of`` gives.

    Variables whose ``traits`` differ stay apart, so that they can get different costs later.

    >>> program = LinearProgram("example")
    >>> x = program.add_variables(4, cost=1)
    >>> program.add_terms(program.add_rows(4, lower=1), [x, np.roll(x, 1)], 1)
    >>> folded = FoldedProgram(program, np.zeros(4))
    >>> folded.variables, folded.optimum().values[folded.class_of].tolist()
    (1, [0.5, 0.5, 0.5, 0.5])
    """

    def __init__(self, program: LinearProgram, traits: Floats) -> None:
        super().__init__(program._task)
        model = program.loaded().getLp()
        stored, shape = model.a_matrix_, (program.rows, program.variables)
        layout = sparse.csc_array if stored.format_.name == "kColwise" else sparse.csr_array
        matrix = layout((stored.value_, stored.index_, stored.start_), shape).tocsr()
        cost, lower, upper = map(np.array, (model.col_cost_, model.col_lower_, model.col_upper_))
        least, most = np.array(model.row_lower_), np.array(model.row_upper_)
        rows, self.class_of = _refined(
            matrix, _colours(least, most), _colours(cost, lower, upper, traits)
        )
        kept, first = (np.unique(x, return_index=True)[1] for x in (rows, self.class_of))
        costs = np.bincount(self.class_of, cost)
        self.add_variables(len(first), costs, lower[first], upper[first])
        terms = matrix[kept].tocoo()
        added = self.add_rows(len(kept), least[kept], most[kept])
        self.add_terms(added[terms.row], self.class_of[terms.col], terms.data)

    def minimise(self, variables: Ints, costs: Floats) -> None:
        """Make the objective a sum over variables of the unfolded program."""
        totals = np.bincount(self.class_of[variables.ravel()], costs.ravel(), self.variables)
        self.set_cost(np.arange(self.variables), totals)


def _colours(*columns: Floats | Ints) -> Ints:
    """Number the positions from 0, alike where all columns are, in the order of first mention."""
    colours = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        _, first, colours = np.unique(colours * len(values) + own, True, True)
    return np.asarray(np.argsort(np.argsort(first))[colours])


def _refined(matrix: Sparse, rows: Ints, columns: Ints) -> tuple[Ints, Ints]:
    """What a row or column meets is told by a sum of random 64-bit numbers, free of rounding."""
    generator = np.random.default_rng(0)

    def drawn(colours: Ints) -> Ints:
        return np.asarray(
            generator.integers(-(2**63), 2**63, colours.max(initial=0) + 1)[colours] | 1
        )

    coded = sparse.csr_array((drawn(_colours(matrix.data)), matrix.indices, matrix.indptr))
    coded.resize(matrix.shape)
    while True:
        count = rows.max() + columns.max()
        rows = _colours(drawn(rows) + coded @ drawn(columns))
        columns = _colours(drawn(columns) + drawn(rows) @ coded)
        if rows.max() + columns.max() == count:
            return rows, columns
