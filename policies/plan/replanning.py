"""Fitting plans to a fabric that already runs: with fewer links, or with its ports."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from steadyroute.errors import InfeasibleError, InputError
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import route_and_protect
from steadyroute.policies.plan.wiring import Cable, Switch, Wiring
from steadyroute.policies.routing.lookup import is_installed
from steadyroute.progress import log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.names import Way

REPLAN_SECONDS = 120
"""The time limit for a plan that was made without one."""


def removable(network: Network, links: Iterable[Way]) -> frozenset[Way]:
    """As many of the links as can go while the network stays connected."""
    gone: list[int] = []
    for way in sorted(links):
        arc = network.arc_of.get(way)
        if arc is not None and not network.components([*gone, arc // 2]).any():
            gone.append(arc // 2)
    return frozenset(network.ways[2 * link] for link in gone)


def replan(plan: Plan, without: Iterable[tuple[str, str]]) -> Plan:
    """Make the plan again, with its options, traffic and wiring, for the other links."""
    if not is_installed(plan.options.routing):
        raise InputError(f"a plan made by {plan.options.routing} cannot be made again by itself")
    gone = [link for a, b in without for link in plan.network.links_named(a, b)]
    network = plan.network.without_links(gone)
    network.require_connected()
    traffic = plan.traffic.from_document(network, plan.traffic.to_document(plan.network))
    changed: dict[str, object] = {"time_limit": plan.options.time_limit or REPLAN_SECONDS}
    if plan.options.protect.startswith("hypercube"):  # what is left is no hypercube
        changed["protect"] = f"backup-paths:{plan.protection.failures},heuristic"
    changed["risk_groups"] = _groups_left(plan, network)
    options = plan.options.model_copy(update=changed)
    try:
        return route_and_protect(network, traffic, options, plan.wiring)
    except InfeasibleError:
        if options.max_mlu is None:
            raise
    log.warning("the links that are left cannot keep to --max-mlu; planning without it")
    options = options.model_copy(update={"max_mlu": None})
    return route_and_protect(network, traffic, options, plan.wiring)


def _groups_left(plan: Plan, left: Network) -> tuple[tuple[tuple[str, str], ...], ...]:
    """The plan's risk groups, less the links that are gone."""
    whole = plan.network

    def remains(ends: tuple[str, str]) -> bool:
        return any(whole.ways[2 * link] in left.arc_of for link in whole.links_named(*ends))

    return tuple(tuple(filter(remains, group)) for group in plan.options.risk_groups)


def rewired(plan: Plan, fabric: Wiring) -> Plan:
    """The same routing on the ports of ``fabric``.

    The plan keeps its own hosts only if it was made for these very cables and moves some of them.
    """
    network = plan.network
    for name in sorted(set(network.switches) ^ set(fabric.dpids)):
        where = "the plan" if name in fabric.dpids else "the running fabric"
        raise InputError(f"the plan is for another network: {where} has no switch {name!r}")
    for way in network.ways:
        if way not in fabric.port_of:
            a, b = network.names.label(way)
            raise InputError(
                f"the plan needs a link between {a!r} and {b!r}, which the fabric lacks"
            )
    own = plan.wiring
    moves = own.links == fabric.links and {h.name for h in own.hosts} == {
        h.name for h in fabric.hosts
    }
    wiring = Wiring(
        switches=tuple(Switch(name=name, dpid=fabric.dpids[name]) for name in network.switches),
        links=fabric.links,
        hosts=own.hosts if moves else fabric.hosts,
    )
    wiring.check(network)
    return plan if wiring == own else replace(plan, wiring=wiring)


def with_cables_for(plan: Plan, later: Sequence[Plan]) -> Plan:
    """``plan``, wired so that its fabric also has the links of the plans that will follow it."""
    wiring = plan.wiring
    links, joined = list(wiring.links), set(wiring.port_of)
    last = {
        name: max((h.port for h in hosts), default=0) for name, hosts in wiring.hosts_at.items()
    }
    for (name, *_), port in wiring.port_of.items():
        last[name] = max(last[name], port)
    for other in later:
        for way in other.network.ways[::2]:
            a, b, number = way
            if way not in joined and a in last and b in last:
                last[a], last[b] = last[a] + 1, last[b] + 1
                links.append(Cable(a=a, a_port=last[a], b=b, b_port=last[b], number=number))
                joined |= {way, way.back}
    wiring = Wiring(switches=wiring.switches, links=tuple(links), hosts=wiring.hosts)
    for other in later:
        rewired(other, wiring)
    return replace(plan, wiring=wiring)
