"""Weighted-cost multipath: ECMP's next hops, each weighted by its bottleneck capacity.

A next hop's weight is the smaller of its link's capacity and of the weights that leave it in turn.
Chitavisutthivong et al. compare their routing on partial fat-trees with such a rule.
"""

import math

from steadyroute.arrays import Floats
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.baselines.hop_by_hop import by_rule, from_the_target_back
from steadyroute.policies.routing.entry import Algorithm, Entry
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic


def wcmp(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """Route on the network's own weights and capacities, whatever the traffic."""
    capacity = network.resource_capacity[network.resource_of]

    def bottlenecks(source: int | None, target: int) -> Floats:
        return from_the_target_back(network, network.paths, target, math.inf, capacity)

    return Solution(by_rule(network, bottlenecks), "heuristic")


WCMP = Entry(Algorithm(wcmp))
