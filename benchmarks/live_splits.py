"""What exact splits cost, against the datapath's own hash slots. Needs root.

Opposite switches of ``ring:4`` split half and half, which both ways can do. ``--max-buckets 2``
leaves no room for the spare bucket, and so gives slots.
"""

import statistics
import time

from harness import QUICK, print_table

from steadyroute.emulation import Fabric, Transfer, iperf, ovs, start_fabric
from steadyroute.emulation.measure.probes import PROBE_RATE, ProbePath, ProbeStream
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network

FAILURES = 1 if QUICK else 7
FLOWS = (50,) if QUICK else (50, 4000)


def outage(fabric: Fabric, flows: int) -> tuple[float, int]:
    """The milliseconds' worth of the failed link's packets that are lost, and the cached flows."""
    stream = ProbeStream(fabric, ProbePath("0", "2", range(20000, 20000 + flows)))
    time.sleep(0.3 + flows / PROBE_RATE)
    cached = len(ovs.control(fabric.sandbox, "dpctl/dump-flows").splitlines())
    fabric.link_down("0", "1")
    time.sleep(0.7)
    lost = stream.finish(2).lost_packets
    fabric.link_up("0", "1")
    fabric.settle()
    return 1000 * lost / (PROBE_RATE / 2), cached


def measure(name: str, max_buckets: int | None) -> list[object]:
    plan = make_plan(load_network("ring:4"), protect="ti-lfa", max_buckets=max_buckets)
    with start_fabric(plan) as fabric:
        (mbps,) = iperf(fabric, [Transfer("0", "2")], seconds=1 if QUICK else 5)
        runs = [[outage(fabric, flows) for _ in range(FAILURES)] for flows in FLOWS]
    outages = (statistics.median(ms for ms, _ in run) for run in runs)
    return [name, mbps, *outages, runs[-1][-1][1]]


if __name__ == "__main__":
    header = ["Splits", "TCP Mbit/s", *(f"Outage ms, {n:,} flows" for n in FLOWS), "Cached flows"]
    ways = [("Largest draw", None), *([] if QUICK else [("Slots", 2)])]
    print_table(header, [measure(*way) for way in ways])
