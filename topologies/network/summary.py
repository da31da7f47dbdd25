"""A network in a few figures."""

import networkx

from steadyroute.documents import Json
from steadyroute.topologies.network.model import Network


def summarise(network: Network) -> Json:
    """Count the parts. A bridge is a link whose failure disconnects, so no scheme protects it."""
    graph = network.graph()
    capacities = network.capacity.tolist()
    return {
        "network": network.name,
        "switches": network.size,
        "links": len(network.links),
        "servers": int(network.servers.sum()),
        "components": networkx.number_connected_components(graph),
        "bridges": sum(1 for _ in networkx.bridges(graph)),
        "min_capacity": min(capacities, default=None),
        "max_capacity": max(capacities, default=None),
        "matrices": len(network.dataset),
    }
