"""Finding links with LLDP, and watching whether they carry packets.

A probe is signed with a secret of this process, and counts once and for a few seconds. A link needs
probes both ways, and a port with a host has none. So a host can neither forge nor replay a link.
"""

import hmac
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from steadyroute.controller.discovery import frames
from steadyroute.controller.discovery.survey import End
from steadyroute.policies.model.labels import MAX_STACK

HOST_MTU = 1500
LABEL_BYTES = 4 * MAX_STACK
_FULL_FRAME = frames.HEADER + HOST_MTU + LABEL_BYTES
_PREFIX = b"steadyroute"
_VALID_SECONDS = 5.0
_QUICK, _SLOW, _PROBES_A_SECOND = 0.1, 1.0, 200
_SILENT_AFTER, _TIGHT_AFTER = 12, 3


@dataclass
class _Sender:
    """The probes from one port. ``small`` counts those that arrived without a full-size one."""

    due: float = 0
    stamp: int = -1
    missed: int = 0
    small: int = 0
    roomy: bool = False
    reached: tuple[End, float] | None = None

    @property
    def measured(self) -> bool:
        return self.roomy or self.small >= _TIGHT_AFTER

    @property
    def findings(self) -> tuple[bool, bool, bool]:
        """Whether its probes arrive, whether they do not, and whether only small ones do."""
        silent = self.missed >= _SILENT_AFTER
        return self.reached is not None and not silent, silent, self.measured and not self.roomy


class Cabling:
    """``version`` changes with anything that a ``Survey`` shows."""

    def __init__(self) -> None:
        self.peer: dict[End, End] = {}
        self.version = 0
        self._senders: dict[End, _Sender] = {}
        self._secret = secrets.token_bytes(16)

    def probes(self, ends: list[End], now: float) -> Iterator[tuple[End, bytes]]:
        """The frames that are due. ``ends`` are the ports that are up, and might be links."""
        for end in ends:
            sender = self._senders.setdefault(end, _Sender())
            if now < sender.due:
                continue
            if end in self.peer and not sender.roomy:
                yield end, self._frame(end, now, _FULL_FRAME)
            yield end, self._frame(end, now + 1e-6, 0)
            unsure = sender.missed < _SILENT_AFTER and (sender.missed or not sender.measured)
            sender.due = now + (_QUICK if unsure else max(_SLOW, len(ends) / _PROBES_A_SECOND))
            sender.missed += 1
            self.version += sender.missed == _SILENT_AFTER

    def sender_of(self, frame: bytes, now: float) -> End | None:
        """Where a probe was sent. ``None`` if it is forged, stale or seen before."""
        text, _, signature = frames.chassis_of(frame).rpartition(b":")
        if not hmac.compare_digest(signature, self._signature(text)):
            return None
        dpid, port, size, stamp = map(int, text.split(b":")[1:])
        sender = self._senders.get((dpid, port))
        if sender is None or stamp <= sender.stamp or now - stamp / 1e6 > _VALID_SECONDS:
            return None
        sender.stamp = stamp
        return (dpid, port) if len(frame) >= size else None

    def arrived(self, near: End, far: End, size: int, now: float) -> bool:
        """Note a probe of ``size`` bytes from ``near``. Returns whether it completes a new link."""
        sender, back = self._senders[near], self._senders.setdefault(far, _Sender())
        before = sender.findings
        sender.reached, sender.missed = (far, now), 0
        if self.peer.get(near) == far:
            sender.roomy |= size >= _FULL_FRAME
            sender.small += 1
            self.version += sender.findings != before
            return False
        if back.reached and back.reached[0] == near and now - back.reached[1] < _VALID_SECONDS:
            self.adopt([(near, far)])
            return True
        back.due = min(back.due, now + _QUICK)
        return False

    def adopt(self, links: Iterable[tuple[End, End]]) -> None:
        for near, far in links:
            if self.peer.get(near) != far:
                self.unplug(near)
                self.unplug(far)
                self.peer |= {near: far, far: near}
                self.version += 1

    def unplug(self, end: End) -> None:
        """Forget the link at a port."""
        if far := self.peer.pop(end, None):
            del self.peer[far]
            self.restart(far)
            self.version += 1
        self.restart(end)

    def restart(self, end: End) -> None:
        """Probe a port afresh, since it has changed."""
        if sender := self._senders.get(end):
            sender.due = sender.missed = sender.small = 0
            sender.roomy = False
            self.version += 1

    def measuring(self, ends: Iterable[End]) -> bool:
        """Whether it is still open if the links among ``ends`` have room for labels."""
        senders = (self._senders.get(end, _Sender()) for end in ends if end in self.peer)
        return any(not s.measured and s.missed < _SILENT_AFTER for s in senders)

    def findings(self) -> list[frozenset[End]]:
        """A survey's ``heard``, ``silent`` and ``tight``."""
        known = {end: self._senders[end].findings for end in self.peer if end in self._senders}
        return [frozenset(end for end in known if known[end][kind]) for kind in range(3)]

    def _frame(self, end: End, now: float, size: int) -> bytes:
        text = b"%s:%d:%d:%d:%d" % (_PREFIX, *end, size, round(now * 1e6))
        return frames.lldp(text + b":" + self._signature(text), end[1], size)

    def _signature(self, text: bytes) -> bytes:
        return hmac.digest(self._secret, text, "sha256")[:12].hex().encode()


def is_probe(frame: bytes) -> bool:
    """Whether a frame claims to be one of ours. Other speakers of LLDP are no cause for alarm."""
    return frames.chassis_of(frame).startswith(_PREFIX)
