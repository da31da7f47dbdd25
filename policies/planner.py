"""Making a plan: route, protect, evaluate."""

from dataclasses import replace
from typing import Any

from steadyroute.documents import parse
from steadyroute.errors import InputError
from steadyroute.policies.objectives import OBJECTIVES
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.plan import Plan
from steadyroute.policies.policy import POLICIES, Solution
from steadyroute.policies.protection.scheme import SCHEMES, design_protection
from steadyroute.policies.uncertain.ratio import normalised
from steadyroute.policies.uncertain.scaling import at_load
from steadyroute.policies.wiring import Wiring
from steadyroute.topologies.hose import Hose
from steadyroute.topologies.matrices import Matrices
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic
from steadyroute.topologies.traffic_specs import load_traffic
from steadyroute.topologies.uncertainty.polytope import Polytope
from steadyroute.topologies.uncertainty.routable import Routable

_SEEK_THE_RATIO = ("optimal", "ospf", "two-segment")
"""The routings that can minimise the ratio over any traffic. The others know only the MLU."""


def make_plan(network: Network, traffic: Traffic | str = "hose", **options: Any) -> Plan:
    """Plan a routing. The keyword arguments are the fields of ``PlanOptions``.

    >>> from steadyroute.topologies import load_network
    >>> round(make_plan(load_network("ring:6"), routing="optimal").figures.mlu, 4)
    1.5
    """
    chosen = parse(PlanOptions, options)
    POLICIES[chosen.routing]  # a mistyped name should not cost a long solve
    SCHEMES[chosen.protect.partition(":")[0]]
    OBJECTIVES[chosen.objective.partition(":")[0]]
    network.require_connected()
    if isinstance(traffic, str):
        traffic = load_traffic(network, traffic)
    if isinstance(traffic, Routable) and "objective" not in options:
        chosen = chosen.model_copy(update={"objective": "ratio"})
    _check_objective(traffic, chosen.objective)
    traffic = prepare_traffic(network, traffic, chosen)
    return assemble_plan(_route(network, traffic, chosen), traffic, chosen)


def _check_objective(traffic: Traffic, objective: str) -> None:
    name, colon, _ = objective.partition(":")
    if name not in ("mlu", "ratio"):
        if not isinstance(traffic, Hose):
            raise InputError(f"--objective {name} needs hose traffic; use mlu or ratio here")
    elif colon:
        raise InputError(f"--objective {name} takes no parameter")
    elif name == "mlu" and isinstance(traffic, Routable):
        raise InputError(
            "the traffic set is unbounded: over any matrix no routing has a finite MLU; use "
            "--objective ratio, or a bounded set such as hose"
        )


def prepare_traffic(network: Network, traffic: Traffic, options: PlanOptions) -> Traffic:
    """The traffic as the plan keeps it: scaled to ``load``, cut into flows, and bounded."""
    if options.load is not None:
        traffic = at_load(network, traffic, options.load)
    if options.flows_per_pair > 1:
        if not isinstance(traffic, Matrices):
            raise InputError("--flows-per-pair needs a matrix as --traffic")
        traffic = traffic.cut(options.flows_per_pair)
    if isinstance(traffic, Polytope) and traffic.endless_pair:
        if options.objective == "ratio":
            return Routable(network, traffic)
        traffic.require_bounded()
    return traffic


def _route(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    policy = POLICIES[options.routing]
    if options.objective != "ratio" or options.routing in _SEEK_THE_RATIO:
        return policy(network, traffic, options)
    for_mlu = options.model_copy(update={"objective": "mlu"})
    if isinstance(traffic, Matrices):
        return policy(network, normalised(network, traffic), for_mlu)
    solution = policy(network, traffic, for_mlu)  # its bound and its proof are not about the ratio
    status = "heuristic" if solution.status == "optimal" else solution.status
    return replace(solution, status=status, lower_bound=None)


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
