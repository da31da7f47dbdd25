"""The rules that face hosts: sorting what arrives, answering ARP, and delivering.

They are cheap to make, so the controller makes them anew whenever it learns of a host.
"""

import ipaddress
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from steadyroute.controller.rules import (
    ARP,
    CONTROLLER,
    IN_PORT,
    IPV4,
    Actions,
    CheckLength,
    Flow,
    HashFlow,
    Match,
    Move,
    Output,
    Resubmit,
    SetField,
    Table,
)
from steadyroute.policies.plan.wiring import HOST_MAC_BASE

SOURCE_BITS = 0xFFFFFF
"""Inside the fabric, these bits of the source MAC address hold the ingress switch's number."""
SWITCH_MAC_BASE = 0x0A_00_00_00_00_00
_IS_IP, _IS_ARP = Match("eth_type", IPV4), Match("eth_type", ARP)
_REPORT = Output(CONTROLLER)
_MULTICAST = Match("ipv4_dst", 0xE0000000, 0xE0000000)


class Endpoint(NamedTuple):
    """A host's addresses, and the port of its switch."""

    ip: int
    mac: int
    port: int


def host_flows(
    number: int,
    ports: Iterable[int],
    local: Collection[Endpoint],
    remote: Mapping[Endpoint, Actions],
    max_frame: int | None = None,
) -> Iterator[Flow]:
    """One switch's rules for hosts. Nothing is flooded, and known hosts need no controller.

    Args:
        number: The switch's dpid in the plan.
        ports: Those at which a host is, or could be.
        local: The hosts at this switch.
        remote: The other hosts, each with the actions that label a packet for it.
        max_frame: If links have no room for labels, larger frames go to the controller instead.
    """
    own_address = SetField("eth_src", SWITCH_MAC_BASE + number)
    measure = (CheckLength(max_frame),) if max_frame else ()
    # A select group sees only the MAC addresses of a labelled packet, so they carry the hash.
    enter: Actions = (own_address, HashFlow(), *measure, Resubmit(Table.INGRESS))
    arrivals = [Match("in_port", port) for port in ports]
    for port in arrivals:
        yield Flow(Table.CLASSIFY, 4, (port, _IS_IP), enter)
        yield Flow(Table.CLASSIFY, 4, (port, _IS_ARP), (_REPORT, Resubmit(Table.ARP)))
        yield Flow(Table.CLASSIFY, 3, (port,), ())  # hosts may not bring their own labels
    if not arrivals:
        return
    yield Flow(Table.INGRESS, 0, (), (_REPORT,))
    yield Flow(Table.INGRESS, 4, (_IS_IP, _MULTICAST), ())
    if max_frame:
        yield Flow(Table.INGRESS, 2, (Match("reg0", 1),), (_REPORT,))
    for host in local:
        for priority in (1, 3) if max_frame else (1,):
            yield Flow(Table.INGRESS, priority, addressed(host.ip), (Resubmit(Table.DELIVER),))
        deliver = (own_address, SetField("eth_dst", host.mac), Output(host.port))
        yield Flow(Table.DELIVER, 1, addressed(host.ip), deliver)
    for host, actions in remote.items():
        yield Flow(Table.INGRESS, 1, addressed(host.ip), actions)
    yield from _arp_responder([*local, *remote])


def addressed(ip: int) -> tuple[Match, ...]:
    return _IS_IP, Match("ipv4_dst", ip)


def delivered_to(flows: Iterable[Flow]) -> Iterator[Endpoint]:
    """The local hosts that ``host_flows`` was given."""
    for flow in flows:
        match flow.table, flow.match, flow.actions:
            case Table.DELIVER, (_, ("ipv4_dst", ip, None)), (_, SetField(_, mac), Output(port)):
                yield Endpoint(ip, mac, port)


def _arp_responder(hosts: Collection[Endpoint]) -> Iterator[Flow]:
    """Turn a request into its reply. Addresses as plans give them take one rule for each block."""
    regular = {host for host in hosts if host.mac == HOST_MAC_BASE + host.ip % 2**24}
    derived = (SetField("arp_sha", HOST_MAC_BASE), Move("arp_tpa", "arp_sha", 24))
    for block in ipaddress.collapse_addresses(ipaddress.IPv4Network(h.ip) for h in regular):
        mask = None if block.prefixlen == 32 else int(block.netmask)
        yield _answer(Match("arp_tpa", int(block.network_address), mask), derived)
    for host in hosts:
        if host not in regular:
            yield _answer(Match("arp_tpa", host.ip), (SetField("arp_sha", host.mac),))


def _answer(asked: Match, set_address: Actions) -> Flow:
    reply = (
        Move("eth_src", "eth_dst", 48),
        Move("arp_sha", "arp_tha", 48),
        *set_address,
        Move("arp_sha", "eth_src", 48),
        SetField("arp_op", 2),
        Move("arp_tpa", "reg0", 32),
        Move("arp_spa", "arp_tpa", 32),
        Move("reg0", "arp_spa", 32),
        Output(IN_PORT),
    )
    return Flow(Table.ARP, 1, (_IS_ARP, Match("arp_op", 1), asked), reply)
