"""Numbered probe streams, which show how long traffic stops and how much is lost."""

import contextlib
import json
import socket
import struct
import subprocess
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from steadyroute.documents import Document, parse
from steadyroute.emulation.buffers import RECEIVE_BYTES, SO_RCVBUFFORCE
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.waiting import readable
from steadyroute.emulation.workers import worker_command
from steadyroute.errors import FabricError
from steadyroute.policies.plan.plan import Plan
from steadyroute.topologies.network.names import Way

PROBE_RATE = 2000
_SHARED_PROBE_RATE = 500
"""Among several switch processes each packet wakes one at every hop, which would fill the CPU."""
_ALL_PROTOCOLS = 3
_CANDIDATE_PAIRS = 6
_CANDIDATE_PORTS = range(20000, 20048)


class ProbePath(NamedTuple):
    """Two hosts, and the source ports of the flows between them that a stream takes in turn."""

    source: str
    target: str
    ports: Sequence[int] = _CANDIDATE_PORTS


class ProbeReport(Document):
    sent_packets: int = 0
    lost_packets: int = 0
    outage_ms: float = 0
    """The longest time for which the stream did not get through, by loss or by a stall."""
    loss_ms: float | None = None
    """The longest run of lost packets, times their interval."""
    longest_gap_ms: float = 0
    """The longest time between two arrivals, which also shows delay without loss."""
    recovered: bool = True


class ProbeStream:
    """A stream that runs from its creation until ``finish``, and for ``limit`` seconds at most."""

    def __init__(
        self, fabric: Fabric, path: ProbePath, limit: float = 60, rate: int | None = None
    ) -> None:
        rate = rate or (PROBE_RATE if len(fabric.homes.all) == 1 else _SHARED_PROBE_RATE)
        self._sandbox = fabric.sandbox
        with fabric.raw_socket(path.source) as sender, fabric.udp_socket(path.target) as receiver:
            receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BYTES)
            sockets = {"sender": sender.fileno(), "receiver": receiver.fileno()}
            order = {**sockets, "ports": list(path.ports), "rate": rate, "limit": limit}
            self._process = fabric.sandbox.spawn(
                worker_command("probe", json.dumps(order)),
                pass_fds=list(sockets.values()),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                log="probe.log",
            )
        assert self._process.stdout
        self._process.stdout.readline()

    def finish(self, patience: float = 0) -> ProbeReport:
        """Stop as soon as packets arrive, or else after ``patience`` seconds."""
        with contextlib.suppress(BrokenPipeError, subprocess.TimeoutExpired):
            print(file=self._process.stdin, flush=True)
            self._process.wait(patience)
        if not (report := self._process.communicate()[0]):
            raise FabricError(f"the probe stream failed: {self._sandbox.last_logged('probe.log')}")
        return parse(ProbeReport, json.loads(report))


def path_across(fabric: Fabric, links: Sequence[Way], avoid: str | None = None) -> ProbePath | None:
    """Find a flow that crosses one of the links now, by sending some and watching the link.

    The flow neither starts nor ends at the switch ``avoid``.
    """
    users = _users(fabric.plan, links, avoid)
    # Earlier failures are least likely to have moved short paths, but try some long ones too.
    for source, target, link in users[:2] + users[:: max(1, len(users) // _CANDIDATE_PAIRS)][1:]:
        if (port := _crossing_port(fabric, source, target, fabric.interface_of(link))) is not None:
            return ProbePath(source, target, [port])
    return None


def likely_path(fabric: Fabric, links: Sequence[Way], avoid: str | None = None) -> ProbePath | None:
    """Flows that the plan sends over one of the links, whether or not they can take it now."""
    users = _users(fabric.plan, links, avoid)
    return ProbePath(*users[0][:2]) if users else None


def longest_path(plan: Plan) -> ProbePath:
    """Many flows between two switches that lie far apart, so that most switches carry some."""
    network = plan.network
    between = network.paths.distance[np.ix_(network.terminals, network.terminals)]
    ends = network.terminals[list(divmod(int(between.argmax()), len(between)))]
    return ProbePath(network.switches[ends[0]], network.switches[ends[1]])


def _users(plan: Plan, links: Sequence[Way], avoid: str | None) -> list[tuple[str, str, Way]]:
    """The pairs that the plan sends over the links: largest share first, then shortest path."""
    network = plan.network
    names = network.switches
    used = [way for link in links for way in (link, link.back) if way in network.arc_of]
    entries = plan.routing.shares[:, [network.arc_of[way] for way in used]].tocoo()
    sources, targets = np.divmod(entries.row, network.size)
    order = np.lexsort((network.paths.distance[sources, targets], -entries.data.round(3)))
    users = [(names[sources[i]], names[targets[i]], used[entries.col[i]]) for i in order]
    return [user for user in users if avoid not in user[:2]]


def _crossing_port(fabric: Fabric, source: str, target: str, interface: str) -> int | None:
    with (
        fabric.homes.of(interface).socket(socket.AF_PACKET, socket.SOCK_RAW) as tap,
        fabric.raw_socket(source) as sender,
        fabric.udp_socket(target) as receiver,
        contextlib.suppress(OSError),  # the link is down already
    ):
        tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BYTES)
        tap.bind((interface, _ALL_PROTOCOLS))
        address, target_port = receiver.getsockname()
        mark = b"path" + struct.pack("!H", target_port)
        for port in _CANDIDATE_PORTS:
            sender.sendto(struct.pack("!4H6sH", port, target_port, 16, 0, mark, port), (address, 0))
        end = time.monotonic() + 0.15 + fabric.slowest_path_seconds
        while readable([tap], end - time.monotonic()):
            _, found, rest = tap.recv(128).partition(mark)
            if found:
                return int.from_bytes(rest[:2], "big")
    return None
