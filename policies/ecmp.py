"""Equal-cost multipath: every switch splits equally over its shortest-path next hops."""

from steadyroute.policies.forms.segments import SegmentRouting
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.policy import Solution, require_method
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic


def ecmp(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """Route on the network's own weights, whatever the traffic."""
    require_method(options)
    return Solution(SegmentRouting(network), "heuristic")
