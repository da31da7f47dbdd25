"""Real probe packets, built and read with Scapy, and the path that each one takes."""

import contextlib
import secrets
import socket
import struct
import time
from collections.abc import Sequence
from typing import NamedTuple

from steadyroute.emulation import ovs
from steadyroute.emulation.buffers import SO_RCVBUFFORCE, SO_TIMESTAMP
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.waiting import readable, wait_until
from steadyroute.progress import Deadline

ALL_PROTOCOLS = 3
_FIRST_PORT = 30000
_BURST = 32


class Sighting(NamedTuple):
    """A switch that a probe arrived at, and the labels it had then, top first."""

    switch: str
    labels: tuple[int, ...]


class Trace(NamedTuple):
    source: str
    target: str
    hops: list[Sighting]
    delivered: bool

    @property
    def switches(self) -> list[str]:
        return [hop.switch for hop in self.hops]


def trace(
    fabric: Fabric, source: str, target: str, flows: int = 1, patience: float = 0.3
) -> list[Trace]:
    """Send one UDP packet in each of ``flows`` flows, and watch every switch port for it."""
    return trace_pairs(fabric, [(source, target)] * flows, patience)


def trace_pairs(
    fabric: Fabric, pairs: Sequence[tuple[str, str]], patience: float = 0.3
) -> list[Trace]:
    """Trace one flow for each entry. A probe not seen for ``patience`` seconds counts as lost."""
    from scapy.layers.inet import IP, UDP
    from scapy.layers.l2 import Ether

    wiring = fabric.plan.wiring
    ends = [(way.tail, port) for way, port in wiring.port_of.items()]
    ends += [(host.switch, host.port) for host in wiring.hosts]
    switch_of = {ovs.interface_name(wiring.dpids[name], port): name for name, port in ends}
    hosts = [(fabric.host(source), fabric.host(target)) for source, target in pairs]
    mark = secrets.token_bytes(8)
    hops: list[list[tuple[tuple[int, ...], Sighting]]] = [[] for _ in pairs]
    delivered: set[int] = set()
    with contextlib.ExitStack() as stack:

        def packet_socket(protocol: int, node: int) -> socket.socket:
            kind = socket.AF_PACKET, socket.SOCK_RAW, socket.htons(protocol)
            return stack.enter_context(fabric.sandbox.socket(*kind, node=node))

        senders = {h.name: packet_socket(0, fabric.node(h)) for h in {s for s, _ in hosts}}
        receivers = {
            h.name: stack.enter_context(fabric.udp_socket(h)) for h in {t for _, t in hosts}
        }
        taps = [packet_socket(ALL_PROTOCOLS, home.node) for home in fabric.homes.all]
        for tap in taps:
            tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 25)
            tap.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        with fabric.udp_socket(wiring.hosts[0]) as own:
            wait_until(lambda: _is_stamping(own), "the kernel to stamp packets", 10)
        for start in range(0, len(hosts), _BURST):
            burst = range(start, min(start + _BURST, len(hosts)))
            for number in burst:
                source, target = hosts[number]
                frame = Ether(src=source.mac, dst=target.mac) / IP(src=source.ip, dst=target.ip)
                port = receivers[target.name].getsockname()[1]
                frame /= UDP(sport=_FIRST_PORT + number % _FIRST_PORT, dport=port)
                frame /= mark + struct.pack("!I", number)
                senders[source.name].sendto(bytes(frame), (f"{source.name}-eth0", 0))
            quiet = Deadline(patience)
            while ready := readable([*taps, *receivers.values()], quiet.remaining):
                opened = ready[0]
                data, stamps, _, address = opened.recvmsg(256, 64)
                _, found, rest = data.partition(mark)
                if found:
                    number = struct.unpack_from("!I", rest)[0]
                    if opened not in taps:
                        delivered.add(number)
                    elif address[2] != socket.PACKET_OUTGOING and address[0] in switch_of:
                        when = struct.unpack("ll", stamps[0][2])
                        hops[number].append((when, Sighting(switch_of[address[0]], _labels(data))))
                    quiet = Deadline(0 if delivered.issuperset(burst) else patience)
                elif quiet.passed:
                    break
    paths = [[hop for _, hop in sorted(seen, key=lambda entry: entry[0])] for seen in hops]
    return [Trace(*pair, paths[n], n in delivered) for n, pair in enumerate(pairs)]


def _labels(frame: bytes) -> tuple[int, ...]:
    from scapy.contrib.mpls import MPLS
    from scapy.layers.l2 import Ether

    return tuple(layer.label for layer in Ether(frame).iterpayloads() if isinstance(layer, MPLS))


def _is_stamping(own: socket.socket) -> bool:
    """Linux begins to stamp arrivals a moment late. Until then it stamps them when read."""
    own.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
    own.sendto(b"", own.getsockname())
    readable([own], 1)
    arrived = time.time()
    time.sleep(0.001)
    seconds, microseconds = struct.unpack("ll", own.recvmsg(1, 64)[1][0][2])
    return bool(seconds + microseconds / 1e6 <= arrived)
