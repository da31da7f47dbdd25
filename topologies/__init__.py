"""Networks and their traffic."""

from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.loading import load_network
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.server_nodes import with_server_nodes
from steadyroute.topologies.traffic.loading import load_traffic
from steadyroute.topologies.traffic.model import Traffic

__all__ = ["Demands", "Network", "Traffic", "load_network", "load_traffic", "with_server_nodes"]
