"""Making a plan: route, protect, evaluate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from steadyroute.arguments import checked
from steadyroute.documents import Json, parse
from steadyroute.errors import InputError
from steadyroute.policies.model.delays import delay_figures
from steadyroute.policies.model.objectives import OBJECTIVES
from steadyroute.policies.model.scaling import at_load
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PROTECTION_OPTIONS, ROUTING_OPTIONS, PlanOptions, flag
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.wiring import Wiring
from steadyroute.policies.protection.balanced.scheme import Balanced
from steadyroute.policies.protection.scheme import SCHEMES, design_protection
from steadyroute.policies.routing.entry import Entry
from steadyroute.policies.routing.lookup import find_routing, installed_routing
from steadyroute.policies.routing.table import ROUTINGS
from steadyroute.progress import HURRY, Deadline, log
from steadyroute.topologies.network.loading import NetworkLike, load_network
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.loading import TrafficLike, load_traffic
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polytope import Polytope
from steadyroute.topologies.traffic.sets.routable import Routable


@checked
def make_plan(network: NetworkLike, traffic: TrafficLike = "hose", **options: Any) -> Plan:
    """Plan a routing, protect it, and find its exact worst case.

    Args:
        network: A connected network, or anything that ``load_network`` takes.
        traffic: Traffic of that network, or anything that ``load_traffic`` takes.
        options: The fields of ``PlanOptions``. ``routing`` may also be a function of your own. An
            option that the routing does not use is warned of, or refused if it is a bound that the
            plan would then break.

    >>> round(make_plan("ring:6", routing="optimal").figures.mlu, 4)
    1.5
    """
    network = load_network(network)
    traffic, chosen, entry = _settled(network, traffic, options)
    unused = _unused(traffic, chosen, entry)
    for name in sorted(unused.keys() & chosen.binding()):
        raise InputError(f"{unused[name]} cannot keep to {flag(name)}; {_takers(name)}")
    for name, owner in unused.items():
        log.warning("%s does not use %s here, so it is ignored", owner, flag(name))
    if chosen.max_delay_stretch is not None and not network.has_delays:
        a, b = network.arc_label(int(np.isnan(network.delay_ms).argmax()))
        raise InputError(
            f"--max-delay-stretch needs every link's delay, and that of {a!r} – {b!r} is unknown; "
            "state it in the file, or give --delay-ms"
        )
    traffic = prepare_traffic(network, traffic, chosen)
    return route_and_protect(network, traffic, chosen, entry=entry)


def options_taken(network: Network, traffic: Traffic, options: Json) -> Json:
    """Of options that several routings share, those that ``options["routing"]`` takes."""
    traffic, chosen, entry = _settled(network, traffic, options)
    candidates = entry.candidates(traffic, chosen)
    if not any(chosen.method in algorithm.methods for algorithm in candidates):
        chosen = chosen.model_copy(update={"method": None})
        options = {name: value for name, value in options.items() if name != "method"}
    unused = _unused(traffic, chosen, entry)
    return {name: value for name, value in options.items() if name not in unused}


def shared_out(network: Network, traffic: Traffic, each: Sequence[Json]) -> list[Json]:
    """Leave each routing the options that it takes.

    One that none of them takes stays with the first, which then refuses it or warns.
    """
    shares = [options_taken(network, traffic, options) for options in each]
    for options, share in zip(each[:1], shares, strict=False):
        share |= {k: v for k, v in options.items() if not any(k in other for other in shares)}
    return shares


def _settled(
    network: Network, traffic: TrafficLike, options: Json
) -> tuple[Traffic, PlanOptions, Entry]:
    """Check the arguments. A mistyped name should not cost a long solve."""
    name, entry = find_routing(options.get("routing", "ecmp"))
    chosen = parse(PlanOptions, options | {"routing": name})
    SCHEMES[chosen.protect.partition(":")[0]]
    OBJECTIVES[chosen.objective.partition(":")[0]]
    network.require_connected()
    traffic = load_traffic(network, traffic)
    if isinstance(traffic, Routable) and "objective" not in options:
        chosen = chosen.model_copy(update={"objective": "ratio"})
    _check_objective(traffic, chosen.objective)
    return traffic, chosen, entry


def _unused(traffic: Traffic, options: PlanOptions, entry: Entry) -> dict[str, str]:
    """The options asked for that nothing reads, each with the routing or scheme that ignores it."""
    algorithm = entry.choose(traffic, options)
    scheme = SCHEMES[options.protect.partition(":")[0]]
    owners = [
        (options.routing, ROUTING_OPTIONS, algorithm.options),
        (f"--protect {options.protect}", PROTECTION_OPTIONS, scheme.options),
    ]
    return {
        name: owner
        for owner, names, taken in owners
        for name in sorted(options.asked(names))
        if name not in taken
    }


def _takers(option: str) -> str:
    if schemes := [name for name in SCHEMES if option in SCHEMES[name].options]:
        return f"it is for --protect {', '.join(schemes)}"
    takers = [
        name
        for name in ROUTINGS
        if any(option in algorithm.options for algorithm in ROUTINGS[name].algorithms)
    ]
    return f"it is for {', '.join(takers)}, though not with every method and objective"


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


def route(network: Network, traffic: Traffic, options: PlanOptions, entry: Entry) -> Solution:
    """Run the algorithm that the options choose, on traffic that is prepared."""
    algorithm = entry.choose(traffic, options)
    if algorithm.serves(options.objective):
        return algorithm(network, traffic, options)
    log.warning("%s minimises the MLU; --objective ratio only scores the result", options.routing)
    solution = algorithm(network, traffic, options.model_copy(update={"objective": "mlu"}))
    status = "heuristic" if solution.status == "optimal" else solution.status
    return replace(solution, status=status, lower_bound=None)


def route_and_protect(
    network: Network,
    traffic: Traffic,
    options: PlanOptions,
    wiring: Wiring | None = None,
    entry: Entry | None = None,
) -> Plan:
    """Plan for prepared traffic. Under ``balanced`` the routing gets half of the time."""
    entry = entry or installed_routing(options.routing).entry
    deadline, own = Deadline(options.time_limit), options
    if SCHEMES[options.protect.partition(":")[0]] is Balanced:
        design_protection(network, options, None)  # a refusal should not cost a long solve
        if options.time_limit:
            own = options.model_copy(update={"time_limit": options.time_limit / 2})
    grace = Deadline(options.time_limit and options.time_limit * 1.1 + 2)
    plan = assemble_plan(route(network, traffic, own, entry), traffic, options, wiring, deadline)
    if grace.passed and not HURRY.is_set():
        log.warning("the time limit was overrun: building and evaluating a routing cannot be cut")
    return plan


def assemble_plan(
    solution: Solution,
    traffic: Traffic,
    options: PlanOptions,
    wiring: Wiring | None = None,
    deadline: Deadline | None = None,
) -> Plan:
    """Protect, wire and evaluate a solution. ``wiring`` keeps the ports of an existing fabric."""
    network = solution.routing.network
    protection = design_protection(network, options, None)
    if isinstance(protection, Balanced):
        from steadyroute.policies.balancing.design import balanced_design  # slow to import

        deadline = deadline or Deadline(options.time_limit)
        solution, protection = balanced_design(protection, solution, traffic, options, deadline)
    figures = OBJECTIVES[options.objective.partition(":")[0]](solution, traffic, options)
    further = {"details": figures.details | protection.details()}
    figures = figures.model_copy(update=further | delay_figures(solution.routing, traffic))
    wiring = wiring or Wiring.of(network, options.hosts_per_switch)
    return Plan(solution.routing, traffic.made_for(network), protection, wiring, options, figures)
