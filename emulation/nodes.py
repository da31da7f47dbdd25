"""Switches, hosts and ports by name. The plan has names for them, and so has Mininet."""

from typing import NamedTuple

from steadyroute.emulation import ovs
from steadyroute.errors import InputError
from steadyroute.policies.plan.wiring import Host, Wiring


class End(NamedTuple):
    """One end of a link: an interface, and the network namespace that it is in."""

    interface: str
    node: int = 1
    on_host: bool = False


class SwitchPort(NamedTuple):
    """Where an interface is plugged in. ``peer`` is the far end, if that is on a switch too."""

    bridge: str
    number: int
    peer: str | None


def switch_ports(wiring: Wiring) -> dict[str, SwitchPort]:
    """Every port of every switch, by the name of its interface."""
    dpids = wiring.dpids
    ports: list[tuple[int, int, str | None]] = [
        (dpids[way.tail], port, ovs.interface_name(dpids[way.head], wiring.port_of[way.back]))
        for way, port in wiring.port_of.items()
    ]
    ports += [(dpids[host.switch], host.port, None) for host in wiring.hosts]
    return {
        ovs.interface_name(dpid, port): SwitchPort(ovs.bridge_name(dpid), port, peer)
        for dpid, port, peer in ports
    }


def host_port(wiring: Wiring, host: Host) -> str:
    """The switch's interface that a host is plugged into."""
    return ovs.interface_name(wiring.dpids[host.switch], host.port)


def planned_name(wiring: Wiring, name: str) -> str:
    """Turn Mininet's ``s2`` or ``s2#1`` into the plan's name. The plan's own names come first."""
    stem, mark, number = name.partition("#")
    if name in wiring.dpids or stem in wiring.dpids:
        return name
    planned = {ovs.bridge_name(dpid): switch for switch, dpid in wiring.dpids.items()}
    return planned.get(stem, stem) + mark + number


def cabled_host(wiring: Wiring, a: str, b: str) -> Host | None:
    """The host that one name means, if the other means the switch it is plugged into."""
    for host in wiring.hosts:
        if host.name in (a, b) and host.name not in wiring.dpids:
            switch = planned_name(wiring, b if host.name == a else a)
            if switch != host.switch:
                raise InputError(
                    f"no link between {a!r} and {b!r}; {host.name} is on {host.switch!r}"
                )
            return host
    return None
