"""The Ryu application: ``STEADYROUTE_PLAN=plan.json ryu-manager steadyroute.controller.app``."""

import json
import os
import socket
import sys
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from steadyroute.controller.channel import (
    OPENFLOW_PORT,
    PLAN_VARIABLE,
    SOCKET_VARIABLE,
    require_free_port,
)
from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.runtime import encoder
from steadyroute.controller.runtime.framework import App, cfg, events, handler, hub, ofproto, parser
from steadyroute.errors import InputError, SteadyrouteError
from steadyroute.policies.plan_file import load_plan

POLL_SECONDS = 1.0


@dataclass
class SwitchState:
    connected: bool = False
    installed: bool = False
    errors: list[str] = field(default_factory=list)
    sent_bytes: dict[int, int] = field(default_factory=dict)
    polled_at: float | None = None


class SteadyrouteApp(App):  # type: ignore[misc]
    """Installs each switch's rules in one atomic bundle, confirms them, and polls port counters."""

    OFP_VERSIONS = (ofproto.OFP_VERSION,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        try:
            if not os.environ.get(PLAN_VARIABLE):
                raise InputError(f"set {PLAN_VARIABLE} to a file made by `steadyroute plan -o`")
            self._rules = compile_plan(load_plan(os.environ[PLAN_VARIABLE])).switches
            port = cfg.CONF.ofp_tcp_listen_port or OPENFLOW_PORT
            require_free_port(cfg.CONF.ofp_listen_host, port, "--ofp-tcp-listen-port")
        except SteadyrouteError as error:
            print(f"steadyroute: {error}", file=sys.stderr)
            raise SystemExit(error.exit_status) from None
        self._names = {rules.dpid: name for name, rules in self._rules.items()}
        self._states = {name: SwitchState() for name in self._rules}
        self._datapaths: dict[str, Any] = {}
        self.threads.append(hub.spawn(self._poll))
        if path := os.environ.get(SOCKET_VARIABLE):
            self.threads.append(hub.spawn(self._serve, Path(path)))

    @handler.set_ev_cls(events.EventOFPStateChange, handler.MAIN_DISPATCHER)  # type: ignore[untyped-decorator]
    def _connected(self, event: Any) -> None:
        datapath = event.datapath
        name = self._names.get(datapath.id)
        if name is None:
            self.logger.error(
                "a switch with dpid %d connected, but is not in the plan", datapath.id
            )
            return
        self._datapaths[name] = datapath
        self._states[name] = SwitchState(connected=True)
        rules = self._rules[name]
        changes = encoder.delete_all(datapath)
        changes += [encoder.add_group(datapath, group) for group in rules.groups]
        changes += [encoder.add_flow(datapath, flow) for flow in rules.flows]
        for message in [*encoder.bundle(datapath, 1, changes), parser.OFPBarrierRequest(datapath)]:
            datapath.send_msg(message)

    @handler.set_ev_cls(events.EventOFPStateChange, handler.DEAD_DISPATCHER)  # type: ignore[untyped-decorator]
    def _disconnected(self, event: Any) -> None:
        name = self._names.get(event.datapath.id)
        if name is not None and self._datapaths.get(name) is event.datapath:
            del self._datapaths[name]
            self._states[name].connected = False

    @handler.set_ev_cls(  # type: ignore[untyped-decorator]
        [events.EventOFPErrorMsg, events.EventOFPBarrierReply, events.EventOFPPortStatsReply],
        handler.MAIN_DISPATCHER,
    )
    def _replied(self, event: Any) -> None:
        message = event.msg
        name = self._names.get(message.datapath.id)
        if name is None:
            return
        state = self._states[name]
        if isinstance(message, parser.OFPErrorMsg):
            state.errors.append(f"OpenFlow error type {message.type}, code {message.code}")
            self.logger.error("switch %r refused a rule: %s", name, state.errors[-1])
        elif isinstance(message, parser.OFPPortStatsReply):
            state.sent_bytes.update({port.port_no: port.tx_bytes for port in message.body})
            state.polled_at = time.time()
        elif not state.errors:
            state.installed = True
            self.logger.info("switch %r: %d flows installed", name, len(self._rules[name].flows))

    def _poll(self) -> None:
        while True:
            hub.sleep(POLL_SECONDS)
            for datapath in list(self._datapaths.values()):
                datapath.send_msg(parser.OFPPortStatsRequest(datapath, 0, ofproto.OFPP_ANY))

    def _serve(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        with socket.socket(socket.AF_UNIX) as server:
            server.bind(str(path))
            path.chmod(0o600)
            server.listen()
            while True:
                connection, _ = server.accept()
                with connection:
                    connection.recv(4096)
                    status = {"switches": {name: asdict(s) for name, s in self._states.items()}}
                    connection.sendall(json.dumps(status).encode() + b"\n")
