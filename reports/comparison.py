"""Several routings for one network and traffic, side by side."""

import time
from collections.abc import Sequence
from typing import Any

from steadyroute.controller.verifier.sweep import verify
from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import make_plan
from steadyroute.policies.routing.table import ROUTINGS
from steadyroute.progress import Progress, log
from steadyroute.topologies.network.model import Network

MAX_EXECUTED = 20_000_000
"""The most commodities × arcs for which a plan's rules are executed unasked."""
_FIXED = ("ecmp", "wcmp", "vlb", "shortest-union")
"""Routings that have no method, so ``--method`` passes them by."""


def compare(network: Network, traffic: str, routings: Sequence[str], **options: Any) -> list[Json]:
    """Plan each routing, written as ``NAME`` or ``NAME/METHOD``, and list their figures.

    ``gain`` is a routing's throughput over the first one's; under ``ratio``, the first one's
    ratio over its own.
    """
    if not routings:
        raise InputError("--routing names no routing; write it as ecmp,optimal")
    for routing in routings:
        ROUTINGS[routing.partition("/")[0]]  # a mistyped name should not cost a long solve
    progress = Progress("comparing")
    rows: list[Json] = []
    for routing in routings:
        progress.update(routing)
        name, _, method = routing.partition("/")
        shared = None if name in _FIXED else options.get("method")
        own = options | {"method": method or shared}
        start = time.monotonic()
        plan = make_plan(network, traffic, routing=name, **own)
        seconds = round(time.monotonic() - start, 3)
        row = plan.summary() | {"method": plan.options.method, "seconds": seconds}
        rows.append(row | bucket_figures(plan))
    merits = [1 / row["ratio"] if row["ratio"] else row["throughput"] for row in rows]
    return [
        row | {"gain": merit / merits[0] if merits[0] else None}
        for row, merit in zip(rows, merits, strict=True)
    ]


def bucket_figures(plan: Plan) -> Json:
    """What ``--max-buckets`` costs, found by executing the rules. Nothing without that limit."""
    if plan.options.max_buckets is None:
        return {}
    if len(plan.network.terminals) ** 2 * plan.network.arcs > MAX_EXECUTED:
        log.warning("mlu leaves out the loss from --max-buckets; `verify` gives installed_mlu")
        return {}
    executed = verify(plan, 0)
    return {
        "installed_mlu": executed.installed_mlu,
        "bucket_loss": round(1 - plan.figures.mlu / executed.installed_mlu, 9) + 0.0,
        "max_flows": executed.max_flows,
        "max_groups": executed.max_groups,
    }
