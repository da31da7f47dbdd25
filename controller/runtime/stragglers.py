"""Packets that the switches cannot forward: those for a host not yet known, and those too big."""

from collections import deque
from typing import NamedTuple

from steadyroute.controller.compiler.hosts import addressed
from steadyroute.controller.discovery import frames
from steadyroute.controller.discovery.survey import End, Survey
from steadyroute.controller.rules import ARP, Output, Resubmit, Table
from steadyroute.controller.runtime.installation import MAX_FRAME, NO_ROUTE
from steadyroute.controller.runtime.keeper import Keeper
from steadyroute.controller.runtime.reconciler import Reconciler
from steadyroute.controller.runtime.tables import FlowKey

_MAX_HELD, _HOLD_SECONDS, _OTHERS_SECONDS = 1000, 15.0, 2.0
_AGAIN = (Resubmit(Table.CLASSIFY),)


class _Held(NamedTuple):
    since: float
    end: End
    target: int
    frame: bytes


class Stragglers:
    """Each goes back in where it came from, so only the switches' own rules ever forward it."""

    def __init__(self, reconciler: Reconciler) -> None:
        self._reconciler = reconciler
        self._held: deque[_Held] = deque(maxlen=_MAX_HELD)

    def take(
        self, end: End, frame: bytes, about: frames.Addresses, survey: Survey, now: float
    ) -> None:
        keeper = self._reconciler.keepers.get(end[0])
        if keeper is None:
            return
        if frames.ethertype(frame) == ARP:
            if not _can_send(keeper, about.target, frame):  # else it has answered already
                self._held.append(_Held(now, end, about.target, frame))
        elif len(frame) > MAX_FRAME and survey.tight:
            mtu = MAX_FRAME - frames.HEADER
            sender = next((host for host in survey.hosts if host.ip == about.source), None)
            if sender and (refusal := frames.too_big(frame, sender, mtu)):
                keeper.switch.send_packet(refusal, (Output(end[1]),))
            for piece in frames.fragments(frame, mtu):
                keeper.switch.send_packet(piece, _AGAIN, end[1])
        else:
            self._held.append(_Held(now, end, about.target, frame))

    def release(self, now: float) -> set[int]:
        """Send on those that now have rules, and return the targets of the others."""
        waiting, self._held = self._held, deque(maxlen=_MAX_HELD)
        steady = bool(waiting) and self._reconciler.steady
        for held in waiting:
            keeper = self._reconciler.keepers.get(held.end[0])
            if keeper is None or now - held.since > _HOLD_SECONDS:
                continue
            on_time = steady or now - held.since > _OTHERS_SECONDS
            if on_time and _can_send(keeper, held.target, held.frame):
                keeper.switch.send_packet(held.frame, _AGAIN, held.end[1])
            else:
                self._held.append(held)
        return {held.target for held in self._held}


def _can_send(keeper: Keeper, target: int, frame: bytes) -> bool:
    flows = keeper.tables.flows if keeper.tables else {}
    actions = flows.get(FlowKey(Table.INGRESS, 1, addressed(target)))
    return actions is not None and (actions != NO_ROUTE or frames.ethertype(frame) == ARP)
