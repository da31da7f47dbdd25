"""Link rates from the switches' port counters."""

import time
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation import ovs
from steadyroute.emulation.fabric import Fabric
from steadyroute.topologies.network import Network


class Reading(NamedTuple):
    """Megabits sent so far on each arc, and to all hosts together."""

    time: float
    arcs: Floats
    delivered: float

    def mbps_since(self, earlier: "Reading") -> Floats:
        return (self.arcs - earlier.arcs) / (self.time - earlier.time)


class Counters:
    """Reads the counters of a network's arcs. It needs no controller."""

    def __init__(self, fabric: Fabric, network: Network | None = None) -> None:
        network, wiring = network or fabric.plan.network, fabric.plan.wiring
        self._sandbox = fabric.sandbox
        self._arcs = [fabric.interface(*network.arc_names(arc)) for arc in range(network.arcs)]
        self._edge = [ovs.interface_name(wiring.dpids[h.switch], h.port) for h in wiring.hosts]

    def read(self) -> Reading:
        sent = ovs.sent_bytes(self._sandbox)
        arcs = np.array([sent.get(name, 0) for name in self._arcs]) * 8e-6
        return Reading(time.monotonic(), arcs, sum(sent.get(name, 0) for name in self._edge) * 8e-6)
