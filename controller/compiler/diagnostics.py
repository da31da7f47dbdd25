"""The rules that let the controller look inside: LLDP and trace probes."""

from collections.abc import Iterator

from steadyroute.controller.compiler.hosts import SWITCH_MAC_BASE
from steadyroute.controller.rules import (
    CONTROLLER,
    LLDP,
    MPLS,
    Flow,
    Match,
    Output,
    Resubmit,
    SetField,
    Table,
)

TRACE_MAC_BASE = 0x0E_00_00_00_00_00
"""A probe's source address starts with this. Hosts cannot fake it: theirs is overwritten."""
_IS_PROBE = Match("eth_src", TRACE_MAC_BASE, 0xFF_00_00_00_00_00)


def diagnostic_flows(dpid: int) -> Iterator[Flow]:
    """A probe is copied to the controller at each switch, and otherwise treated as any packet."""
    report = Output(CONTROLLER)
    yield Flow(Table.CLASSIFY, 5, (Match("eth_type", LLDP),), (report,))
    for bottom in (0, 1):
        match = (Match("eth_type", MPLS), Match("mpls_bos", bottom), _IS_PROBE)
        yield Flow(Table.CLASSIFY, 2, match, (report, Resubmit(Table.LABELS)))
    unmark = SetField("eth_src", SWITCH_MAC_BASE + dpid)
    yield Flow(Table.DELIVER, 2, (_IS_PROBE,), (report, unmark, Resubmit(Table.DELIVER)))
