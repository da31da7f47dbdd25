"""The optimal oblivious routing for the hose model, as one linear program.

The worst load on a link is a transportation problem. Its dual prices each sender and each receiver
so that the two prices cover the pair's share on the link; the priced bounds then limit the load.
Putting that dual in place of the infinitely many matrices leaves a program of polynomial size.
"""

import numpy as np

from steadyroute.policies.flow_program import FlowProgram
from steadyroute.policies.policy import Solution
from steadyroute.progress import Deadline
from steadyroute.topologies.hose import Hose
from steadyroute.topologies.network import Network


def optimal_for_hose(network: Network, hose: Hose, deadline: Deadline) -> Solution:
    keys = [(s, t) for s, t in network.commodities if hose.send[s] > 0 and hose.receive[t] > 0]
    program = FlowProgram("optimal routing", network, keys)
    capacity = network.resource_capacity
    unit = max(hose.send.max(), hose.receive.max())
    covers = program.add_rows(len(keys) * len(capacity), upper=0).reshape(len(keys), -1)
    limits = program.add_rows(len(capacity), upper=0)
    program.add_terms(covers[:, network.resource_of], program.flow, 1)
    program.add_terms(limits, program.objective, -capacity / capacity.max())
    for bounds, ends in zip((hose.send, hose.receive), np.array(keys).T, strict=True):
        prices = program.add_variables(network.size * len(capacity)).reshape(network.size, -1)
        program.add_terms(covers, prices[ends], -1)
        program.add_terms(limits, prices, bounds[:, None] / unit)
    return program.shortest_optimum(deadline, unit / capacity.max())
