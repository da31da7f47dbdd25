"""The controller's parts, and the switches' messages on their way to them."""

import logging
from pathlib import Path
from typing import Any

from steadyroute.controller.compiler.hosts import delivered_to
from steadyroute.controller.discovery import frames
from steadyroute.controller.discovery.placement import Placement
from steadyroute.controller.discovery.survey import Port, Station
from steadyroute.controller.journal import Journal
from steadyroute.controller.rules import LLDP, Flow, Table
from steadyroute.controller.runtime.connection import UNAWAITED, Connection, describe_error
from steadyroute.controller.runtime.director import Director
from steadyroute.controller.runtime.framework import hub, ofproto, parser
from steadyroute.controller.runtime.memory import Memory, configuration
from steadyroute.controller.runtime.reconciler import Reconciler
from steadyroute.controller.runtime.tables import Tables
from steadyroute.controller.runtime.tracer import Tracer
from steadyroute.controller.runtime.watch import Watch
from steadyroute.controller.settings import Settings
from steadyroute.policies.plan.plan import Plan
from steadyroute.topologies.network.model import Network

POLL_SECONDS, _POLLS_A_SECOND = 1.0, 64
_MAX_BACKLOG = 1000


class Service:
    def __init__(
        self, settings: Settings, inputs: tuple[Plan | None, Network | None], folder: Path
    ) -> None:
        self.settings, self.folder = settings, folder
        self.link_mbps = settings.link_mbps
        self.journal = Journal(settings.event_log)
        memory = Memory(folder, configuration(settings, inputs[1]))
        self.reconciler = Reconciler(memory, self.journal)
        self.watch = Watch(self.reconciler, self.journal)
        self.director = Director(settings, inputs, memory, self.reconciler, self.watch)
        self.tracer = Tracer()
        if settings.plan and settings.choices:
            text = f"a plan is given, so these settings are ignored: {', '.join(settings.choices)}"
            self.journal.record("settings", text, logging.WARNING)

    def start(self) -> None:
        for loop in (self.watch.loop.run, self.director.loop.run, self._poll):
            hub.spawn(loop)
        hub.spawn(self.reconciler.audit, self.settings.audit_seconds)

    @property
    def placement(self) -> Placement | None:
        """That of the plan in force, or before that, where the given plan expects to be."""
        active = self.reconciler.active
        return active.placement if active else self.director.given

    def name_of(self, dpid: int) -> str:
        placement = self.placement
        return (placement and placement.names.get(dpid)) or self.watch.survey.name(dpid)

    def connected(self, datapath: Any) -> None:
        dpid, ports = datapath.id, dict(datapath.ports)
        if earlier := self.reconciler.keepers.get(dpid):
            self.disconnected(earlier.switch.datapath)
        own = ports.get(ofproto.OFPP_LOCAL)
        bridge = _port(own).name if own else f"{dpid:016x}"
        found = {number: _port(port) for number, port in ports.items() if number < ofproto.OFPP_MAX}

        def welcome() -> None:
            self.watch.connected(dpid, bridge, found)
            name = self.name_of(dpid)
            self.journal.record("connected", f"switch {name!r} connected", switch=name)

        self.watch.loop.post(welcome)
        self.reconciler.add(Connection(datapath, self.name_of), lambda t: self._first_read(dpid, t))

    def _first_read(self, dpid: int, tables: Tables) -> None:
        """A switch's rules tell which hosts an earlier controller knew there."""
        flows = (
            Flow(key.table, key.priority, key.match, actions)
            for key, actions in tables.flows.items()
            if key.table == Table.DELIVER and actions and isinstance(key.match, tuple)
        )
        hosts = [Station(host.ip, host.mac, (dpid, host.port)) for host in delivered_to(flows)]
        self.watch.loop.call(lambda: self.watch.expect(hosts))

    def disconnected(self, datapath: Any) -> None:
        dpid, keeper = datapath.id, self.reconciler.keepers.get(datapath.id)
        if keeper is not None and keeper.switch.datapath is datapath:
            name = keeper.switch.name
            self.reconciler.remove(dpid)
            self.watch.loop.post(lambda: self.watch.disconnected(dpid))
            self.watch.links.disconnected(dpid)
            self.journal.problem("disconnected", f"switch {name!r} disconnected", switch=name)

    def received(self, message: Any) -> None:
        dpid, watch = message.datapath.id, self.watch
        keeper = self.reconciler.keepers.get(dpid)
        if keeper is None or keeper.switch.datapath is not message.datapath:
            return
        match message:
            case parser.OFPPortStatsReply():
                watch.links.counted(dpid, message.body)
            case parser.OFPFlowStatsReply() if message.xid == UNAWAITED and self.director.adapter:
                last = not message.flags & ofproto.OFPMPF_REPLY_MORE
                self.director.adapter.meter.counted(dpid, message.body, last)
            case parser.OFPPortStatus():
                if (number := message.desc.port_no) < ofproto.OFPP_MAX:
                    port = None if message.reason == ofproto.OFPPR_DELETE else _port(message.desc)
                    watch.loop.post(lambda: watch.port_changed((dpid, number), port))
            case parser.OFPFlowRemoved():
                keeper.wake(read=True)
            case parser.OFPPacketIn():
                end, frame = (dpid, message.match.get("in_port", 0)), bytes(message.data)
                wanted = watch.loop.backlog < _MAX_BACKLOG * (1 + (frames.ethertype(frame) == LLDP))
                if not self.tracer.received(end, frame, message.table_id) and wanted:
                    watch.loop.post(lambda: watch.received(end, frame))
            case parser.OFPErrorMsg() if message.xid == UNAWAITED:
                text = f"switch {keeper.switch.name!r} reports {describe_error(message)}"
                self.journal.problem("switch-error", text, switch=keeper.switch.name)
            case _:
                keeper.switch.receive(message)

    def _poll(self) -> None:
        while True:
            hub.sleep(max(POLL_SECONDS, len(self.reconciler.keepers) / _POLLS_A_SECOND))
            for switch in (keeper.switch for keeper in self.reconciler.all):
                switch.send(parser.OFPPortStatsRequest(switch.datapath, 0, ofproto.OFPP_ANY))


def _port(description: Any) -> Port:
    name = description.name.decode(errors="replace")
    live = bool(description.state & ofproto.OFPPS_LIVE)
    return Port(name, int(description.hw_addr.replace(":", ""), 16), live)
