"""The demonstration: one network under two routings, each at its worst and with a link failure."""

from pathlib import Path

from steadyroute.emulation.experiment.faults import LinkDown
from steadyroute.emulation.experiment.result import RunResult
from steadyroute.emulation.experiment.run import run
from steadyroute.emulation.prerequisites import require_prerequisites
from steadyroute.policies.model.evaluator import evaluate
from steadyroute.policies.plan.planner import make_plan
from steadyroute.progress import log
from steadyroute.topologies.network.loading import load_network

NETWORK = "zoo:Abilene"
ROUTINGS = ("ecmp", "optimal")


def run_demo(output: Path) -> list[RunResult]:
    """Run each routing, failing its busiest link. Both get the same link rate."""
    require_prerequisites()
    network = load_network(NETWORK)
    results: list[RunResult] = []
    for routing in ROUTINGS:
        log.info("%s: planning for %s", routing, NETWORK)
        plan = make_plan(network, "hose", routing=routing, protect="ti-lfa")
        failure = LinkDown(5, *network.arc_label(evaluate(plan.routing, plan.traffic).arc))
        link_mbps = results[0].link_mbps if results else None
        results.append(
            run(
                plan,
                events=[failure],
                iperf_seconds=3,
                output=output / routing,
                link_mbps=link_mbps,
            )
        )
    return results
