"""Link rates from the switches' port counters."""

import time
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation import ovs
from steadyroute.emulation.fabric import Fabric
from steadyroute.topologies.network.model import Network


class Reading(NamedTuple):
    """Megabits sent so far: from each switch to each neighbour, and to all hosts together."""

    time: float
    network: Network
    sent: dict[tuple[str, str], float]
    delivered: float

    @property
    def arcs(self) -> Floats:
        return self._on(self.network)

    def mbps_since(self, earlier: "Reading") -> Floats:
        """The rate on each arc of this reading's network."""
        return (self.arcs - earlier._on(self.network)) / (self.time - earlier.time)

    def _on(self, network: Network) -> Floats:
        return np.array([self.sent[network.arc_names(arc)] for arc in range(network.arcs)])


class Counters:
    """Reads the counters for ``network``, or for the plan in force. It needs no controller."""

    def __init__(self, fabric: Fabric, network: Network | None = None) -> None:
        self._fabric = fabric
        self._network = network

    def read(self) -> Reading:
        fabric, plan = self._fabric, self._fabric.plan
        sent = ovs.sent_bytes(fabric.sandbox)
        now = time.monotonic()
        links = {ends: sent.get(fabric.interface(*ends), 0) * 8e-6 for ends in plan.wiring.ports}
        edge = (ovs.interface_name(plan.wiring.dpids[h.switch], h.port) for h in plan.wiring.hosts)
        delivered = sum(sent.get(name, 0) for name in edge) * 8e-6
        return Reading(now, self._network or plan.network, links, delivered)
