"""Which port leads where, and the addresses of the hosts."""

import ipaddress
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Annotated

from pydantic import Field

from steadyroute.documents import Document
from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.names import LinkNames, Numbered, Way

HOST_NETWORK = ipaddress.IPv4Network("10.0.0.0/8")
HOST_MAC_BASE = 0x02_00_00_00_00_00
"""A host's MAC address ends in the same 24 bits as its IP address, so one rule answers any ARP."""

Port = Annotated[int, Field(ge=1, lt=0xFF00)]


class Switch(Document):
    name: str
    dpid: int = Field(ge=1, lt=2**24)


class Cable(Numbered):
    a: str
    a_port: Port
    b: str
    b_port: Port

    @property
    def way(self) -> Way:
        return Way(self.a, self.b, self.number)


class Host(Document):
    name: str = Field(pattern=r"^h[0-9]{1,8}$")
    switch: str
    port: Port
    ip: str
    prefix: int
    mac: str

    @classmethod
    def numbered(cls, number: int, switch: str, port: int) -> "Host":
        """Host ``h<number>``, with the addresses that go with its number."""
        return cls(
            name=f"h{number}",
            switch=switch,
            port=port,
            ip=str(HOST_NETWORK[number]),
            prefix=HOST_NETWORK.prefixlen,
            mac=mac_text(HOST_MAC_BASE + number),
        )

    @property
    def number(self) -> int:
        return int(self.name[1:])

    @property
    def ip_number(self) -> int:
        return int(HOST_NETWORK.network_address) + self.number

    @property
    def mac_number(self) -> int:
        return HOST_MAC_BASE + self.number


def mac_text(address: int) -> str:
    return address.to_bytes(6, "big").hex(":")


class Wiring(Document):
    """Enough to build the fabric. It may hold links that the plan's routing does not use."""

    switches: tuple[Switch, ...]
    links: tuple[Cable, ...]
    hosts: tuple[Host, ...]

    @classmethod
    def of(cls, network: Network, hosts_per_switch: int) -> "Wiring":
        """Number each switch's ports from 1: links first, then a host for each of a few servers."""
        names = network.switches
        used = [0] * network.size
        links = []
        for (a, b), number in zip(network.ends[::2], network.link_numbers.tolist(), strict=True):
            used[a] += 1
            used[b] += 1
            links.append(
                Cable(a=names[a], a_port=used[a], b=names[b], b_port=used[b], number=number)
            )
        hosts: list[Host] = []
        for name, servers, last in zip(names, network.servers.tolist(), used, strict=True):
            for port in range(last + 1, last + 1 + min(servers, hosts_per_switch)):
                hosts.append(Host.numbered(len(hosts) + 1, name, port))
        switches = tuple(Switch(name=name, dpid=n) for n, name in enumerate(names, start=1))
        return cls(switches=switches, links=tuple(links), hosts=tuple(hosts))

    @cached_property
    def dpids(self) -> dict[str, int]:
        return {switch.name: switch.dpid for switch in self.switches}

    @cached_property
    def port_of(self) -> dict[Way, int]:
        """The port at which each direction of each link begins."""
        forward = {link.way: link.a_port for link in self.links}
        return forward | {link.way.back: link.b_port for link in self.links}

    @cached_property
    def ports(self) -> dict[tuple[str, str], int]:
        """The port of one switch that leads to another, by the names that ``names`` reads."""
        firsts = {way[:2]: port for way, port in sorted(self.port_of.items(), reverse=True)}
        return {self.names.label(way): port for way, port in self.port_of.items()} | firsts

    @cached_property
    def names(self) -> LinkNames:
        return LinkNames(self.dpids, (link.way for link in self.links))

    @cached_property
    def hosts_at(self) -> dict[str, list[Host]]:
        hosts: dict[str, list[Host]] = {switch.name: [] for switch in self.switches}
        for host in self.hosts:
            hosts[host.switch].append(host)
        return hosts

    def host(self, name: str) -> Host:
        """The first host of the switch ``name``, or else the host of that name."""
        hosts = self.hosts_at.get(name) or [host for host in self.hosts if host.name == name]
        if hosts:
            return hosts[0]
        if name in self.hosts_at:
            raise InputError(f"switch {name!r} has no host")
        known = [*self.hosts_at, *(host.name for host in self.hosts)]
        raise InputError(unknown_name("switch or host", name, known))

    def check(self, network: Network) -> None:
        """Raise unless this wiring can carry ``network``."""
        if tuple(switch.name for switch in self.switches) != network.switches:
            raise InputError("switches: they differ from the network's")
        ends = [end for c in self.links for end in ((c.a, c.a_port), (c.b, c.b_port))]
        ends += [(host.switch, host.port) for host in self.hosts]
        for switch, _ in ends:
            network.index(switch)
        _require_unique("switch and port", ends)
        _require_unique("dpid", self.dpids.values())
        _require_unique("host", (host.name for host in self.hosts))
        _require_unique("link", (way for c in self.links for way in (c.way, c.way.back)))
        for way in network.ways:
            if way not in self.port_of:
                a, b = network.names.label(way)
                raise InputError(f"links: none joins {a!r} and {b!r}")
        for host in self.hosts:
            in_range = 0 < host.number < HOST_NETWORK.num_addresses - 1
            if not in_range or host != Host.numbered(host.number, host.switch, host.port):
                raise InputError(f"hosts: the addresses of {host.name} do not match its number")
        for name, servers in zip(network.switches, network.servers, strict=True):
            if bool(servers) != bool(self.hosts_at[name]):
                raise InputError(f"hosts: {name!r} must have a host exactly if it has servers")


def _require_unique(what: str, values: Iterable[Hashable]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise InputError(f"{what} {value!r} occurs twice")
