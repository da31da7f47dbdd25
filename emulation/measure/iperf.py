"""TCP throughput, measured by iperf."""

import signal
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.waiting import wait_until

_FIRST_PORT = 5201
_WARM_UP = 0.5


class Transfer(NamedTuple):
    """Traffic between two hosts, at most ``limit_mbps`` if that is given."""

    source: str
    target: str
    limit_mbps: float | None = None


def iperf(
    fabric: Fabric, transfers: Sequence[Transfer], seconds: float = 2, streams: int = 8
) -> list[float]:
    """Run the transfers at once, and return the Mbit/s that each one's receiver reports.

    Each has ``streams`` TCP connections, so that it spreads over its paths.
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


def _listening(fabric: Fabric, transfer: Transfer, port: int) -> bool:
    table = Path(f"/proc/{fabric.sandbox.pid}/root/proc/{fabric.node(transfer.target)}/net/tcp")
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
