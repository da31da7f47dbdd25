"""The table of what each leg puts on each link."""

from scipy import sparse

from steadyroute.arrays import Sparse
from steadyroute.topologies.network.model import Network


def leg_table(network: Network, adjacency: bool = False) -> Sparse:
    """The utilisation that one unit on each leg causes, as a legs × resources array.

    With ``adjacency``, a row for each arc follows those of the pairs.
    """
    table = network.paths.table()
    if adjacency:
        table = sparse.vstack([table, sparse.eye_array(network.arcs, format="csr")], format="csr")
    table = network.by_resource(table).tocsr()
    table.data /= network.resource_capacity[table.indices]
    return table
