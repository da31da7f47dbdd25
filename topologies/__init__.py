"""Networks and their traffic."""

from steadyroute.topologies.demands import Demands
from steadyroute.topologies.loading import load_network
from steadyroute.topologies.network import Network
from steadyroute.topologies.server_nodes import with_server_nodes
from steadyroute.topologies.traffic import Traffic
from steadyroute.topologies.traffic_specs import load_traffic

__all__ = ["Demands", "Network", "Traffic", "load_network", "load_traffic", "with_server_nodes"]
