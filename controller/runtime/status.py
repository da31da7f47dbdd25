"""The controller's view of the fabric, as ``status --json`` prints it."""

from steadyroute.controller.discovery.placement import Placement
from steadyroute.controller.runtime import health
from steadyroute.controller.runtime.background import in_background
from steadyroute.controller.runtime.framework import NAME
from steadyroute.controller.runtime.installation import Installation
from steadyroute.controller.runtime.queries import host_names
from steadyroute.controller.runtime.service import Service
from steadyroute.documents import Json
from steadyroute.policies.plan.wiring import mac_text
from steadyroute.topologies.network.names import Way


def status(service: Service) -> Json:
    busy, problems = health.activity(service), list(health.obstacles(service))
    survey, busy = service.watch.survey, busy or health.activity(service)
    active = service.reconciler.active
    placement = active.placement if active else service.director.given
    planned = in_background(lambda: active.planned) if active else {}
    ways = placement.cables if placement else ()
    links = [_link(service, placement, planned, way) for way in ways if placement]
    loads = [value for link in links for value in link["utilisation"] if value is not None]
    down = map(active.plan.wiring.names.label, active.placement.down(survey)) if active else ()
    names = host_names(survey)
    return {
        "framework": NAME,
        **progress(service),
        "state": busy or ("degraded" if problems else "ready"),
        "problems": problems,
        "advice": health.advice(service),
        "plan": _plan(active) if active else None,
        "mlu": max(loads, default=None),
        "link_mbps": service.link_mbps,
        "links": links,
        "hosts": [
            {
                "name": names[host.ip],
                "ip": host.address,
                "mac": mac_text(host.mac),
                "switch": service.name_of(host.end[0]),
                "port": host.end[1],
            }
            for host in survey.answering
        ],
        "failures": sorted(down),
        "wiring_problems": list(health.wiring_problems(service)),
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
        "matched_by": active.placement.by,
    }


def progress(service: Service) -> Json:
    """The part of the status that is cheap enough to poll."""
    phase, placement = service.reconciler.phase, service.placement
    dpids = list(placement.names if placement else ())
    if service.director.given is None:
        dpids += sorted(service.watch.survey.bridges.keys() - set(dpids))
    return {
        "busy": health.activity(service) is not None,
        "crash": service.director.loop.crash or service.watch.loop.crash,
        "misfit": service.director.misfit,
        "phase": phase.name.lower() if phase else None,
        "switches": [_switch(service, dpid) for dpid in dpids],
    }


def _switch(service: Service, dpid: int) -> Json:
    keeper, bridge = service.reconciler.keepers.get(dpid), service.watch.survey.bridges.get(dpid)
    tables = keeper.tables if keeper else None
    return {
        "name": service.name_of(dpid),
        "dpid": dpid,
        "bridge": bridge.name if bridge else None,
        "connected": keeper is not None,
        "installed": bool(keeper and keeper.installed),
        "flows": len(tables.flows) if tables else 0,
        "groups": len(tables.groups) if tables else 0,
        "error": keeper.error if keeper else None,
    }


def _link(service: Service, placement: Placement, planned: dict[Way, float], way: Way) -> Json:
    """Each figure is a pair: from a to b, and back."""
    ways, ends, survey = [way, way.back], placement.cables[way], service.watch.survey
    active = service.reconciler.active
    rates = [service.watch.links.mbps.get(end) for end in ends]
    utilisation: list[float | None] = [None, None]
    if active and way in planned and None not in rates:
        network = placement.plan.network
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
        "up": not any(map(survey.is_dead, ends)),
        "cabling_confirmed": survey.peer.get(ends[0]) == ends[1] and survey.heard >= set(ends),
        "mbps": rates,
        "utilisation": utilisation,
        "planned": [planned.get(way) for way in ways],
    }
