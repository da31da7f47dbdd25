"""Making a plan: route, protect, evaluate."""

from typing import Any

from steadyroute.documents import parse
from steadyroute.errors import InputError
from steadyroute.policies.objectives import OBJECTIVES
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.plan import Plan
from steadyroute.policies.policy import POLICIES, Solution
from steadyroute.policies.protection.scheme import SCHEMES, design_protection
from steadyroute.policies.wiring import Wiring
from steadyroute.topologies.matrices import Matrices
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic
from steadyroute.topologies.traffic_specs import load_traffic


def make_plan(network: Network, traffic: Traffic | str = "hose", **options: Any) -> Plan:
    """Plan a routing. The keyword arguments are the fields of ``PlanOptions``.

    >>> from steadyroute.topologies import load_network
    >>> round(make_plan(load_network("ring:6"), routing="optimal").figures.mlu, 4)
    1.5
    """
    chosen = parse(PlanOptions, options)
    policy = POLICIES[chosen.routing]
    SCHEMES[chosen.protect.partition(":")[0]]  # a mistyped name should not cost a long solve
    OBJECTIVES[chosen.objective.partition(":")[0]]
    network.require_connected()
    if isinstance(traffic, str):
        traffic = load_traffic(network, traffic)
    if chosen.flows_per_pair > 1:
        if not isinstance(traffic, Matrices):
            raise InputError("--flows-per-pair needs a matrix as --traffic")
        traffic = traffic.cut(chosen.flows_per_pair)
    return assemble_plan(policy(network, traffic, chosen), traffic, chosen)


def assemble_plan(
    solution: Solution, traffic: Traffic, options: PlanOptions, wiring: Wiring | None = None
) -> Plan:
    """Protect, wire and evaluate a solution. ``wiring`` keeps the ports of an existing fabric."""
    network = solution.routing.network
    protection = design_protection(network, options, None)
    figures = OBJECTIVES[options.objective.partition(":")[0]](solution, traffic, options)
    figures = figures.model_copy(update={"details": figures.details | protection.details()})
    wiring = wiring or Wiring.of(network, options.hosts_per_switch)
    return Plan(solution.routing, traffic, protection, wiring, options, figures)
