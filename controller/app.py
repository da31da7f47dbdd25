"""The Ryu application: ``ryu-manager steadyroute.controller.app``.

It routes the fabric that it discovers, or runs the plan in ``STEADYROUTE_PLAN``. It only passes
events on. ``runtime/service.py`` does the work.
"""

import signal
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from steadyroute.controller.channel import require_free_port, state_folder
from steadyroute.controller.launch import inputs
from steadyroute.controller.runtime import server
from steadyroute.controller.runtime.framework import App, cfg, events, handler, hub, ofproto
from steadyroute.controller.runtime.service import Service
from steadyroute.controller.runtime.status import status
from steadyroute.controller.settings import OPENFLOW_PORT, Settings, address
from steadyroute.errors import SteadyrouteError

_Handler = TypeVar("_Handler", bound=Callable[..., None])
_REPLIES = ("ErrorMsg", "BarrierReply", "FlowStatsReply", "GroupDescStatsReply")


def _on(*names: str, state: str = handler.MAIN_DISPATCHER) -> Callable[[_Handler], _Handler]:
    kinds = [getattr(events, f"EventOFP{name}") for name in names]
    return cast(Callable[[_Handler], _Handler], handler.set_ev_cls(kinds, state))


class SteadyrouteApp(App):  # type: ignore[misc]
    OFP_VERSIONS = (ofproto.OFP_VERSION,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        try:
            self._set_up(Settings.from_environment())
        except SteadyrouteError as error:
            print(f"steadyroute: {error}", file=sys.stderr)
            raise SystemExit(error.exit_status) from None
        director = self._service.director
        signal.signal(signal.SIGHUP, lambda *_: setattr(director, "reload_wanted", True))
        self._service.start()
        hub.spawn(server.serve, self._control, self._service)

    def _set_up(self, settings: Settings) -> None:
        given = inputs(settings)
        kind = "ssl" if cfg.CONF.ctl_cert else "tcp"
        port = getattr(cfg.CONF, f"ofp_{kind}_listen_port") or OPENFLOW_PORT
        require_free_port(cfg.CONF.ofp_listen_host, port, f"--ofp-{kind}-listen-port")
        folder = state_folder(settings.state, port)
        self._service = Service(settings, given, folder)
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
        self._service.received(event.msg)
