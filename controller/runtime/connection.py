"""One connected switch: requests that wait for their answers."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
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
_PIECE = 400
"""The changes sent before the switch must answer. A socket that stays full would be closed."""
_BUNDLE_TIMEOUT = 2314
_MAX_QUEUED = 2000


class BundleExpiredError(FabricError):
    """The switch stalled, and then dropped a bundle that seemed idle."""


class Connection:
    """A stalled switch holds up only the thread that reads or changes its tables."""

    def __init__(self, datapath: Any, name_of: Callable[[int], str]) -> None:
        self.datapath = datapath
        self.dpid: int = datapath.id
        self.closed = False
        self._name_of = name_of
        self._replies, self._outbox = hub.Queue(), hub.Queue()
        self._first = self._last = 1  # the transaction ids of the request under way
        self._changes: Sequence[Change] = ()
        hub.spawn(self._write)

    @property
    def name(self) -> str:
        return self._name_of(self.dpid)

    def receive(self, message: Any) -> None:
        if self._first <= message.xid <= self._last:
            self._replies.put(message)

    def close(self) -> None:
        self.closed = True
        self._replies.put(None)
        self._outbox.put(None)

    def send(self, message: Any, xid: int = UNAWAITED) -> None:
        """Never waits. A switch that is far behind misses the messages that nobody waits for."""
        if xid != UNAWAITED or self._outbox.qsize() < _MAX_QUEUED:
            message.set_xid(xid)
            message.serialize()
            self._outbox.put(message.buf)

    def send_packet(
        self, frame: bytes, actions: Actions, in_port: int = ofproto.OFPP_CONTROLLER
    ) -> None:
        if self._outbox.qsize() < _MAX_QUEUED:
            self._outbox.put(encoder.packet_out(frame, actions, in_port, UNAWAITED))

    def read_tables(self) -> Tables:
        self._begin(2)
        self.send(parser.OFPFlowStatsRequest(self.datapath), self._first)
        self.send(parser.OFPGroupDescStatsRequest(self.datapath), self._first + 1)
        replies = self._await()
        parts = ([r for r in replies if r.xid == self._first + i] for i in (0, 1))
        return decoder.read_tables(*map(_entries, parts))

    def change(self, changes: Sequence[Change]) -> None:
        """Make all the changes or none. A switch would commit a bundle less those it refused."""
        self._begin(1 + len(changes))
        self._changes = changes
        self._outbox.put(encoder.bundle_control(ofproto.ONF_BCT_OPEN_REQUEST, self._last))
        try:
            for at in range(0, len(changes), _PIECE):
                self._outbox.put(encoder.bundled(changes[at : at + _PIECE], self._first + at))
                self._await()
        except FabricError:
            self._outbox.put(encoder.bundle_control(ofproto.ONF_BCT_DISCARD_REQUEST, self._last))
            with contextlib.suppress(FabricError):
                self._await()
            raise
        self._outbox.put(encoder.bundle_control(ofproto.ONF_BCT_COMMIT_REQUEST, self._last))
        self._await()

    def _write(self) -> None:
        while (data := self._outbox.get()) is not None:
            self.datapath.send(data)

    def _begin(self, messages: int) -> None:
        self._first = self._last + 1 if self._last < _MAX_XID else 1
        self._last, self._changes = self._first + messages, ()

    def _await(self) -> list[Any]:
        """The answers to all that was sent."""
        self.send(parser.OFPBarrierRequest(self.datapath), self._last)
        replies = []
        while True:
            try:
                message = None if self.closed else self._replies.get(timeout=_PATIENCE)
            except hub.QueueEmpty:
                self.close()
                self.datapath.close()  # it will connect again, and be read afresh
                raise FabricError(f"switch {self.name!r} does not answer") from None
            if message is None:
                raise FabricError(f"switch {self.name!r} disconnected")
            if isinstance(message, parser.OFPBarrierReply):
                break
            replies.append(message)
        for error in (m for m in replies if isinstance(m, parser.OFPErrorMsg)):
            expired = getattr(error, "exp_type", None) == _BUNDLE_TIMEOUT
            raise (BundleExpiredError if expired else FabricError)(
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


def _entries(replies: list[Any]) -> Iterator[Any]:
    for reply in replies:
        yield from reply.body
        hub.sleep(0)


def describe_error(error: Any) -> str:
    if error.type == ofproto.OFPET_EXPERIMENTER:
        if error.exp_type == _BUNDLE_TIMEOUT:
            return "its bundle of changes timed out, as happens on an overloaded machine"
        return f"experimenter error {error.exp_type}"
    return str(ofproto.ofp_error_code_to_str(error.type, error.code))
