"""Making a plan: route, protect, evaluate."""

from typing import Any

from steadyroute.documents import parse
from steadyroute.errors import InputError, unknown_name
from steadyroute.policies.evaluator import evaluate
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.plan import Figures, Plan
from steadyroute.policies.policy import POLICIES, Solution
from steadyroute.policies.protection.scheme import SCHEMES, design_protection
from steadyroute.policies.wiring import Wiring
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic
from steadyroute.topologies.traffic_specs import load_traffic

OBJECTIVES = ("mlu",)


def make_plan(network: Network, traffic: Traffic | str = "hose", **options: Any) -> Plan:
    """Plan a routing. The keyword arguments are the fields of ``PlanOptions``.

    >>> from steadyroute.topologies import load_network
    >>> round(make_plan(load_network("ring:6"), routing="optimal").figures.mlu, 4)
    1.5
    """
    chosen = parse(PlanOptions, options)
    policy = POLICIES[chosen.routing]
    SCHEMES[chosen.protect.partition(":")[0]]  # a mistyped name should not cost a long solve
    if chosen.objective not in OBJECTIVES:
        raise InputError(unknown_name("objective", chosen.objective, OBJECTIVES))
    network.require_connected()
    if isinstance(traffic, str):
        traffic = load_traffic(network, traffic)
    return assemble_plan(policy(network, traffic, chosen), traffic, chosen)


def assemble_plan(
    solution: Solution, traffic: Traffic, options: PlanOptions, wiring: Wiring | None = None
) -> Plan:
    """Protect, wire and evaluate a solution. ``wiring`` keeps the ports of an existing fabric."""
    network = solution.routing.network
    protection = design_protection(network, options, None)
    mlu = evaluate(solution.routing, traffic).mlu
    bound = solution.lower_bound
    if bound is not None and mlu < bound <= mlu * (1 + 1e-6):  # the solver's tolerance
        bound = mlu
    figures = Figures(
        mlu=mlu,
        throughput=1 / mlu,
        lower_bound=bound,
        status=solution.status,
        details=solution.details | protection.details(),
    )
    wiring = wiring or Wiring.of(network, options.hosts_per_switch)
    return Plan(solution.routing, traffic, protection, wiring, options, figures)
