"""What is known of the fabric at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import IPv4Address
from typing import NamedTuple, TypeAlias

End: TypeAlias = tuple[int, int]
"""A switch's dpid, and a port number."""


class Port(NamedTuple):
    name: str
    mac: int
    live: bool


class Bridge(NamedTuple):
    """A switch. One that is not connected keeps the ports that it last had."""

    name: str
    ports: Mapping[int, Port]
    connected: bool = True


class Station(NamedTuple):
    """A host: its addresses, and where it is plugged in."""

    ip: int
    mac: int
    end: End

    @property
    def address(self) -> str:
        return str(IPv4Address(self.ip))


@dataclass(frozen=True)
class Survey:
    """A snapshot, which any thread may read.

    Attributes:
        peer: The far end of each link, both ways round. A link that fails stays here.
        hosts: Those that have rules: also the ones that are only expected, or have gone quiet.
        present: The addresses of the hosts that answer.
        rivals: For an address that several hosts claim, all of them. The first gets its packets.
        heard: The ends of links whose probes arrive.
        silent: Those whose probes do not, although both ports are up.
        tight: Those that cannot send a full-size packet with labels.
    """

    bridges: Mapping[int, Bridge] = field(default_factory=dict)
    peer: Mapping[End, End] = field(default_factory=dict)
    hosts: tuple[Station, ...] = ()
    present: frozenset[int] = frozenset()
    rivals: tuple[tuple[Station, ...], ...] = ()
    heard: frozenset[End] = frozenset()
    silent: frozenset[End] = frozenset()
    tight: frozenset[End] = frozenset()

    @cached_property
    def links(self) -> list[tuple[End, End]]:
        return sorted((near, far) for near, far in self.peer.items() if near < far)

    @cached_property
    def answering(self) -> list[Station]:
        return [host for host in self.hosts if host.ip in self.present]

    def port(self, end: End) -> Port | None:
        return self.bridges[end[0]].ports.get(end[1]) if end[0] in self.bridges else None

    def is_dead(self, end: End) -> bool:
        """Whether a port is known to be down or missing."""
        port = self.port(end)
        return end[0] in self.bridges and not (port and port.live)

    def edge_ports(self, dpid: int, live: bool = True) -> list[int]:
        """The ports of a switch that lead to no other switch, and are up or else down."""
        ports = sorted(self.bridges[dpid].ports.items())
        return [n for n, port in ports if port.live == live and (dpid, n) not in self.peer]

    def name(self, dpid: int) -> str:
        return self.bridges[dpid].name if dpid in self.bridges else f"{dpid:016x}"

    def conflict(self, rivals: tuple[Station, ...]) -> str:
        places = " and at ".join(self.describe(host.end) for host in rivals)
        return f"several hosts claim {rivals[0].address}: at {places}; the first gets its packets"

    def describe(self, end: End) -> str:
        return f"port {end[1]} of {self.name(end[0])!r}"
