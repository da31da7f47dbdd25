"""Policies whose algorithm depends on the kind of traffic and on the objective."""

from steadyroute.policies.options import PlanOptions
from steadyroute.policies.policy import Policy, Solution
from steadyroute.registry import Registry
from steadyroute.topologies.hose import Hose
from steadyroute.topologies.matrices import Matrices
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic

_ALGORITHMS: Registry[Policy] = Registry(
    "algorithm",
    "steadyroute.policies",
    {
        "optimal for a hose": "oblivious.optimal:optimal_for_hose",
        "optimal for matrices": "multicommodity:optimal_for_matrices",
        "optimal for a set": "uncertain.optimal:optimal_for_set",
        "ospf for matrices": "weights.policies:ospf",
        "ospf for a set": "robust_ospf.policy:ospf",
    },
)


def _kind(traffic: Traffic, options: PlanOptions) -> str:
    if options.objective == "ratio":
        return "a set"
    if isinstance(traffic, Hose):
        return "a hose"
    return "matrices" if isinstance(traffic, Matrices) else "a set"


def optimal(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The best of all routings, and among equally good ones the shortest."""
    return _ALGORITHMS[f"optimal for {_kind(traffic, options)}"](network, traffic, options)


def ospf(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The integer link weights whose ECMP routing is best."""
    known = _kind(traffic, options) == "matrices" and options.method != "branch-and-price"
    return _ALGORITHMS["ospf for matrices" if known else "ospf for a set"](
        network, traffic, options
    )
