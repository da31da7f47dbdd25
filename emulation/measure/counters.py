"""Link rates from the counters of the switches' ports."""

import time
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation import ovs
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.nodes import host_port
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.names import Way


class Reading(NamedTuple):
    """Megabits sent so far: over each direction of each link, and to all hosts together."""

    time: float
    network: Network
    sent: dict[Way, float]
    delivered: float
    offered: float
    """By all hosts together."""

    @property
    def arcs(self) -> Floats:
        return self._on(self.network)

    def mbps_since(self, earlier: "Reading") -> Floats:
        """The rate on each arc of this reading's network."""
        return (self.arcs - earlier._on(self.network)) / (self.time - earlier.time)

    def _on(self, network: Network) -> Floats:
        return np.array([self.sent[way] for way in network.ways])


class Counters:
    """Reads the counters for ``network``, or for the plan in force. It needs no controller."""

    def __init__(self, fabric: Fabric, network: Network | None = None) -> None:
        self._fabric = fabric
        self._network = network

    def read(self) -> Reading:
        fabric, plan = self._fabric, self._fabric.plan
        found = {n: x for home in fabric.homes.all for n, x in ovs.counted_bytes(home).items()}
        now, none = time.monotonic(), (0, 0)
        links = {w: found.get(fabric.interface_of(w), none)[1] * 8e-6 for w in plan.wiring.port_of}
        edge = [found.get(host_port(plan.wiring, host), none) for host in plan.wiring.hosts]
        offered, delivered = (8e-6 * np.sum(edge, axis=0)).tolist()
        return Reading(now, self._network or plan.network, links, delivered, offered)
