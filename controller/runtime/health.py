"""Whether every pair of hosts can be served, and if not, why."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from steadyroute.controller.compiler.pipeline import endpoints
from steadyroute.controller.discovery import machine
from steadyroute.controller.discovery.placement import WIRING
from steadyroute.controller.runtime.background import in_background
from steadyroute.controller.runtime.installation import Installation
from steadyroute.controller.runtime.mending import tight_advice
from steadyroute.controller.runtime.queries import is_local
from steadyroute.controller.runtime.service import Service
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.policies.plan.wiring import Host, Wiring

_ANY_PORT = 0xFEFF


def activity(service: Service) -> str | None:
    """What the controller is busy with, as a ``state``."""
    reconciler, director, watch = service.reconciler, service.director, service.watch
    if director.planner.busy:
        return "planning"
    if reconciler.paused:
        return "degraded" if reconciler.active and not reconciler.keepers else "starting"
    if reconciler.phase or watch.searching or watch.survey is not director.judged:
        return "updating" if reconciler.active else "starting"
    if not (watch.scanning and reconciler.steady):
        return "updating"
    return None


def obstacles(service: Service) -> Iterator[str]:
    """Each reason for which some hosts may not reach each other."""
    survey, director, active = service.watch.survey, service.director, service.reconciler.active
    yield from filter(None, [director.misfit, director.planner.error])
    yield from (keeper.error for keeper in service.reconciler.all if keeper.error)
    yield from map(survey.conflict, survey.rivals)
    placement, edges = active and active.placement, {host.end[0] for host in survey.answering}
    for dpid in sorted({*survey.bridges, *(placement.names if placement else ())}):
        name, planned = service.name_of(dpid), bool(placement and dpid in placement.names)
        needed = dpid in edges or (placement and planned and not placement.isolates(dpid, survey))
        if needed and dpid not in service.reconciler.keepers:
            yield f"switch {name!r} is not connected"
        if (
            dpid in edges
            and len(edges) > 1
            and not planned
            and director.judged
            and not director.misfit
        ):
            yield f"the hosts of switch {name!r} have no route to the others"
    for host in survey.answering:
        if survey.is_dead(host.end):
            yield f"the port of host {host.address} is down"
    if active and placement:
        down = placement.down(survey)
        for way in active.plan.network.ways[::2]:
            ends = placement.end(way), placement.end(way.back)
            connected = all(dpid in service.reconciler.keepers for dpid, _ in ends)
            silent = any(end in survey.silent or end not in survey.peer for end in ends)
            if silent and connected and not down & {way, way.back} and director.judged is survey:
                a, b = active.plan.network.names.label(way)
                yield f"link {a!r} – {b!r} is up but carries nothing; only BFD would show that"
        arcs = (active.plan.network.arc_of.get(way) for way in down)
        if failed := frozenset(arc // 2 for arc in arcs if arc is not None):
            names = frozenset(placement.names[dpid] for dpid in edges if dpid in placement.names)
            yield from in_background(lambda: _losses(active, failed, names))


@lru_cache(maxsize=1)
def _losses(active: Installation, failed: frozenset[int], edges: frozenset[str]) -> list[str]:
    """Execute the rules under the failures, between the switches with hosts."""
    served = sorted(name for name in edges if active.backbone.ingress[name])
    hosts = tuple(Host.numbered(n, name, _ANY_PORT) for n, name in enumerate(served, start=1))
    wiring = Wiring(
        switches=active.plan.wiring.switches, links=active.plan.wiring.links, hosts=hosts
    )
    rules = active.backbone.with_hosts(endpoints(wiring))
    fabric = FabricModel(replace(active.plan, wiring=wiring), rules)
    for source, target in itertools.permutations(hosts, 2):
        if loss := fabric.journey(source, target, failed).loss:
            pair = f"from {source.switch!r} to {target.switch!r}"
            return [f"the failures can lose a packet {pair}: {loss.reason}"]
    return []


def wiring_problems(service: Service) -> Iterator[str]:
    """How the fabric differs from the plan."""
    survey, director, active = service.watch.survey, service.director, service.reconciler.active
    yield from filter(None, [director.misfit, director.planner.remark])
    yield from map(survey.conflict, survey.rivals)
    if active is None or director.judged is not survey:
        return
    placement = active.placement

    def text(end: tuple[int, int]) -> str:
        return f"port {end[1]} of {service.name_of(end[0])!r}"

    for dpid in sorted(service.reconciler.keepers.copy().keys() - placement.names.keys()):
        yield f"unknown switch {dpid:016x} is connected"
    for near, far in survey.links:
        if placement.peer.get(near) != far:
            planned = text(placement.peer[near]) if near in placement.peer else "no switch"
            yield f"{text(near)} leads to {text(far)}; the plan says {planned}"
    for near, far in sorted(placement.peer.items()):
        if near[0] in survey.bridges and not survey.port(near):
            yield f"{text(near)} is missing; it should lead to {text(far)}"


def advice(service: Service) -> list[str]:
    """Settings that lose some kinds of packet, and that the controller cannot mend."""
    survey, placement = service.watch.survey, service.placement
    found = list(tight_advice(survey))
    if (active := service.reconciler.active) and active.uses_slots:
        found.append("some groups are at --max-buckets, and split as planned only in userspace")
    if is_local(survey):
        return [*found, *machine.advice()]
    unchecked = survey.bridges and not (placement and placement.by == WIRING)
    elsewhere = "the switches run elsewhere; `steadyroute doctor` there checks offloads and modules"
    return [*found, *([elsewhere] if unchecked else [])]
