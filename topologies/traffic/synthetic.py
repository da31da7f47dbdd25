"""The "MCF synthetic demands" of Parham's thesis, section 2.7."""

import numpy as np

from steadyroute.errors import InputError
from steadyroute.specs import whole_number
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import least_mlu
from steadyroute.topologies.traffic.matrices import Matrices

ACTIVE_PAIRS = 0.2
ARCS_PER_FLOW = 4
MAX_DEMANDS = 2_000_000


def synthetic(network: Network, seed: str) -> Matrices:
    """Equal volumes on a random fifth of the pairs, scaled so that the optimal utilisation is 1.

    Each pair's volume is cut into equal demands, one for every four arcs of the network.

    >>> from steadyroute.topologies import load_network
    >>> len(synthetic(load_network("ring:6"), "").series[0])  # 6 of 30 pairs, 3 demands each
    18
    """
    generator = np.random.default_rng(whole_number(seed or "0", "SEED"))
    network.require_connected()
    pairs = len(network.terminals) * (len(network.terminals) - 1)
    count, flows = max(1, round(ACTIVE_PAIRS * pairs)), max(1, network.arcs // ARCS_PER_FLOW)
    if count * flows > MAX_DEMANDS:
        raise InputError(
            f"{network.name} would get {count * flows:,} demands, and the limit is "
            f"{MAX_DEMANDS:,}; try gravity with --flows-per-pair"
        )
    sources, targets = generator.choice(network.commodities, count, replace=False).T
    matrix = np.zeros((network.size, network.size))
    matrix[sources, targets] = 1
    mlu = least_mlu(network, Demands.from_matrix(matrix), method="interior").value
    demands = Demands.from_matrix(matrix / mlu)
    return Matrices(network.size, (demands,)).cut(flows)
