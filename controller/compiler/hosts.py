"""The rules that face hosts: sorting what arrives, answering ARP, and delivering."""

import ipaddress
from collections.abc import Iterator

from steadyroute.controller.rules import (
    ARP,
    IN_PORT,
    IPV4,
    MPLS,
    Flow,
    HashFlow,
    Match,
    Move,
    Output,
    Resubmit,
    SetField,
    Table,
)
from steadyroute.policies.plan.wiring import HOST_MAC_BASE, Wiring

SOURCE_BITS = 0xFFFFFF
"""Inside the fabric, these bits of the source MAC address hold the ingress switch's dpid."""
SWITCH_MAC_BASE = 0x0A_00_00_00_00_00


def host_flows(wiring: Wiring, switch: str) -> Iterator[Flow]:
    """Nothing is flooded, and nothing goes to the controller."""
    # A cached flow rewrites the whole label entry. Unless some rule matches the bottom-of-stack
    # bit, Open vSwitch applies one cached flow to packets with either value, and corrupts them.
    for bottom in (0, 1):
        labelled = (Match("eth_type", MPLS), Match("mpls_bos", bottom))
        yield Flow(Table.CLASSIFY, 1, labelled, (Resubmit(Table.LABELS),))
    own_address = SetField("eth_src", SWITCH_MAC_BASE + wiring.dpids[switch])
    for host in wiring.hosts_at[switch]:
        port = Match("in_port", host.port)
        # A select group sees only the MAC addresses of a labelled packet, so they carry the hash.
        enter = (own_address, HashFlow(), Resubmit(Table.INGRESS))
        yield Flow(Table.CLASSIFY, 4, (port, Match("eth_type", IPV4)), enter)
        yield Flow(Table.CLASSIFY, 4, (port, Match("eth_type", ARP)), (Resubmit(Table.ARP),))
        yield Flow(Table.CLASSIFY, 3, (port,), ())  # hosts may not bring their own labels
        addressed = (Match("eth_type", IPV4), Match("ipv4_dst", host.ip_number))
        yield Flow(Table.INGRESS, 1, addressed, (Resubmit(Table.DELIVER),))
        deliver = (own_address, SetField("eth_dst", host.mac_number), Output(host.port))
        yield Flow(Table.DELIVER, 1, addressed, deliver)
    if wiring.hosts_at[switch]:
        yield from _arp_responder(wiring)


def _arp_responder(wiring: Wiring) -> Iterator[Flow]:
    """Turn a request into its reply, with one rule for each block of host addresses."""
    reply = (
        Move("eth_src", "eth_dst", 48),
        Move("arp_sha", "arp_tha", 48),
        SetField("arp_sha", HOST_MAC_BASE),
        Move("arp_tpa", "arp_sha", 24),
        Move("arp_sha", "eth_src", 48),
        SetField("arp_op", 2),
        Move("arp_tpa", "reg0", 32),
        Move("arp_spa", "arp_tpa", 32),
        Move("reg0", "arp_spa", 32),
        Output(IN_PORT),
    )
    for block in ipaddress.collapse_addresses(ipaddress.IPv4Network(h.ip) for h in wiring.hosts):
        mask = None if block.prefixlen == 32 else int(block.netmask)
        asked = Match("arp_tpa", int(block.network_address), mask)
        yield Flow(Table.ARP, 1, (Match("eth_type", ARP), Match("arp_op", 1), asked), reply)
