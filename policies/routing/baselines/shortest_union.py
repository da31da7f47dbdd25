"""Shortest-Union(2), the routing proposed with the DRing: short paths, each with an equal share.

Neighbours use their link and every two-hop path. Other pairs use all paths with the fewest hops.
"""

from dataclasses import replace

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.baselines.hop_by_hop import by_rule, from_the_target_back
from steadyroute.policies.routing.entry import Algorithm, Entry
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic


def shortest_union(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """Route by hop count, whatever the weights and the traffic."""
    by_hops = replace(network, weight=np.ones(network.arcs)).paths
    tails, heads = network.tails, network.heads
    unlimited = np.full(network.arcs, np.inf)

    def path_counts(source: int | None, target: int) -> Floats:
        hops = by_hops.distance[:, target]
        if source is None or hops[source] > 1:
            return from_the_target_back(network, by_hops, target, 1, unlimited)
        last = heads == target
        onward = np.bincount(tails[last], minlength=network.size)
        onward[target] = 1
        first = (tails == source) * onward[heads]
        return np.asarray(np.maximum(first, last & np.isin(tails, heads[first > 0])), float)

    neighbours = (pair for pair in network.arc_between if network.servers[list(pair)].all())
    return Solution(by_rule(network, path_counts, neighbours), "heuristic")


SHORTEST_UNION = Entry(Algorithm(shortest_union))
