"""The wiring check: LLDP out of every port, compared with the plan where it arrives."""

import contextlib
import secrets
import time
from collections.abc import Callable

from steadyroute.controller.rules import LLDP, Output
from steadyroute.controller.runtime.connection import Connection
from steadyroute.controller.runtime.framework import ethernet, lldp, ofproto, packet
from steadyroute.controller.runtime.journal import Journal
from steadyroute.policies.plan.wiring import Wiring

INTERVAL = 5.0
_LIFETIME = 2.5 * INTERVAL


class CableCheck:
    """Frames carry a secret of this process, so that other LLDP speakers cannot raise an alarm."""

    def __init__(self, wiring: Wiring, journal: Journal, name_of: Callable[[int], str]) -> None:
        self._journal = journal
        self._name_of = name_of
        self._secret = secrets.token_hex(8)
        dpids = wiring.dpids
        ends = [((dpids[c.a], c.a_port), (dpids[c.b], c.b_port)) for c in wiring.links]
        self._peer = dict(ends) | {far: near for near, far in ends}
        self._faults: dict[tuple[int, int], tuple[float, str]] = {}
        self.confirmed: set[tuple[int, int]] = set()
        """The ports at which LLDP last came from where it should."""

    def probe(self, switch: Connection) -> None:
        dpid, ports = switch.datapath.id, list(switch.datapath.ports)
        for port in (number for number in ports if number < ofproto.OFPP_MAX):
            switch.send_packet(self._frame(dpid, port), (Output(port),))
        for (own, port), peer in self._peer.items():
            if own == dpid and port not in ports:
                self._fault(
                    (dpid, port),
                    f"{self._end((dpid, port))} is missing; it should lead to {self._end(peer)}",
                )

    def received(self, dpid: int, port: int, frame: bytes) -> None:
        with contextlib.suppress(AttributeError, IndexError, ValueError):
            chassis, sender = packet.Packet(frame).get_protocol(lldp.lldp).tlvs[:2]
            secret, far_dpid = chassis.chassis_id.decode().split(":")
            if secret == self._secret:
                self._compare((dpid, port), (int(far_dpid), int(sender.port_id)))

    def problems(self) -> list[str]:
        fresh = time.monotonic() - _LIFETIME
        return [text for _, (seen, text) in sorted(self._faults.copy().items()) if seen > fresh]

    def _compare(self, here: tuple[int, int], there: tuple[int, int]) -> None:
        if self._peer.get(here) == there:
            self.confirmed.add(here)
            self._faults.pop(here, None)
        else:
            planned = self._end(self._peer[here]) if here in self._peer else "no switch"
            self._fault(
                here, f"{self._end(here)} leads to {self._end(there)}; the plan says {planned}"
            )

    def _fault(self, end: tuple[int, int], text: str) -> None:
        self.confirmed.discard(end)
        if text not in self.problems():
            self._journal.problem("miscabled", text, switch=self._name_of(end[0]), port=end[1])
        self._faults[end] = (time.monotonic(), text)

    def _end(self, end: tuple[int, int]) -> str:
        return f"port {end[1]} of {self._name_of(end[0])!r}"

    def _frame(self, dpid: int, port: int) -> bytes:
        local = lldp.ChassisID.SUB_LOCALLY_ASSIGNED
        fields = [
            lldp.ChassisID(subtype=local, chassis_id=f"{self._secret}:{dpid}".encode()),
            lldp.PortID(subtype=local, port_id=str(port).encode()),
            lldp.TTL(ttl=round(_LIFETIME)),
            lldp.End(),
        ]
        frame = packet.Packet()
        frame.add_protocol(
            ethernet.ethernet(lldp.LLDP_MAC_NEAREST_BRIDGE, "0a:00:00:00:00:00", LLDP)
        )
        frame.add_protocol(lldp.lldp(fields))
        frame.serialize()
        return bytes(frame.data)
