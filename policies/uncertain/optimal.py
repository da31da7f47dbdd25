"""``optimal`` for a polyhedral traffic set, and for any traffic under the oblivious ratio."""

from steadyroute.policies.multicommodity import optimal_for_matrices
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.policy import Solution, require_method
from steadyroute.policies.uncertain.program import oblivious_program
from steadyroute.policies.uncertain.ratio import target_set
from steadyroute.progress import Deadline
from steadyroute.topologies.matrices import Matrices
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic
from steadyroute.topologies.uncertainty.polyhedron import polyhedron_of


def optimal_for_set(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The routing whose worst utilisation, or worst ratio, is least."""
    require_method(options, ["lp"])
    deadline = Deadline(options.time_limit)
    traffic = target_set(network, traffic, options)
    if isinstance(traffic, Matrices):
        return optimal_for_matrices(
            network, traffic, options.model_copy(update={"objective": "mlu"})
        )
    program, unit = oblivious_program(network, polyhedron_of(traffic))
    return program.shortest_optimum(deadline, unit)
