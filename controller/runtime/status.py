"""The controller's view of the fabric, as ``status --json`` prints it."""

from steadyroute.controller.runtime.framework import NAME
from steadyroute.controller.runtime.installation import Installation
from steadyroute.controller.runtime.service import Service
from steadyroute.documents import Json
from steadyroute.topologies.network.names import Way


def status(service: Service) -> Json:
    active = service.reconciler.active
    connections = service.connections.copy()
    known = set(service.wiring.dpids.values())
    strangers = [f"{c.name} is connected" for dpid, c in connections.items() if dpid not in known]
    links = [_link(service, active, cable.way) for cable in service.wiring.links]
    loads = [value for link in links for value in link["utilisation"] if value is not None]
    return {
        "framework": NAME,
        **progress(service),
        "plan": _plan(active) if active else None,
        "mlu": max(loads, default=None),
        "links": links,
        "failures": sorted(map(service.wiring.names.label, service.links.down)),
        "wiring_problems": strangers + service.cables.problems(),
        "rule_changes": service.reconciler.rule_changes,
        "change_seconds": service.reconciler.change_seconds,
        "event_counts": dict(service.journal.counts),
        "events": list(service.journal.recent.copy()),
    }


def _plan(active: Installation) -> Json:
    plan = active.plan
    return {
        "digest": active.digest,
        "epoch": active.epoch,
        "network": plan.network.name,
        "routing": plan.options.routing,
        "protection": plan.options.protect,
        "mlu": plan.figures.mlu,
        "without_links": sorted(map(plan.wiring.names.label, active.without)),
    }


def progress(service: Service) -> Json:
    """The part of the status that is cheap enough to poll."""
    active, phase = service.reconciler.active, service.reconciler.phase
    return {
        "state": "updating" if phase else "ready" if active else "starting",
        "crash": service.crash,
        "phase": phase.name.lower() if phase else None,
        "switches": [_switch(service, name, dpid) for name, dpid in service.wiring.dpids.items()],
    }


def _switch(service: Service, name: str, dpid: int) -> Json:
    switch = service.connections.get(dpid)
    tables = switch.tables if switch else None
    return {
        "name": name,
        "dpid": dpid,
        "connected": switch is not None,
        "installed": bool(switch and switch.installed),
        "flows": len(tables.flows) if tables else 0,
        "groups": len(tables.groups) if tables else 0,
        "error": switch.error if switch else None,
    }


def _link(service: Service, active: Installation | None, way: Way) -> Json:
    """Each figure is a pair: from a to b, and back."""
    ways = [way, way.back]
    wiring = service.wiring
    rates = [service.links.mbps(way) for way in ways]
    utilisation: list[float | None] = [None, None]
    if active and ways[0] in active.planned and None not in rates:
        network = active.plan.network
        per_unit = (
            service.link_mbps / active.base.network.capacity.min() if service.link_mbps else 1
        )
        loads = [rate or 0.0 for rate in rates]
        loads = [sum(loads)] * 2 if network.shared_capacity else loads
        capacities = network.resource_capacity[
            network.resource_of[[network.arc_of[way] for way in ways]]
        ]
        utilisation = (loads / capacities / per_unit).tolist()
    return {
        "a": way.tail,
        "b": way.head,
        "number": way.number,
        "up": way not in service.links.down,
        "cabling_confirmed": all(
            (wiring.dpids[w[0]], wiring.port_of[w]) in service.cables.confirmed for w in ways
        ),
        "mbps": rates,
        "utilisation": utilisation,
        "planned": [active.planned.get(way) if active else None for way in ways],
    }
