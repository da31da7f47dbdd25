"""The least maximum utilisation for known matrices: a multi-commodity flow."""

import numpy as np

from steadyroute.policies.model.forms.splits import Key
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.optimal.flow_program import FlowProgram
from steadyroute.progress import Deadline
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices


def multicommodity_program(network: Network, traffic: Matrices) -> tuple[FlowProgram, float]:
    """Build the program, and the factor that turns its objective into a utilisation.

    One matrix needs only a flow for each destination. A series needs shares for each commodity,
    since one routing has to serve all its members.
    """
    largest = network.resource_capacity.max()
    volumes = traffic.volumes.tocoo()
    unit = float(volumes.data.mean())
    keys: list[Key]
    if len(traffic.series) == 1:
        supply = traffic.series[0].matrix(network.size).T / unit
        targets = np.flatnonzero(supply.any(axis=1))
        keys = [(None, int(target)) for target in targets]
        program = FlowProgram("optimal routing", network, keys, supply[targets])
        members, flows, factors = np.zeros_like(targets), program.flow, np.ones(len(targets))
    else:
        pairs, flow_of = np.unique(volumes.col, return_inverse=True)
        keys = [divmod(int(pair), network.size) for pair in pairs]
        program = FlowProgram("optimal routing", network, keys)
        members, flows, factors = volumes.row, program.flow[flow_of], volumes.data / unit
    shape = (len(traffic.series), len(network.resource_capacity))
    limits = program.add_rows(shape[0] * shape[1], upper=0).reshape(shape)
    program.add_terms(limits[members][:, network.resource_of], flows, factors[:, None])
    program.add_terms(limits, program.objective, -network.resource_capacity / largest)
    return program, unit / largest


def optimal_for_matrices(network: Network, traffic: Matrices, options: PlanOptions) -> Solution:
    """The best routing for one matrix, or for the worst member of a series."""
    deadline = Deadline(options.time_limit)
    program, unit = multicommodity_program(network, traffic)
    return program.shortest_optimum(deadline, unit)
