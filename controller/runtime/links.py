"""The state of the links: up or down, and how much they carry."""

import time
from typing import Any

from steadyroute.controller.discovery.survey import End, Survey
from steadyroute.controller.journal import Journal
from steadyroute.controller.runtime.installation import Installation
from steadyroute.topologies.network.names import Way


class LinkStates:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._followed: tuple[Installation | None, Survey | None] = None, None
        self._counted: dict[End, tuple[float, int]] = {}
        self.mbps: dict[End, float] = {}
        self.down: frozenset[Way] = frozenset()

    def follow(self, active: Installation | None, survey: Survey) -> None:
        """Record the links of the plan in force that have failed or come back."""
        if active is self._followed[0] and survey is self._followed[1]:
            return
        self._followed = active, survey
        before, self.down = self.down, active.placement.down(survey) if active else frozenset()
        if active is None:
            return
        for link in sorted((before ^ self.down) & active.placement.cables.keys()):
            if all(dpid in survey.bridges for dpid, _ in active.placement.cables[link]):
                state = "down" if link in self.down else "up"
                a, b = active.plan.wiring.names.label(link)
                self._journal.record(f"link-{state}", f"link {a!r} – {b!r} is {state}", link=(a, b))

    def counted(self, dpid: int, statistics: list[Any]) -> None:
        now = time.monotonic()
        for port in statistics:
            end = (dpid, port.port_no)
            then, sent = self._counted.get(end, (now, 0))
            if now > then:
                self.mbps[end] = max(0, port.tx_bytes - sent) * 8e-6 / (now - then)
            self._counted[end] = (now, port.tx_bytes)

    def disconnected(self, dpid: int) -> None:
        self.mbps = {end: mbps for end, mbps in self.mbps.items() if end[0] != dpid}
