"""The state of the links: up or down, and how much they carry."""

import time
from typing import Any

from steadyroute.controller.runtime.framework import ofproto
from steadyroute.controller.runtime.journal import Journal
from steadyroute.policies.plan.wiring import Wiring
from steadyroute.topologies.network.names import Way


class LinkStates:
    """A link is down while a port of it is known not to be live: no carrier, or no BFD."""

    def __init__(self, wiring: Wiring, journal: Journal) -> None:
        self._journal = journal
        self._ports, self._names = wiring.port_of, wiring.names
        self._link_at = {(c.a, c.a_port): c.way for c in wiring.links}
        self._link_at |= {(c.b, c.b_port): c.way for c in wiring.links}
        self._dead: set[tuple[str, int]] = set()
        self._counted: dict[tuple[str, int], tuple[float, int]] = {}
        self._mbps: dict[tuple[str, int], float] = {}
        self.down: frozenset[Way] = frozenset()

    def connected(self, switch: str, ports: dict[int, Any]) -> None:
        for name, number in self._link_at:
            if name == switch:
                self.port_changed(switch, number, ports.get(number))

    def port_changed(self, switch: str, number: int, port: Any | None) -> None:
        """``port`` is OpenFlow's description, or ``None`` if the port is gone."""
        link = self._link_at.get((switch, number))
        if link is None:
            return
        if port is not None and port.state & ofproto.OFPPS_LIVE:
            self._dead.discard((switch, number))
        else:
            self._dead.add((switch, number))
        down = frozenset(self._link_at[end] for end in self._dead)
        if down != self.down:
            self.down = down
            state = "down" if link in down else "up"
            a, b = self._names.label(link)
            self._journal.record(f"link-{state}", f"link {a!r} – {b!r} is {state}", link=(a, b))

    def counted(self, switch: str, statistics: list[Any]) -> None:
        now = time.monotonic()
        for port in statistics:
            end = (switch, port.port_no)
            if end in self._link_at:
                then, sent = self._counted.get(end, (now, 0))
                if now > then:
                    self._mbps[end] = max(0, port.tx_bytes - sent) * 8e-6 / (now - then)
                self._counted[end] = (now, port.tx_bytes)

    def disconnected(self, switch: str) -> None:
        self._mbps = {end: mbps for end, mbps in self._mbps.items() if end[0] != switch}

    def mbps(self, way: Way) -> float | None:
        return self._mbps.get((way.tail, self._ports[way]))

    def isolates(self, switch: str) -> bool:
        """Whether all of a switch's links are down, so that its rules do not matter."""
        return all(link in self.down for (name, _), link in self._link_at.items() if name == switch)
