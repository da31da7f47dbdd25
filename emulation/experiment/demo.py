"""The demonstration: two routings at their worst, and two protections after the worst failure."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from steadyroute.controller.verifier.sweep import verify
from steadyroute.emulation.experiment.faults import LinkDown
from steadyroute.emulation.experiment.result import RunResult
from steadyroute.emulation.experiment.run import run
from steadyroute.emulation.prerequisites import require_prerequisites
from steadyroute.policies.model.evaluator import evaluate
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import make_plan
from steadyroute.progress import log
from steadyroute.topologies.network.loading import load_network

NETWORK = "zoo:Abilene"
ROUTINGS = ("ecmp", "optimal")
MESHED_NETWORK = "sndlib:polska"
"""Abilene has cuts of two links, so after its worst failure no repair has a choice."""
PROTECTIONS = ("ti-lfa", "balanced")


def run_demo(output: Path) -> list[RunResult]:
    """Run each routing under its own worst traffic, and fail the link that the first loads most."""
    require_prerequisites()
    network = load_network(NETWORK, capacity=1)
    plans = {r: make_plan(network, "hose", routing=r, protect="ti-lfa") for r in ROUTINGS}
    first = plans[ROUTINGS[0]]
    failure = LinkDown(5, *network.arc_label(evaluate(first.routing, first.traffic).arc))
    return _run_alike(plans, output, [failure], iperf_seconds=3)


def run_protection_demo(output: Path) -> list[RunResult]:
    """Run each protection under one matrix, and fail the link that is worst for the first."""
    network = load_network(MESHED_NETWORK, capacity=2000)
    plans = {p: make_plan(network, "dataset", routing="optimal", protect=p) for p in PROTECTIONS}
    (link,) = verify(plans[PROTECTIONS[0]]).failure_mlu_links
    return _run_alike(plans, output, [LinkDown(3, *link)], iperf_seconds=0, duration=8)


def _run_alike(
    plans: dict[str, Plan], output: Path, events: Sequence[LinkDown], **options: Any
) -> list[RunResult]:
    """All plans get the same events and the same link rate."""
    results: list[RunResult] = []
    for name, plan in plans.items():
        log.info("%s on %s", name, plan.network.name)
        link_mbps = results[0].link_mbps if results else None
        results.append(
            run(plan, events=events, output=output / name, link_mbps=link_mbps, **options)
        )
    return results
