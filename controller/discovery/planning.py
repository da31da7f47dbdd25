"""The process that plans for a discovered fabric: ``planning NETWORK OUTPUT``.

It takes its choices from the controller's variables. It saves each plan that is better than the
last, so the controller can stop it at any time.
"""

import os
import sys
from pathlib import Path

from steadyroute.controller.settings import Settings
from steadyroute.errors import SteadyrouteError
from steadyroute.policies.plan.file import save_plan
from steadyroute.policies.plan.planner import make_plan
from steadyroute.progress import log
from steadyroute.topologies.network.loading import load_network
from steadyroute.topologies.traffic.loading import load_traffic

_WORTH_IT = 0.995
"""ECMP has the smallest tables, so another routing must be better by more than rounding."""
_MAX_OPTIMAL = 32
"""Its tables grow with the cube of the switches, and past this take too long to install."""


def main(source: str, output: str) -> None:
    os.nice(5)  # userspace switches share the CPU
    settings, network = Settings.from_environment(), load_network(source)
    usual = ["ecmp", "two-segment", *["optimal"] * (network.size <= _MAX_OPTIMAL)]
    usual = ["smore"] if settings.adapt else usual
    routings = [settings.routing] if settings.routing else usual
    limit = settings.planning_seconds / max(1, len(routings) - 1)
    options = {"protect": settings.protect or "ti-lfa", "time_limit": limit}
    best = float("inf")
    for routing in routings:
        try:
            unit = settings.demand_unit
            traffic = load_traffic(network, settings.traffic or "hose", demand_unit=unit)
            plan = make_plan(network, traffic, routing=routing, **options)
        except SteadyrouteError as error:
            if routing == routings[0]:
                sys.exit(str(error))
            log.warning("%s is left out: %s", routing, error)
            continue
        if (value := plan.figures.ratio or plan.figures.mlu) < best * _WORTH_IT:
            best = value
            save_plan(plan, Path(output))
        if len(network.links) < network.size:  # a tree has only one routing
            break


if __name__ == "__main__":
    main(*sys.argv[1:])
