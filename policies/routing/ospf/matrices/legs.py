"""The table of what each leg puts on each link."""

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.compiled import compiled
from steadyroute.topologies.network.model import Network


def leg_table(network: Network, adjacency: bool = False) -> Sparse:
    """The utilisation that one unit on each leg causes, as a legs × resources array.

    With ``adjacency``, a row for each arc follows those of the pairs.
    """
    size, paths, blocks = network.size, network.paths, []
    for target in range(size):
        splits = paths.splits(target)
        arcs = np.flatnonzero(splits)
        arcs = arcs[np.argsort(-paths.distance[network.tails[arcs], target], kind="stable")]
        rows = _spread(size, arcs, network.tails[arcs], network.heads[arcs], splits[arcs])
        blocks.append(sparse.csr_array(rows, shape=(size, network.arcs)))
    order = np.arange(size * size).reshape(size, size).T.ravel()
    if adjacency:
        blocks.append(sparse.eye_array(network.arcs, format="csr"))
        order = np.append(order, size * size + np.arange(network.arcs))
    table = network.by_resource(sparse.vstack(blocks, format="csr")[order]).tocsr()
    table.data /= network.resource_capacity[table.indices]
    return table


@compiled
def _spread(
    size: int, arcs: Ints, tails: Ints, heads: Ints, splits: Floats
) -> tuple[Floats, Ints, Ints]:
    """Each source's shares in CSR form, from the arcs to one target, the farthest first."""
    shares, columns = np.empty(size * len(arcs)), np.empty(size * len(arcs), np.int64)
    first, count = np.zeros(size + 1, np.int64), 0
    for source in range(size):
        held = np.zeros(size)
        held[source] = 1.0
        for place in range(len(arcs)):
            if held[tails[place]] > 0:
                shares[count], columns[count] = held[tails[place]] * splits[place], arcs[place]
                held[heads[place]] += shares[count]
                count += 1
        first[source + 1] = count
    return shares[:count].copy(), columns[:count].copy(), first
