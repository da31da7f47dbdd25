"""The ``optimal`` policy: picks the exact program that suits the traffic."""

from steadyroute.errors import InputError
from steadyroute.policies.multicommodity import optimal_for_matrices
from steadyroute.policies.oblivious.hose_program import optimal_for_hose
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.policy import Solution, require_method
from steadyroute.progress import Deadline
from steadyroute.topologies.hose import Hose
from steadyroute.topologies.matrices import Matrices
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic


def optimal(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The routing with the least worst-case utilisation, and among those the shortest."""
    require_method(options, ["lp"])
    deadline = Deadline(options.time_limit)
    if isinstance(traffic, Hose):
        return optimal_for_hose(network, traffic, deadline)
    if isinstance(traffic, Matrices):
        return optimal_for_matrices(network, traffic, deadline)
    raise InputError("optimal needs hose traffic or matrices")
