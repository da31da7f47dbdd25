"""The answers to ``trace`` and ``discover``, and the names that users call hosts by."""

import contextlib
import time
from ipaddress import IPv4Address

from steadyroute.controller.discovery import machine
from steadyroute.controller.discovery.network import match_file, network_of
from steadyroute.controller.discovery.survey import Station, Survey
from steadyroute.controller.rules import label_text
from steadyroute.controller.runtime.background import in_background
from steadyroute.controller.runtime.framework import hub
from steadyroute.controller.runtime.service import Service
from steadyroute.documents import Json
from steadyroute.errors import FabricError, InputError, unknown_name
from steadyroute.policies.plan.wiring import HOST_NETWORK
from steadyroute.topologies.formats.writers import save_network

_SEARCH_SECONDS = 2


def is_local(survey: Survey) -> bool:
    ports = (port for bridge in survey.bridges.values() for port in bridge.ports.values())
    return any(map(machine.is_local, ports))


def host_names(survey: Survey) -> dict[int, str]:
    """By address: Mininet's name if it runs on this machine, else as Mininet would number it."""
    found = in_background(machine.mininet_hosts) if is_local(survey) else []
    names = {host.ip: _usual_name(host) for host in survey.hosts}
    return names | {int(IPv4Address(ip)): host.name for host in found for ip in host.addresses}


def _usual_name(host: Station) -> str:
    number = host.ip - int(HOST_NETWORK.network_address)
    return f"h{number}" if 0 < number < 2**16 else host.address


def trace(service: Service, source: str, target: str) -> Json:
    reconciler = service.reconciler
    active = reconciler.active if reconciler.goal.step else service.director.active
    names = host_names(service.watch.survey)
    start, end = (_find(service, names, name) for name in (source, target))
    dpid, first = start.end[0], service.name_of(start.end[0])
    if dpid not in reconciler.keepers:
        raise FabricError(f"switch {first!r} is not connected")
    number = active.plan.wiring.dpids.get(first, 1) if active else 1
    unplugged = service.watch.survey.is_dead(start.end)
    seen, answered = (
        ([], False)
        if unplugged
        else service.tracer.trace(reconciler.keepers[dpid].switch, number, start, end)
    )
    hops: list[Json] = [{"switch": first, "labels": []}]
    for at, labels in seen if active else ():
        assert active
        meanings = active.backbone.rules.labels, active.plan.network
        hops.append(
            {"switch": service.name_of(at), "labels": [label_text(*meanings, n) for n in labels]}
        )
    source, target = (names.get(host.ip, host.address) for host in (start, end))
    if unplugged:
        reason = f"the port of {source} is down"
    elif hops[-1]["switch"] == service.name_of(end.end[0]):
        reason = f"it reached the switch of {target}, which does not answer"
    else:
        reason = f"it was last seen at {hops[-1]['switch']!r}"
    result = {"source": source, "target": target, "delivered": answered, "hops": hops}
    return result | {"reason": None if answered else reason}


def _find(service: Service, names: dict[int, str], name: str) -> Station:
    """A host by its switch's name, its own, or its address. One not yet known is looked for."""
    survey, watch = service.watch.survey, service.watch
    hosts = sorted(survey.hosts, key=lambda host: (host.ip not in survey.present, host.ip))
    switches = {survey.name(dpid): dpid for dpid in survey.bridges}
    switches |= {service.name_of(dpid): dpid for dpid in survey.bridges}
    if name in switches:
        if at_switch := [host for host in hosts if host.end[0] == switches[name]]:
            return at_switch[0]
        raise InputError(f"switch {name!r} has no host")
    addresses = {_usual_name(host): host.ip for host in hosts} | {v: k for k, v in names.items()}
    with contextlib.suppress(ValueError):
        addresses[name] = int(IPv4Address(name))
    if name not in addresses:
        raise InputError(unknown_name("switch or host", name, [*switches, *addresses]))
    until = time.monotonic() + _SEARCH_SECONDS
    while time.monotonic() < until:
        hosts = [host for host in watch.survey.hosts if host.ip == addresses[name]]
        if hosts and (service.reconciler.steady or watch.survey is survey):
            return hosts[0]
        watch.loop.post(lambda: watch.look_for(addresses[name]))
        hub.sleep(0.1)
    raise InputError(f"no host answers at {IPv4Address(addresses[name])}")


def network_file(service: Service) -> Json:
    """Save the fabric, with the names and capacities of the plan or of the network file."""
    survey, active = service.watch.survey, service.reconciler.active
    if not survey.links:
        raise FabricError("the controller has found no link between two switches")
    if active:
        network, _ = network_of(survey, active.base.network, active.placement.dpids)
    else:
        given = service.director.planner.given
        network, _ = network_of(survey, given, match_file(given, survey)[0] if given else {})
    path = service.folder / "fabric.yaml"
    in_background(lambda: save_network(network, path))
    return {"path": str(path)}
