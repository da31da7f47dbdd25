"""The multi-commodity optimum, which no weights and no waypoints can beat."""

import numpy as np

from steadyroute.policies.routing.optimal.polyhedral.cutting_planes import CuttingPlanes
from steadyroute.progress import Deadline
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import Bound, flows_in_time, least_mlu, rough_bound
from steadyroute.topologies.traffic.matrices import Matrices

__all__ = ["Bound", "flow_bound", "quick_bound"]

_GAP = 1e-7


def quick_bound(network: Network, traffic: Matrices) -> Bound:
    """A bound that needs no solver."""
    prices = 1 / network.resource_capacity[network.resource_of]
    return Bound(rough_bound(network, traffic), prices, exact=False)


def flow_bound(network: Network, traffic: Matrices, deadline: Deadline) -> Bound:
    """The least maximum utilisation of any one routing, or after a time-out a bound below it.

    A series needs shares for each pair and a row for each member and link, which is too much to
    write down. Its paths and rows are generated as they are needed.
    """
    if len(traffic.series) == 1:
        targets = len(np.unique(traffic.series[0].targets))
        if deadline.passed or targets * network.arcs > flows_in_time(deadline):
            return quick_bound(network, traffic)
        return least_mlu(network, traffic.series[0], deadline, "interior")
    search = CuttingPlanes(network, traffic, central=True)
    search.run(deadline, _GAP)
    exact = search.within(_GAP) or not deadline.passed
    return Bound(search.bound, search.prices[network.resource_of], exact)
