"""A network in which each server is a node of its own."""

from dataclasses import replace

import numpy as np

from steadyroute.arguments import checked
from steadyroute.errors import InputError
from steadyroute.topologies.network.builder import check_size
from steadyroute.topologies.network.loading import NetworkLike, load_network
from steadyroute.topologies.network.model import Network


@checked
def with_server_nodes(network: NetworkLike) -> Network:
    """Hang the servers of switch ``X`` on it as the switches ``X.0``, ``X.1``, ...

    Their links have the least capacity and the least weight of the network's, and no delay.
    Demands that came with the network are between its former terminals, and are left behind.

    Args:
        network: Anything that ``load_network`` takes.

    >>> from steadyroute.topologies import load_network
    >>> network = with_server_nodes(load_network("leafspine:2,2"))
    >>> [network.switches[terminal] for terminal in network.terminals]
    ['0.0', '0.1', '1.0', '1.1']
    """
    network = load_network(network)
    count = int(network.servers.sum())
    if not network.arcs:
        raise InputError(f"{network.name} needs a link")
    check_size(network.size + count, len(network.links) + count)
    names = [
        f"{name}.{server}"
        for name, servers in zip(network.switches, network.servers.tolist(), strict=True)
        for server in range(servers)
    ]
    for taken in sorted(set(names) & set(network.switches)):
        raise InputError(f"--per-server: a switch is called {taken!r} already; rename it")
    parents = np.repeat(np.arange(network.size), network.servers)
    links = np.column_stack([parents, network.size + np.arange(count)])
    grown = replace(
        network,
        switches=(*network.switches, *names),
        servers=np.repeat([0, 1], [network.size, count]),
        dataset=(),
    )
    capacity, weight = (np.full(2 * count, v.min()) for v in (network.capacity, network.weight))
    return grown.with_links(links, capacity, weight, delay_ms=0)
