"""TCP throughput, and UDP loss, with iperf."""

import contextlib
import math
import signal
import subprocess
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from steadyroute.arguments import checked
from steadyroute.arrays import Floats
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.measure.counters import Counters
from steadyroute.emulation.measure.load import PAYLOAD_BYTES, packets_per_second
from steadyroute.emulation.queues import QUEUE_MS
from steadyroute.emulation.waiting import wait_until
from steadyroute.progress import Deadline

_FIRST_PORT = 5201
_WARM_UP = 0.5
_MOST_STREAMS, _STREAMS_A_PROCESS = 640, 20
_LEAST_PACKETS = 16
_GRACE = 1.5
_STARTING = 0.012
"""The seconds that each further process needs to get ready."""


class Trial(NamedTuple):
    """What was sent, the fraction of it that was lost, and the Mbit/s on each arc meanwhile."""

    sent_mbps: float
    loss: float
    arc_mbps: Floats
    stuck: bool
    """Whether a sender had to be killed. With many streams, iperf now and then hangs."""


class Transfer(NamedTuple):
    """Traffic between two hosts, at most ``limit_mbps`` if that is given."""

    source: str
    target: str
    limit_mbps: float | None = None


@checked
def iperf(
    fabric: Fabric, transfers: Sequence[Transfer], seconds: float = 2, streams: int = 8
) -> list[float]:
    """Run TCP transfers at once, and return the Mbit/s that each one's receiver reports.

    Args:
        fabric: A running fabric.
        transfers: Each names two hosts or switches.
        seconds: How long they last.
        streams: The connections of each, so that it spreads over its paths.
    """
    sandbox = fabric.sandbox
    ports = range(_FIRST_PORT, _FIRST_PORT + len(transfers))
    processes = []
    try:
        for transfer, port in zip(transfers, ports, strict=True):
            node = fabric.node(transfer.target)
            serve = ["iperf", "-s", "-p", port, "-y", "C", "-i", _WARM_UP]
            processes.append(
                sandbox.spawn(serve, node=node, stdout=subprocess.PIPE, log="iperf.log")
            )
        wait_until(
            lambda: all(map(_listening, [fabric] * len(ports), transfers, ports)), "iperf", 20
        )
        clients = []
        for transfer, port in zip(transfers, ports, strict=True):
            send = ["iperf", "-c", fabric.host(transfer.target).ip, "-p", port, "-P", streams]
            send += ["-t", seconds + 2 * _WARM_UP]
            if transfer.limit_mbps is not None:
                # The kernel paces the stream. With -b, iperf would spin and starve the switch.
                send += ["--fq-rate", max(1000, int(transfer.limit_mbps * 1e6 / streams))]
            clients.append(sandbox.spawn(send, node=fabric.node(transfer.source), log="iperf.log"))
        processes += clients
        time.sleep(seconds + 2 * _WARM_UP)
    finally:
        for process in processes:
            sandbox.signal(process, signal.SIGKILL)
    return [_received_mbps(s.communicate()[0], seconds) for s in processes[: len(transfers)]]


def udp_loss(fabric: Fabric, transfers: Sequence[Transfer], seconds: float) -> Trial:
    """Have iperf send each transfer at its limit, and count at the hosts' ports what arrives.

    Rates count whole Ethernet frames, as the links' own do. A transfer has many streams, so that it
    splits as planned. Those of one process send at the same moments, so processes start in turn.
    """
    limits = [transfer.limit_mbps or 0 for transfer in transfers]
    streams = min(_MOST_STREAMS, packets_per_second(sum(limits)) * seconds / _LEAST_PACKETS)
    period = streams / packets_per_second(sum(limits))
    senders: list[tuple[Transfer, int, float]] = []
    for transfer, limit in zip(transfers, limits, strict=True):
        count = max(1, round(streams * limit / sum(limits)))
        for part in np.array_split(np.arange(count), math.ceil(count / _STREAMS_A_PROCESS)):
            senders.append((transfer, len(part), packets_per_second(limit) / count))
    counters, processes = Counters(fabric), []
    with contextlib.ExitStack() as stack:
        for target in {transfer.target for transfer in transfers}:
            stack.enter_context(fabric.udp_socket(target, _FIRST_PORT))  # or ICMP would answer
        first, start = counters.read(), time.time() + 0.2 + _STARTING * len(senders)
        for place, (transfer, count, rate) in enumerate(senders):
            send: list[object] = ["iperf", "-u", "-c", fabric.host(transfer.target).ip]
            send += ["-p", _FIRST_PORT, "-P", count, "-t", seconds, "--no-udp-fin"]
            send += ["-l", PAYLOAD_BYTES, "-b", max(1, round(rate * PAYLOAD_BYTES * 8))]
            send += ["--txstart-time", f"{start + period * (place * 0.618 % 1):.6f}"]
            process = fabric.sandbox.spawn(send, node=fabric.node(transfer.source), log="iperf.log")
            stack.callback(fabric.sandbox.signal, process, signal.SIGKILL)
            processes.append(process)
        time.sleep(max(0, start + 0.25 * seconds - time.time()))
        early = counters.read()
        time.sleep(max(0, start + 0.95 * seconds - time.time()))
        late = counters.read()
        ending = Deadline(0.05 * seconds + period + _GRACE)
        while not ending.passed and any(process.poll() is None for process in processes):
            time.sleep(0.01)
        stuck = [process for process in processes if process.poll() is None]
        for process in stuck:
            fabric.sandbox.signal(process, signal.SIGKILL)
        time.sleep(2 * QUEUE_MS / 1000 + fabric.slowest_path_seconds)
        last = counters.read()
    sent = last.offered - first.offered
    loss = 1 - (last.delivered - first.delivered) / sent if sent else 1.0
    return Trial(sent / seconds, max(loss, 0.0), late.mbps_since(early), bool(stuck))


def _listening(fabric: Fabric, transfer: Transfer, port: int) -> bool:
    table = fabric.sandbox.proc(fabric.node(transfer.target)) / "net/tcp"
    return f":{port:04X} 00000000:0000 0A" in table.read_text()


def _received_mbps(report: str, seconds: float) -> float:
    """Add up the server's interval reports for ``seconds`` after the warm-up."""
    total = 0
    for line in report.splitlines():
        fields = line.split(",")
        if len(fields) >= 9 and not fields[5].startswith("-"):  # a sum's id is negative
            start, end = map(float, fields[6].split("-"))
            if start >= _WARM_UP and end <= seconds + _WARM_UP:
                total += int(fields[7])
    return total * 8 / seconds / 1e6
