"""Outage under load, over many failures of Abilene's links. Needs root."""

import statistics

from harness import QUICK, print_table

from steadyroute.emulation import Event, LinkDown, LinkUp, SilentLoss, run
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network

FAILURES = 1 if QUICK else 20
PERIOD = 3.0


def outages(kind: type[LinkDown | SilentLoss]) -> list[object]:
    plan = make_plan(load_network("zoo:Abilene"), protect="ti-mfa:2")
    events: list[Event] = []
    for turn in range(FAILURES):
        link = plan.network.link_names(turn % len(plan.network.links))
        events += [kind(turn * PERIOD, *link), LinkUp(turn * PERIOD + 1, *link)]
    result = run(plan, events=events, duration=events[-1].at + 0.5, iperf_seconds=0)
    times = [failure.outage_ms for failure in result.failures if failure.probe]
    return [kind.kind, len(times), statistics.median(times), min(times), max(times)]


if __name__ == "__main__":
    kinds: list[type[LinkDown | SilentLoss]] = [LinkDown] if QUICK else [LinkDown, SilentLoss]
    print_table(["Failure", "Probed", "Median ms", "Least ms", "Most ms"], map(outages, kinds))
