"""``optimal`` under hose traffic."""

from steadyroute.policies.oblivious import hose_program
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.policy import Solution, require_method
from steadyroute.progress import Deadline
from steadyroute.topologies.hose import Hose
from steadyroute.topologies.network import Network


def optimal_for_hose(network: Network, hose: Hose, options: PlanOptions) -> Solution:
    require_method(options, ["lp"])
    return hose_program.optimal_for_hose(network, hose, Deadline(options.time_limit))
