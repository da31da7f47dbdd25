"""A lower bound for a hose from the network's narrowest cut: all that may cross it must fit."""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose


def cut_bound(network: Network, hose: Hose) -> float:
    """No routing has a lower worst utilisation.

    The cuts tried are balls round each switch, and the switches nearer to it than to a far one.

    >>> from steadyroute.topologies import load_network
    >>> ring = load_network("ring:8")
    >>> cut_bound(ring, Hose.of(ring))
    2.0
    """
    distances = network.distances(1 / network.capacity)
    keys = (key for near in distances for key in (near, near - distances[near.argmax()]))
    return max(_sweep(network, hose, key) for key in keys)


def _sweep(network: Network, hose: Hose, key: Floats) -> float:
    """The best bound from the cuts between the switches with the least keys and all others."""
    order = np.argsort(key, kind="stable")
    rank = np.argsort(order)
    tails, heads, best = rank[network.tails], rank[network.heads], 0.0
    capacity = network.resource_capacity[network.resource_of]
    first, last = np.minimum(tails, heads), np.maximum(tails, heads)
    for crossing, inside, outside in (
        (tails < heads, hose.send, hose.receive),
        (tails > heads, hose.receive, hose.send),
    ):
        change = np.bincount(first, capacity * crossing, network.size)
        change -= np.bincount(last, capacity * crossing, network.size)
        beyond = np.cumsum(outside[order][::-1])[-2::-1]
        volume = np.minimum(np.cumsum(inside[order])[:-1], beyond)
        place = int((volume / np.maximum(np.cumsum(change)[:-1], capacity.min())).argmax())
        room = capacity[crossing & (first <= place) & (last > place)].sum()  # free of rounding
        best = max(best, float(volume[place] / room))
    return best
