"""Putting a fixed routing into the orbit form, where the network's symmetry makes that pay."""

import numpy as np

from steadyroute.policies.model.forms.orbits import OrbitRouting
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.symmetry.commodities import CommodityOrbits
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.policies.model.symmetry.quotient import MAX_SHARES, Quotient
from steadyroute.topologies.network.model import Network

_LEAST_GAIN = 8


def small_quotient(network: Network) -> Quotient | None:
    """The network's quotient, if it has far fewer orbits than commodities and fits in memory."""
    symmetry = Symmetry(network)
    terminals = network.terminals
    most = min(len(terminals) * (len(terminals) - 1) / _LEAST_GAIN, MAX_SHARES / network.arcs)
    kinds = len(np.unique(symmetry.whole.switch_orbits[terminals]))
    if kinds * (kinds - 1) > most:
        return None
    orbits = CommodityOrbits(symmetry)
    return Quotient(orbits) if 0 < len(orbits) <= most else None


def compressed(routing: Routing) -> Routing:
    """Plain ECMP by orbit, if that pays. Any other routing is returned as it is."""
    if type(routing) is SegmentRouting and not routing.lists:
        network = routing.network
        if not network.components().any() and (quotient := small_quotient(network)):
            return OrbitRouting(quotient, quotient.equal_splits())
    return routing
