"""Which hosts reach which, by sending a packet between every two."""

import contextlib
import selectors
import time

from steadyroute.arguments import checked
from steadyroute.emulation.fabric import Fabric

_PORT = 7001
_BURST = 64
"""Packets in flight at once. Many more would overflow the switches' receive queues."""


@checked
def unreachable_pairs(fabric: Fabric, attempts: int = 3) -> list[tuple[str, str]]:
    """The ordered pairs of hosts between which no packet got through.

    Args:
        fabric: A running fabric.
        attempts: How many packets a pair may try.
    """
    hosts = fabric.plan.wiring.hosts
    names = {host.ip: host.name for host in hosts}
    missing = {(s.name, t.name): t.ip for s in hosts for t in hosts if s is not t}
    with contextlib.ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        sockets = {h.name: stack.enter_context(fabric.udp_socket(h, _PORT)) for h in hosts}
        for name, opened in sockets.items():
            selector.register(opened, selectors.EVENT_READ, name)

        def collect(awaited: list[tuple[str, str]], patience: float) -> None:
            end = time.monotonic() + patience
            while any(pair in missing for pair in awaited) and time.monotonic() < end:
                for key, _ in selector.select(patience / 10):
                    _, (address, _) = sockets[key.data].recvfrom(16)
                    missing.pop((names.get(address, ""), key.data), None)

        for _ in range(attempts):
            pairs = list(missing)
            for start in range(0, len(pairs), _BURST):
                burst = [pair for pair in pairs[start : start + _BURST] if pair in missing]
                for pair in burst:
                    with contextlib.suppress(OSError):
                        sockets[pair[0]].sendto(b"reach", (missing[pair], _PORT))
                collect(burst, 0.1)
            collect(pairs, 0.3 + fabric.slowest_path_seconds)
    return list(missing)
