"""The optimal oblivious routing for a polyhedral traffic set, as one linear program.

The worst load on a link is a linear program over the set. Its dual prices the set's constraints so
that the prices cover the link's share of every demand; the priced limits then bound the load
(Altın, Belotti and Pınar, "OSPF Routing with Optimal Oblivious Performance Ratio Under Polyhedral
Demand Uncertainty", corollary 3.1).
"""

import numpy as np

from steadyroute.policies.routing.optimal.flow_program import FlowProgram
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.sets.polyhedron import Polyhedron

SMALL_PROGRAM = 40_000
"""HiGHS solves a program of this size in a few seconds."""


def program_size(network: Network, polyhedron: Polyhedron) -> int:
    """About how many coefficients the program has."""
    per_link = polyhedron.rows.nnz + polyhedron.demands.nnz
    return int(per_link * len(network.resource_capacity) + 2 * len(polyhedron.pairs) * network.arcs)


def oblivious_program(network: Network, polyhedron: Polyhedron) -> tuple[FlowProgram, float]:
    """Build the program, and the factor that turns its objective into a utilisation."""
    keys = [divmod(pair, network.size) for pair in polyhedron.pairs.tolist()]
    program = FlowProgram("optimal routing", network, keys)
    capacity = network.resource_capacity
    typical = float(np.sqrt(capacity.min() * capacity.max()))
    rows, demands = polyhedron.rows.tocoo(), polyhedron.demands.tocoo()
    prices = program.add_variables(rows.shape[0] * len(capacity)).reshape(-1, len(capacity))
    covers = program.add_rows(rows.shape[1] * len(capacity), upper=0).reshape(-1, len(capacity))
    on_arcs = covers[demands.col][:, network.resource_of]
    program.add_terms(on_arcs, program.flow[demands.row], demands.data[:, None])
    program.add_terms(covers[rows.col], prices[rows.row], -rows.data[:, None])
    limits = program.add_rows(len(capacity), upper=0)
    program.add_terms(limits, prices, polyhedron.limits[:, None])
    program.add_terms(limits[network.resource_of], program.flow, polyhedron.base[:, None])
    program.add_terms(limits, program.objective, -capacity / typical)
    return program, polyhedron.unit / typical
