"""One connected switch: requests that wait for their answers, and what it is known to hold."""

from collections.abc import Sequence
from typing import Any

from steadyroute.controller.ofctl import flow_text
from steadyroute.controller.rules import Actions, Flow
from steadyroute.controller.runtime import decoder, encoder
from steadyroute.controller.runtime.framework import hub, ofproto, parser
from steadyroute.controller.runtime.tables import Change, PutFlow, PutGroup, Tables
from steadyroute.errors import FabricError

UNAWAITED = 0
"""The transaction id of messages whose answers nobody waits for."""
_PATIENCE = 60
_MAX_XID = 2**31


class Connection:
    """Each ``request_*`` has an ``await_*``, so that many switches can work at the same time."""

    def __init__(self, name: str, datapath: Any) -> None:
        self.name = name
        self.datapath = datapath
        self.tables: Tables | None = None
        self.installed = False
        self.error: str | None = None
        self._replies = hub.Queue()
        self._closed = False
        self._first = self._last = 1  # the transaction ids of the request under way
        self._changes: Sequence[Change] = ()

    def receive(self, message: Any) -> None:
        if self._first <= message.xid <= self._last:
            self._replies.put(message)

    def close(self) -> None:
        self._closed = True
        self._replies.put(None)

    def send(self, message: Any, xid: int = UNAWAITED) -> None:
        message.set_xid(xid)
        message.serialize()
        self.datapath.send(message.buf)

    def send_packet(
        self, frame: bytes, actions: Actions, in_port: int = ofproto.OFPP_CONTROLLER
    ) -> None:
        encoded = [encoder.action_object(action) for action in actions]
        self.send(
            parser.OFPPacketOut(self.datapath, ofproto.OFP_NO_BUFFER, in_port, encoded, frame)
        )

    def request_tables(self) -> None:
        self._begin(2)
        self.send(parser.OFPFlowStatsRequest(self.datapath), self._first)
        self.send(parser.OFPGroupDescStatsRequest(self.datapath), self._first + 1)
        self._barrier()

    def await_tables(self) -> None:
        replies = self._await()
        parts = [[e for r in replies if r.xid == self._first + i for e in r.body] for i in (0, 1)]
        self.tables = decoder.read_tables(*parts)

    def request_staging(self, changes: Sequence[Change]) -> None:
        """Fill a bundle. A switch would commit it less the changes it refused, so wait first."""
        self._changes = changes
        self._begin(1 + len(changes))
        opening = encoder.bundle_control(ofproto.ONF_BCT_OPEN_REQUEST, self._last)
        self.datapath.send(opening + encoder.bundled(changes, self._first))
        self._barrier()

    def await_staging(self) -> None:
        try:
            self._await()
        except FabricError:
            self.datapath.send(encoder.bundle_control(ofproto.ONF_BCT_DISCARD_REQUEST, UNAWAITED))
            raise

    def request_commit(self) -> None:
        """Errors still carry the ids of the changes, so their range stays."""
        self._last += 1
        self.datapath.send(encoder.bundle_control(ofproto.ONF_BCT_COMMIT_REQUEST, self._last))
        self._barrier()

    def await_commit(self) -> None:
        self._await()
        assert self.tables is not None
        self.tables.update(list(self._changes))
        self._changes = ()

    def _begin(self, messages: int) -> None:
        self._first = self._last + 1 if self._last < _MAX_XID else 1
        self._last = self._first + messages

    def _barrier(self) -> None:
        self.send(parser.OFPBarrierRequest(self.datapath), self._last)

    def _await(self) -> list[Any]:
        replies = []
        while True:
            try:
                message = None if self._closed else self._replies.get(timeout=_PATIENCE)
            except hub.QueueEmpty:
                self.datapath.close()  # it will connect again, and be read afresh
                raise FabricError(f"switch {self.name!r} does not answer") from None
            if message is None:
                raise FabricError(f"switch {self.name!r} disconnected")
            if isinstance(message, parser.OFPBarrierReply):
                break
            replies.append(message)
        for error in (m for m in replies if isinstance(m, parser.OFPErrorMsg)):
            raise FabricError(
                f"switch {self.name!r} refused {self._subject(error)}: {describe_error(error)}"
            )
        return replies

    def _subject(self, error: Any) -> str:
        position = error.xid - self._first
        match self._changes[position] if 0 <= position < len(self._changes) else None:
            case PutFlow(key, actions) if isinstance(key.match, tuple):
                return f"the rule {flow_text(Flow(key.table, key.priority, key.match, actions))}"
            case PutGroup(group, _):
                return f"group {group.id}"
        return "a request"


def describe_error(error: Any) -> str:
    if error.type == ofproto.OFPET_EXPERIMENTER:
        return f"experimenter error {error.exp_type}"
    return str(ofproto.ofp_error_code_to_str(error.type, error.code))
