"""``steadyroute topo``."""

from steadyroute.cli.common import AsJson, show
from steadyroute.cli.network_flags import takes_network
from steadyroute.topologies.network import Network
from steadyroute.topologies.summary import summarise


@takes_network
def command(network: Network, as_json: AsJson = False) -> None:
    """Describe a network."""
    show(summarise(network), as_json)
