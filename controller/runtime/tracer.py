"""Tracing: a real probe enters as a host's packet would, and each switch sends us a copy."""

import math
import secrets
import socket
from collections.abc import Mapping
from typing import Any

from steadyroute.controller.compiler.diagnostics import TRACE_MAC_BASE
from steadyroute.controller.rules import IPV4, HashFlow, Resubmit, SetField, Table, label_text
from steadyroute.controller.runtime.connection import Connection
from steadyroute.controller.runtime.framework import ethernet, hub, ipv4, mpls, packet, udp
from steadyroute.controller.runtime.installation import Installation
from steadyroute.documents import Json
from steadyroute.errors import FabricError

_PATIENCE, _STRAGGLERS = 1.0, 0.1
_DISCARD_PORT = 9
_TOKEN_BYTES = 20  # enough that the frame needs no padding


class Tracer:
    def __init__(self) -> None:
        self._waiting: dict[bytes, Any] = {}

    def received(self, switch: str, frame: bytes) -> None:
        if copies := self._waiting.get(bytes(frame[-_TOKEN_BYTES:])):
            copies.put((switch, packet.Packet(frame).get_protocols(mpls.mpls)))

    def trace(
        self, active: Installation, switches: Mapping[str, Connection], source: str, target: str
    ) -> Json:
        """Each call is a new flow, so it may take another of the pair's paths."""
        plan = active.plan
        start, end = plan.wiring.host(source), plan.wiring.host(target)
        if start.switch not in switches:
            raise FabricError(f"switch {start.switch!r} is not connected")
        token = secrets.token_bytes(_TOKEN_BYTES)
        probe = packet.Packet()
        probe.add_protocol(ethernet.ethernet(end.mac, start.mac, IPV4))
        probe.add_protocol(ipv4.ipv4(src=start.ip, dst=end.ip, proto=socket.IPPROTO_UDP))
        probe.add_protocol(udp.udp(32768 + secrets.randbelow(32768), _DISCARD_PORT))
        probe.add_protocol(token)
        probe.serialize()
        marked = SetField("eth_src", TRACE_MAC_BASE + plan.wiring.dpids[start.switch])
        copies = self._waiting[token] = hub.Queue()
        seen: list[tuple[str, list[Any]]] = []
        delivered = False
        try:
            entry = (marked, HashFlow(), Resubmit(Table.INGRESS))
            switches[start.switch].send_packet(bytes(probe.data), entry, start.port)
            while True:
                switch, stack = copies.get(timeout=_STRAGGLERS if delivered else _PATIENCE)
                seen += [(switch, stack)] if stack else []
                delivered |= not stack and switch == end.switch
        except hub.QueueEmpty:
            pass
        finally:
            del self._waiting[token]
        # Copies come over separate connections. The TTLs, read from the bottom, give their order.
        seen.sort(
            key=lambda copy: [*(entry.ttl for entry in copy[1][::-1]), math.inf], reverse=True
        )
        hops = [
            {
                "switch": switch,
                "labels": [label_text(active.labels, plan.network, e.label) for e in stack],
            }
            for switch, stack in [(start.switch, []), *seen]
        ]
        return {"source": start.name, "target": end.name, "delivered": delivered, "hops": hops}
