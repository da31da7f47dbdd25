"""Tracing: a ping enters as a host's would, each switch sends us a copy, and the target answers."""

import math
import secrets
from typing import Any

from steadyroute.controller.compiler.diagnostics import TRACE_MAC_BASE
from steadyroute.controller.discovery import frames
from steadyroute.controller.discovery.survey import End, Station
from steadyroute.controller.rules import ENTROPY_BITS, IPV4, Resubmit, SetField, Table
from steadyroute.controller.runtime.connection import Connection
from steadyroute.controller.runtime.framework import hub

_PATIENCE, _STRAGGLERS = 2.0, 0.1
_TOKEN_BYTES = 20  # enough that the frame needs no padding


class Tracer:
    def __init__(self) -> None:
        self._waiting: dict[bytes, Any] = {}

    def received(self, end: End, frame: bytes, table: int) -> bool:
        """Returns whether the frame belongs to a trace."""
        copies = self._waiting.get(frame[-_TOKEN_BYTES:])
        if copies is not None and table == Table.CLASSIFY:
            copies.put((end, frame))
        return copies is not None

    def trace(
        self, switch: Connection, number: int, source: Station, target: Station
    ) -> tuple[list[tuple[int, list[int]]], bool]:
        """Each later switch with the labels that arrived there, and whether ``target`` answered.

        ``number`` is that of the first switch in the plan. Each call is a new flow, so it may take
        another of the pair's paths.
        """
        token = secrets.token_bytes(_TOKEN_BYTES)
        flow = secrets.randbits(len(ENTROPY_BITS)) << ENTROPY_BITS[0]
        entry = (SetField("eth_src", TRACE_MAC_BASE + flow + number), Resubmit(Table.INGRESS))
        copies = self._waiting[token] = hub.Queue()
        seen, answered = [], False
        try:
            switch.send_packet(frames.ping(source, target, token), entry, source.end[1])
            while True:
                end, frame = copies.get(timeout=_STRAGGLERS if answered else _PATIENCE)
                if stack := frames.labels_of(frame):
                    seen.append((end[0], stack))
                answered |= frames.ethertype(frame) == IPV4 and end == target.end
        except hub.QueueEmpty:
            pass
        finally:
            del self._waiting[token]
        # Copies come over separate connections. The TTLs, read from the bottom, give their order.
        seen.sort(key=lambda copy: [*(ttl for _, ttl in copy[1][::-1]), math.inf], reverse=True)
        return [(dpid, [label for label, _ in stack]) for dpid, stack in seen], answered
