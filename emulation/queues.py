"""The queues that give a link its rate and its delay."""

from steadyroute.emulation.sandbox import Sandbox
from steadyroute.errors import FabricError

QUEUE_MS = 50
_IN_FLIGHT = 1_000_000
"""Packets that netem may hold. The rate's own queue is the one that overflows."""


def has_netem(sandbox: Sandbox) -> bool:
    try:
        sandbox.batch("tc", ["qdisc add dev lo root netem", "qdisc del dev lo root"])
    except FabricError:
        return False
    return True


def queue_lines(interface: str, mbps: float | None, delay_ms: float | None) -> list[str]:
    """Commands for ``tc`` that replace an interface's queues.

    >>> queue_lines("s1-eth1", 8, None)
    ['qdisc replace dev s1-eth1 root tbf rate 8000000bit burst 10000 latency 50ms']
    """
    lines, place = [], "root"
    if delay_ms:
        lines = [f"root handle 1: netem delay {delay_ms * 1000:.0f}us limit {_IN_FLIGHT}"]
        place = "parent 1:1 handle 2:"
    if mbps:
        mbps = min(mbps, 100_000)
        burst = max(8000, int(mbps * 125 * 10))  # 10 ms, for a switch that sends in bursts
        lines.append(f"{place} tbf rate {mbps * 1e6:.0f}bit burst {burst} latency {QUEUE_MS}ms")
    return [f"qdisc replace dev {interface} {line}" for line in lines]
