"""Lower bounds on the worst utilisation of any routing, and so of any link weights."""

import numpy as np

from steadyroute.policies.routing.optimal.polyhedral.program import (
    SMALL_PROGRAM,
    FlowProgram,
    program_size,
)
from steadyroute.progress import Deadline
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.shortest_paths import ShortestPaths
from steadyroute.topologies.traffic.least_mlu import least_mlu
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of
from steadyroute.topologies.traffic.sets.routable import Routable

_SMALL_FLOW = 15_000
_ROUNDS = 60


def routing_bound(network: Network, traffic: Traffic, deadline: Deadline) -> float:
    """The optimal oblivious routing's utilisation where that is cheap, else one hard matrix's."""
    if program_size(network, polyhedron_of(traffic)) <= SMALL_PROGRAM:
        program = FlowProgram(network, traffic)
        if result := program.optimum(deadline, "interior-vertex"):
            return result.objective * program.unit
    if isinstance(traffic, Routable):
        return 1.0
    bound, demands = _hard_matrix(network, traffic, deadline)
    if len(network.terminals) * network.arcs <= _SMALL_FLOW and not deadline.passed:
        return max(bound, least_mlu(network, demands, deadline).value)
    return bound


def _hard_matrix(network: Network, traffic: Traffic, deadline: Deadline) -> tuple[float, Demands]:
    """A member of the set, and a utilisation below which no routing carries it.

    Give each link a length. Any routing uses at least volume times distance of the total capacity
    times length, and the worst matrix for "shares" equal to the distances makes that largest.
    Links on which its shortest paths crowd are lengthened for the next round.
    """
    capacity = network.resource_capacity
    length = 1 / capacity
    found = []
    for _ in range(_ROUNDS):
        paths = ShortestPaths(
            network.size, network.tails, network.heads, length[network.resource_of]
        )
        matrix = traffic.worst_matrix(paths.distance / paths.distance.max())
        demands = Demands.from_matrix(matrix)
        found.append((float((matrix * paths.distance).sum() / (capacity @ length)), demands))
        if deadline.passed:
            break
        shares = paths.shares(zip(demands.sources.tolist(), demands.targets.tolist(), strict=True))
        utilisation = network.by_resource(demands.volumes @ shares) / capacity
        length = length * np.exp(0.4 * utilisation / utilisation.max())
        length = np.maximum(length / length.max(), 1e-7)
    return max(found, key=lambda entry: entry[0])
