"""Link rates from the switches' port counters."""

import time
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation import ovs
from steadyroute.emulation.fabric import Fabric
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.names import Way


class Reading(NamedTuple):
    """Megabits sent so far: over each direction of each link, and to all hosts together."""

    time: float
    network: Network
    sent: dict[Way, float]
    delivered: float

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
        sent = ovs.sent_bytes(fabric.sandbox)
        now = time.monotonic()
        links = {way: sent.get(fabric.interface_of(way), 0) * 8e-6 for way in plan.wiring.port_of}
        edge = (ovs.interface_name(plan.wiring.dpids[h.switch], h.port) for h in plan.wiring.hosts)
        delivered = sum(sent.get(name, 0) for name in edge) * 8e-6
        return Reading(now, self._network or plan.network, links, delivered)
