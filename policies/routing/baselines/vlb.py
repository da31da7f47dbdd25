"""Valiant load balancing: all traffic goes first to a random midpoint, and then to its target."""

import numpy as np

from steadyroute.documents import located
from steadyroute.policies.model.forms.valiant import ValiantRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.entry import Algorithm, Entry
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic


def vlb(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """Choose among the switches in proportion to their servers, or evenly among ``midpoints``."""
    weights = network.servers.astype(float)
    if options.midpoints:
        with located("--midpoints"):
            listed = [switch for names in options.midpoints for switch in network.indices(names)]
        weights = np.isin(np.arange(network.size), listed).astype(float)
    return Solution(ValiantRouting(network, weights / weights.sum()), "heuristic")


VLB = Entry(Algorithm(vlb, options=["midpoints"]))
