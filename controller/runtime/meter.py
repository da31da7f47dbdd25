"""Measuring the traffic matrix from the counters of the ingress rules."""

from collections.abc import Iterable, Mapping
from ipaddress import IPv4Address
from typing import Any, NamedTuple

import numpy as np

from steadyroute.arrays import Floats


class _Count(NamedTuple):
    seconds: float
    bytes: int
    packets: int


class Meter:
    """Each rule has its own clock, so a late answer or a replaced rule does no harm."""

    def __init__(self) -> None:
        self._latest: dict[tuple[int, int], _Count] = {}
        self._before: dict[tuple[int, int], _Count] = {}
        self.answered: set[int] = set()

    def counted(self, dpid: int, rules: Iterable[Any], last: bool) -> None:
        """Take one part of a switch's answer."""
        for rule in rules:
            if isinstance(address := rule.match.get("ipv4_dst"), str):
                seconds = rule.duration_sec + rule.duration_nsec / 1e9
                key = dpid, int(IPv4Address(address))
                self._latest[key] = _Count(seconds, rule.byte_count, rule.packet_count)
        if last:
            self.answered.add(dpid)

    def rates(self, switch_of: Mapping[int, int], host_at: Mapping[int, int], size: int) -> Floats:
        """``[0 or 1, source, target]``: Mbit/s and packets, since the last call.

        ``switch_of`` gives the number of each dpid's switch, and ``host_at`` that of each address.
        """
        found, (latest, self._latest) = np.zeros((2, size, size)), (self._latest, {})
        for (dpid, address), now in latest.copy().items():
            source, target = switch_of.get(dpid), host_at.get(address)
            then = self._before.get((dpid, address))
            if then and source is not None and target not in (None, source):
                seconds, sent, packets = np.subtract(now, then)
                if seconds > 0 and sent >= 0:
                    found[:, source, target] += 8e-6 * sent / seconds, packets
        self._before |= latest
        return found
