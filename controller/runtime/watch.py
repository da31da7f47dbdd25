"""The loop that learns the fabric: it sends probes, reads what comes back, and keeps the survey."""

import logging
import time
from collections.abc import Iterable, Mapping

from steadyroute.controller.discovery import frames
from steadyroute.controller.discovery.cabling import Cabling, is_probe
from steadyroute.controller.discovery.hosts import MAX_ADDRESSES, Hosts
from steadyroute.controller.discovery.search import Search
from steadyroute.controller.discovery.survey import Bridge, End, Port, Station, Survey
from steadyroute.controller.journal import Journal
from steadyroute.controller.rules import LLDP, Output
from steadyroute.controller.runtime.background import Loop
from steadyroute.controller.runtime.installation import Edge
from steadyroute.controller.runtime.links import LinkStates
from steadyroute.controller.runtime.reconciler import Reconciler
from steadyroute.controller.runtime.stragglers import Stragglers

_FIRST_RULES_SECONDS = 10
_ARP_REQUEST = frames.arp_request()


class Watch:
    """Other threads read ``survey`` and the attributes below, and call methods through ``loop``.

    Attributes:
        changed_at: When a switch, port or link last appeared, or could first be probed.
        searching: Whether probes are under way that may change the survey.
        scanning: Whether to ask new ports for hosts.
    """

    def __init__(self, reconciler: Reconciler, journal: Journal) -> None:
        self.loop = Loop(self._step)
        self.survey = Survey()
        self.links = LinkStates(journal)
        self.changed_at = time.monotonic()
        self.searching, self.scanning = True, False
        self._reconciler, self._journal = reconciler, journal
        self._stragglers = Stragglers(reconciler)
        self._bridges: dict[int, Bridge] = {}
        self._begin()

    def _begin(self) -> None:
        self._cabling, self._hosts = Cabling(), Hosts()
        self._search = Search(self._hosts)
        self._versions: object = None
        self._ready: tuple[set[int], set[int]] = set(), set()
        self._askable: set[End] = set()
        self._probed: list[End] = []
        self._host_ends: set[End] = set()
        self._port_macs: set[int] = set()
        self._reported: set[object] = set()

    def forget(self, dpids: Iterable[int] | None = None) -> None:
        """Forget switches that are gone; or all links, hosts and absent switches."""
        if dpids is None:
            self._begin()
            dpids = [dpid for dpid, bridge in self._bridges.items() if not bridge.connected]
        for dpid in dpids:
            for number in self._bridges.pop(dpid).ports:
                self._cabling.unplug((dpid, number))
        self._hosts.unplug(lambda end: end[0] not in self._bridges)
        self._changed()

    def expect(self, hosts: Iterable[Station], links: Iterable[tuple[End, End]] = ()) -> None:
        """Take the word of a plan, or of a switch's rules, until probes say otherwise."""
        self._cabling.adopt(link for link in links if not self._cabling.peer.keys() & set(link))
        for host in hosts:
            self._hosts.expect(host)
        self._refresh()

    def connected(self, dpid: int, name: str, ports: Mapping[int, Port]) -> None:
        self._bridges[dpid] = Bridge(name, ports)
        self._hosts.unplug(lambda end: end[0] == dpid and end[1] not in ports)
        for number in ports:
            self._restart((dpid, number))
        self._changed()

    def disconnected(self, dpid: int) -> None:
        if dpid in self._bridges:
            self._bridges[dpid] = self._bridges[dpid]._replace(connected=False)
            self._refresh(force=True)

    def port_changed(self, end: End, port: Port | None) -> None:
        """``port`` is ``None`` if the port is gone."""
        bridge = self._bridges[end[0]]
        if bridge.ports.get(end[1]) == port:
            return
        ports = {number: other for number, other in bridge.ports.items() if number != end[1]}
        self._bridges[end[0]] = bridge._replace(ports=ports | ({end[1]: port} if port else {}))
        self._restart(end)
        if port is None:
            self._hosts.unplug(end.__eq__)
        if port and port.live and end not in self._cabling.peer:
            self.changed_at = time.monotonic()
        self._refresh(force=True)

    def received(self, end: End, frame: bytes) -> None:
        now = time.monotonic()
        if frames.ethertype(frame) == LLDP:
            self._probe_arrived(end, frame, now)
        elif about := frames.addresses(frame):
            if about.mac in self._port_macs:  # the machine itself speaks on a switch's interface
                return
            if about.mac is not None:
                self._claimed(Station(about.source, about.mac, end))
            if about.asks:
                self._stragglers.take(end, frame, about, self.survey, now)
                self._look_for({about.source, about.target}, now)

    def look_for(self, ip: int) -> None:
        self._search.want(ip, time.monotonic())

    def _look_for(self, addresses: set[int], now: float) -> None:
        for ip in addresses - self.survey.present:
            if _is_unicast(ip):
                self._search.want(ip, now)

    def _claimed(self, host: Station) -> None:
        if not _is_unicast(host.ip) or host.mac >> 40 & 1 or not self.survey.port(host.end):
            return
        where = self.survey.describe(host.end)
        if host.end in self._cabling.peer:
            self._cabling.unplug(host.end)
            self._journal.problem("not-a-link", f"a host answers at {where}, so that is no link")
            self.changed_at = time.monotonic()
        if not self._hosts.heard(host, self.survey.is_dead):
            text = f"{where} has over {MAX_ADDRESSES} addresses, and further ones are ignored"
            self._once("too-many-hosts", host.end, text)
        self._host_ends.add(host.end)

    def _probe_arrived(self, end: End, frame: bytes, now: float) -> None:
        if not is_probe(frame):
            return
        sender = self._cabling.sender_of(frame, now)
        if sender and sender[0] != end[0] and not {end, sender} & self._host_ends:
            if self._cabling.arrived(sender, end, len(frame), now):
                self._hosts.unplug(lambda other: other in (sender, end))
                self.changed_at = now
        elif end in self._host_ends:
            text = f"the host at {self.survey.describe(end)} sends forged or replayed LLDP"
            self._once("forged-lldp", end, f"{text}, which is ignored")

    def _once(self, event: str, subject: object, text: str) -> None:
        if (event, subject) not in self._reported:
            self._reported.add((event, subject))
            self._journal.problem(event, text)

    def _restart(self, end: End) -> None:
        self._cabling.restart(end)
        self._search.restart(end)

    def _changed(self) -> None:
        self.changed_at = time.monotonic()
        self._refresh(force=True)

    def _step(self) -> None:
        now, keepers = time.monotonic(), self._reconciler.keepers.copy()
        listening = {dpid for dpid, keeper in keepers.items() if keeper.tried and keeper.tables}
        ready = listening, {dpid for dpid in listening if keepers[dpid].ours}
        if not listening <= self._ready[0]:
            self.changed_at = now
        self._ready, before = ready, self._ready
        self._refresh(force=ready != before)
        for (dpid, port), frame in self._cabling.probes(self._probed, now):
            if dpid in keepers:
                keepers[dpid].switch.send_packet(frame, (Output(port),))
        self._look_for(self._stragglers.release(now), now)
        for dpid, actions in self._search.requests(self.survey, self._askable, self.scanning, now):
            if dpid in keepers:
                keepers[dpid].switch.send_packet(_ARP_REQUEST, actions)
        young = (k for k in keepers.values() if now - k.connected_at < _FIRST_RULES_SECONDS)
        self.searching = (
            any(keeper.tried is None for keeper in young)
            or self._cabling.measuring(self._probed)
            or (self.scanning and self._search.busy(self._askable, now))
        )
        self.links.follow(self._reconciler.active, self.survey)

    def _refresh(self, force: bool = False) -> None:
        versions = self._cabling.version, self._hosts.version
        if versions == self._versions and not force:
            return
        self._versions, before, present = versions, self.survey, self._hosts.present
        bridges, peer = dict(self._bridges), dict(self._cabling.peer)
        hosts = tuple(host for host in self._hosts.owners if host.end not in peer)
        addresses = frozenset(host.ip for host in present)
        found = Survey(
            bridges, peer, hosts, addresses, self._hosts.rivals, *self._cabling.findings()
        )
        ports = {(dpid, n): port for dpid in bridges for n, port in bridges[dpid].ports.items()}
        live = {end for end, port in ports.items() if port.live and end[0] in self._ready[0]}
        self._askable = {end for end in live if end[0] in self._ready[1]}
        self._host_ends = {host.end for host in present}
        self._probed = sorted(live - self._host_ends)
        self._port_macs = {port.mac for port in ports.values()}
        if found != before:
            self.survey = found
            self._reconciler.serve(Edge.of(found))
            self.links.follow(self._reconciler.active, found)
            self._tell(before, found)

    def _tell(self, before: Survey, after: Survey) -> None:
        for host in set(after.answering) - set(before.answering):
            text = f"host {host.address} is at {after.describe(host.end)}"
            self._journal.record("host", text, logging.DEBUG, address=host.address)
        for rivals in set(after.rivals) - set(before.rivals):
            self._journal.problem("address-conflict", after.conflict(rivals))


def _is_unicast(ip: int) -> bool:
    return 0 < ip >> 24 < 224
