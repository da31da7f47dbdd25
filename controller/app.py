"""The Ryu application: ``STEADYROUTE_PLAN=plan.json ryu-manager steadyroute.controller.app``.

It only passes events on. ``runtime/service.py`` does the work.
"""

import logging
import signal
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from steadyroute.controller.channel import require_free_port, state_folder
from steadyroute.controller.rules import LLDP
from steadyroute.controller.runtime import server
from steadyroute.controller.runtime.connection import UNAWAITED, describe_error
from steadyroute.controller.runtime.framework import App, cfg, events, handler, hub, ofproto, parser
from steadyroute.controller.runtime.service import Service
from steadyroute.controller.runtime.status import status
from steadyroute.controller.settings import OPENFLOW_PORT, Settings, address
from steadyroute.errors import SteadyrouteError
from steadyroute.policies.plan.file import load_plan
from steadyroute.progress import log

_Handler = TypeVar("_Handler", bound=Callable[..., None])
_REPLIES = ("ErrorMsg", "BarrierReply", "FlowStatsReply", "GroupDescStatsReply")


def _on(*names: str, state: str = handler.MAIN_DISPATCHER) -> Callable[[_Handler], _Handler]:
    kinds = [getattr(events, f"EventOFP{name}") for name in names]
    return cast(Callable[[_Handler], _Handler], handler.set_ev_cls(kinds, state))


class _Breathe(logging.Filter):
    """Ryu's threads take turns. Long work reports progress, and so lets the others answer."""

    def filter(self, record: logging.LogRecord) -> bool:
        if record.funcName == "update":
            hub.sleep(0.05)
        return True


class SteadyrouteApp(App):  # type: ignore[misc]
    OFP_VERSIONS = (ofproto.OFP_VERSION,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        try:
            self._set_up(Settings.from_environment())
        except SteadyrouteError as error:
            print(f"steadyroute: {error}", file=sys.stderr)
            raise SystemExit(error.exit_status) from None
        log.addFilter(_Breathe())
        signal.signal(signal.SIGHUP, lambda *_: setattr(self._service, "reload_wanted", True))
        hub.spawn(self._service.run)
        hub.spawn(self._service.poll)
        hub.spawn(server.serve, self._control, self._service)

    def _set_up(self, settings: Settings) -> None:
        plan = load_plan(settings.plan)
        kind = "ssl" if cfg.CONF.ctl_cert else "tcp"
        port = getattr(cfg.CONF, f"ofp_{kind}_listen_port") or OPENFLOW_PORT
        require_free_port(cfg.CONF.ofp_listen_host, port, f"--ofp-{kind}-listen-port")
        folder = state_folder(settings.state, port)
        self._service = Service(settings, plan, folder)
        if settings.metrics:
            from steadyroute.controller.runtime.metrics import serve_metrics

            where = address(settings.metrics, "STEADYROUTE_METRICS")
            require_free_port(*where, "STEADYROUTE_METRICS")
            serve_metrics(*where, lambda: status(self._service))
        self._control = server.listen(folder)

    @_on("StateChange")
    def _connected(self, event: Any) -> None:
        self._service.connected(event.datapath)

    @_on("StateChange", state=handler.DEAD_DISPATCHER)
    def _disconnected(self, event: Any) -> None:
        self._service.disconnected(event.datapath)

    @_on(*_REPLIES, "PortStatsReply", "PortStatus", "FlowRemoved", "PacketIn")
    def _message(self, event: Any) -> None:
        service, message = self._service, event.msg
        switch = service.connections.get(message.datapath.id)
        if switch is None or switch.datapath is not message.datapath:
            return
        match message:
            case parser.OFPPortStatsReply():
                service.links.counted(switch.name, message.body)
            case parser.OFPPortStatus():
                port = None if message.reason == ofproto.OFPPR_DELETE else message.desc
                service.links.port_changed(switch.name, message.desc.port_no, port)
            case parser.OFPFlowRemoved():
                service.suspects.add(switch)
            case parser.OFPPacketIn() if int.from_bytes(message.data[12:14], "big") == LLDP:
                service.cables.received(message.datapath.id, message.match["in_port"], message.data)
            case parser.OFPPacketIn():
                service.tracer.received(switch.name, message.data)
            case parser.OFPErrorMsg() if message.xid == UNAWAITED:
                text = f"switch {switch.name!r} reports {describe_error(message)}"
                service.journal.problem("switch-error", text, switch=switch.name)
            case _:
                switch.receive(message)
