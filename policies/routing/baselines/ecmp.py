"""Equal-cost multipath: every switch splits equally over its shortest-path next hops."""

from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.entry import Algorithm, Entry
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic


def ecmp(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """Route on the network's own weights, whatever the traffic."""
    return Solution(SegmentRouting(network), "heuristic")


ECMP = Entry(Algorithm(ecmp))
