"""A network in a few figures."""

import numpy as np

from steadyroute.documents import Json
from steadyroute.topologies.network.model import Network


def summarise(network: Network) -> Json:
    """Count the parts. A bridge is a link whose failure disconnects, so no scheme protects it."""
    capacities = network.capacity.tolist()
    return {
        "network": network.name,
        "switches": network.size,
        "links": len(network.links),
        "parallel_links": network.parallel_links,
        "servers": int(network.servers.sum()),
        "components": int(network.components().max()) + 1,
        "bridges": len(network.bridges),
        "min_capacity": min(capacities, default=None),
        "max_capacity": max(capacities, default=None),
        "links_with_delay": int(np.isfinite(network.delay_ms[::2]).sum()),
        "matrices": len(network.dataset),
    }
