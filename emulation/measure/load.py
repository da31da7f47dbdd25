"""Offering a traffic matrix as thousands of UDP flows.

Switches split by flow, so a link that carries n flows is off by about 1/√n. iperf cannot open
enough flows to check a split to a few percent; here every packet is a flow.
"""

import contextlib
import json
import subprocess
from collections.abc import Iterator

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.workers import worker_command

FRAME_BYTES = 1400
PAYLOAD_BYTES = FRAME_BYTES - 14 - 20 - 8
_PORT = 7002


class Load:
    """A running sender. It stops by itself after ``limit`` seconds."""

    def __init__(
        self, fabric: Fabric, stack: contextlib.ExitStack, seed: int, limit: float, flows: int
    ) -> None:
        self._fabric = fabric
        self._senders = {}
        for host in fabric.plan.wiring.hosts:
            stack.enter_context(fabric.udp_socket(host, _PORT))  # an open port sends no ICMP back
            self._senders[host.name] = stack.enter_context(fabric.raw_socket(host)).fileno()
        self._process = fabric.sandbox.spawn(
            worker_command("load", _PORT, PAYLOAD_BYTES, seed, limit, flows),
            pass_fds=list(self._senders.values()),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            log="load.log",
        )
        self._started = False
        self.lag = 0.0
        """After the end: the longest time, in seconds, by which a packet was sent late."""

    def offer(self, mbps: Floats) -> None:
        """Send this matrix between the switches' first hosts, from now on."""
        names = self._fabric.plan.network.switches
        host = self._fabric.host
        self.offer_between_hosts(
            [(host(names[s]).name, host(names[t]).ip, mbps[s, t]) for s, t in np.argwhere(mbps > 0)]
        )

    def offer_between_hosts(self, rates: list[tuple[str, str, float]]) -> None:
        """Send from each named host to an address at so many Mbit/s, from now on."""
        order = [(self._senders[name], ip, packets_per_second(mbps)) for name, ip, mbps in rates]
        print(json.dumps(order), file=self._process.stdin, flush=True)

    def wait_until_sending(self) -> None:
        """The sender is a process that takes a moment to start."""
        assert self._process.stdout
        if not self._started:
            self._started = bool(self._process.stdout.readline())

    def stop(self) -> None:
        self.wait_until_sending()
        self.lag = float(self._process.communicate()[0] or 0)


@contextlib.contextmanager
def offering(fabric: Fabric, limit: float, seed: int = 0, flows: int = 0) -> Iterator[Load]:
    """Run a sender for the length of the block, and for ``limit`` seconds at most.

    With ``flows``, each pair has so many lasting flows, and not a new one for each packet.
    """
    with contextlib.ExitStack() as stack:
        load = Load(fabric, stack, seed, limit, flows)
        try:
            yield load
        finally:
            load.stop()


def packets_per_second(mbps: float) -> float:
    return float(mbps * 1e6 / 8 / FRAME_BYTES)
