"""Outage on Abilene, idle and beside lasting flows, over a failure of each link. Needs root."""

import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from harness import QUICK, print_table

from steadyroute.emulation import Fabric, start_fabric
from steadyroute.emulation.measure.load import offering, packets_per_second
from steadyroute.emulation.measure.probes import ProbeStream, path_across
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network

FLOWS, PACKETS_A_SECOND = 2000, 2
"""Beside the probe: so many flows, each at this rate."""
Fault = Callable[[Fabric, str, str], None]


def outages(fabric: Fabric, fault: Fault) -> Iterator[float]:
    for way in fabric.plan.network.ways[: 1 if QUICK else None : 2]:
        if path := path_across(fabric, [way]):
            stream = ProbeStream(fabric, path)
            time.sleep(0.15)
            fault(fabric, way.tail, way.head)
            time.sleep(0.2)
            yield stream.finish(2).outage_ms
            fabric.link_up(way.tail, way.head)
            fabric.settle()
            time.sleep(2 if fabric.bfd_ms else 0.1)


def rows(name: str, fault: Fault, **options: Any) -> Iterator[list[object]]:
    plan = make_plan(load_network("zoo:Abilene", capacity=1), routing="optimal", protect="ti-lfa")
    pairs = 1 - np.eye(plan.network.size)
    each = round(FLOWS / pairs.sum() + 0.5)
    with start_fabric(plan, link_mbps=20, **options) as fabric:
        for flows in (0,) if fabric.bfd_ms else (0, each):
            with offering(fabric, limit=120, flows=flows) as load:
                load.offer(pairs * flows * PACKETS_A_SECOND / packets_per_second(1))
                time.sleep(1 if flows else 0)
                found = list(outages(fabric, fault))
            yield [name, int(flows * pairs.sum()), len(found), statistics.median(found), max(found)]


def main() -> None:
    cases: list[tuple[str, Fault, dict[str, int]]] = [
        ("Default", Fabric.link_down, {}),
        ("Open vSwitch's own cache size", Fabric.link_down, {"cached_flows": 200_000}),
        ("A silent failure, with BFD at 10 ms", Fabric.link_silent, {"bfd_ms": 10}),
    ]
    found = (
        row for n, f, options in cases[: 1 if QUICK else None] for row in rows(n, f, **options)
    )
    print_table(["Settings", "Other flows", "Failures", "Median ms", "Most ms"], found)


if __name__ == "__main__":
    main()
