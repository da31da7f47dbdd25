"""The rules that let the controller look inside: LLDP, its own ARP requests, and trace probes."""

import socket
from collections.abc import Iterator

from steadyroute.controller.compiler.hosts import SWITCH_MAC_BASE
from steadyroute.controller.rules import (
    ARP,
    CONTROLLER,
    IPV4,
    LLDP,
    MPLS,
    Flow,
    Match,
    Output,
    Resubmit,
    SetField,
    Table,
)

CONTROLLER_MAC = SWITCH_MAC_BASE
TRACE_MAC_BASE = 0x0E_00_00_00_00_00
"""A probe's source address starts with this. Hosts cannot fake it: theirs is overwritten."""
TRACE_CODE = 0x53
"""A probe is a ping with this ICMP code, which the host repeats in its answer."""
_IS_PROBE = Match("eth_src", TRACE_MAC_BASE, 0xFF_00_00_00_00_00)


def diagnostic_flows(number: int) -> Iterator[Flow]:
    """A probe is copied to the controller at each switch, and otherwise treated as any packet."""
    report = Output(CONTROLLER)
    yield Flow(Table.CLASSIFY, 5, (Match("eth_type", LLDP),), (report,))
    # A switch that answered the controller's request would pass for the host.
    yield Flow(Table.CLASSIFY, 5, (Match("eth_type", ARP), Match("eth_src", CONTROLLER_MAC)), ())
    yield Flow(Table.CLASSIFY, 1, (Match("eth_type", ARP),), (report,))
    icmp = (Match("eth_type", IPV4), Match("ip_proto", socket.IPPROTO_ICMP))
    answer = (*icmp, Match("icmpv4_type", 0), Match("icmpv4_code", TRACE_CODE))
    yield Flow(Table.CLASSIFY, 5, answer, (report,))
    for bottom in (0, 1):
        match = (Match("eth_type", MPLS), Match("mpls_bos", bottom), _IS_PROBE)
        yield Flow(Table.CLASSIFY, 2, match, (report, Resubmit(Table.LABELS)))
    unmark = SetField("eth_src", SWITCH_MAC_BASE + number)
    yield Flow(Table.DELIVER, 2, (_IS_PROBE,), (unmark, Resubmit(Table.DELIVER)))
