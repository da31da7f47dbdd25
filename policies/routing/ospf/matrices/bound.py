"""The multi-commodity optimum, which no weights and no waypoints can beat."""

from steadyroute.policies.routing.optimal.polyhedral.cutting_planes import CuttingPlanes
from steadyroute.progress import Deadline
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import Bound, least_mlu
from steadyroute.topologies.traffic.matrices import Matrices

__all__ = ["Bound", "flow_bound"]

_GAP = 1e-7


def flow_bound(network: Network, traffic: Matrices, deadline: Deadline) -> Bound:
    """The least maximum utilisation of any one routing, or after a time-out a bound below it.

    A series needs shares for each pair and a row for each member and link, which is too much to
    write down. Its paths and rows are generated as they are needed.
    """
    if len(traffic.series) == 1:
        return least_mlu(network, traffic.series[0], deadline, "interior")
    search = CuttingPlanes(network, traffic, central=True)
    search.run(deadline, _GAP)
    exact = search.within(_GAP) or not deadline.passed
    return Bound(search.bound, search.prices[network.resource_of], exact)
