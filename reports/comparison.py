"""Several routings for one network and traffic, side by side."""

import copy
import time
from collections.abc import Sequence
from typing import Any

from steadyroute.controller.verifier.loads import installed_mlu
from steadyroute.controller.verifier.sweep import verify
from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import make_plan, options_taken
from steadyroute.policies.routing.table import ROUTINGS
from steadyroute.progress import Progress, log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.loading import hint_at_units, load_traffic
from steadyroute.topologies.traffic.model import Traffic

QUICK = 40_000
MAX_EXECUTED = 20_000_000
"""The most commodities × arcs for which a plan's rules are executed unasked: always, and under
``--max-buckets``. Without that limit, rounding adds at most a fraction of a percent at a hop."""


def compare(
    network: Network,
    traffic: str,
    routings: Sequence[str],
    failures: int = 0,
    *,
    demand_unit: str | None = None,
    **options: Any,
) -> list[Json]:
    """Plan each routing, written as ``NAME`` or ``NAME/METHOD``, and list their figures.

    Each gets those of the options that it takes. ``gain`` is a routing's throughput over the first
    one's; under ``ratio``, the first one's ratio over its own. With ``failures``, each plan's
    rules are executed under every set of up to so many failed links.
    """
    if not routings:
        raise InputError("--routing names no routing; write it as ecmp,optimal")
    for routing in routings:
        ROUTINGS[routing.partition("/")[0]]  # a mistyped name should not cost a long solve
    if failures and options.get("protect", "none") == "none":
        log.warning("without --protect, failures lose packets, which then load no link")
    progress = Progress("comparing")
    loaded = load_traffic(network, traffic, demand_unit=demand_unit)
    rows: list[Json] = []
    for routing, own in zip(routings, _shared_out(network, loaded, routings, options), strict=True):
        progress.update(routing)
        start = time.monotonic()
        plan = make_plan(network, copy.copy(loaded), **own)
        seconds = round(time.monotonic() - start, 3)
        row = plan.summary() | {"method": plan.options.method, "seconds": seconds}
        rows.append(row | installed_figures(plan) | _failure_figures(plan, failures))
    hint_at_units(network, traffic, rows[0]["mlu"])
    merits = [1 / row["ratio"] if row["ratio"] else row["throughput"] for row in rows]
    return [
        row | {"gain": merit / merits[0] if merits[0] else None}
        for row, merit in zip(rows, merits, strict=True)
    ]


def _failure_figures(plan: Plan, failures: int) -> Json:
    if not failures:
        return {}
    found = verify(plan, failures, seed=plan.options.seed, time_limit=plan.options.time_limit)
    keys = {"failure_mlu", "failure_mlu_links", "lost", "failure_sets", "exhaustive"}
    return found.model_dump(mode="json", include=keys)


def _shared_out(
    network: Network, traffic: Traffic, routings: Sequence[str], options: Json
) -> list[Json]:
    """Each routing's options. One that none takes goes to the first, which refuses it or warns."""
    shares = []
    for name, _, method in (routing.partition("/") for routing in routings):
        own: Json = {"routing": name} | ({"method": method} if method else {})
        shares.append(options_taken(network, traffic, options | own) | own)
    unused = {name: value for name, value in options.items() if not any(name in s for s in shares)}
    shares[0] |= unused
    return shares


def installed_figures(plan: Plan) -> Json:
    """What the rules deliver, where executing them is quick, and what ``--max-buckets`` costs."""
    limited = plan.options.max_buckets is not None
    if len(plan.network.terminals) ** 2 * plan.network.arcs > (MAX_EXECUTED if limited else QUICK):
        if limited:
            log.warning("mlu leaves out the loss from --max-buckets; `verify` gives installed_mlu")
        return {}
    if not limited:
        return {"installed_mlu": installed_mlu(plan)}
    executed = verify(plan, 0)
    return {
        "installed_mlu": executed.installed_mlu,
        "bucket_loss": round(1 - plan.figures.mlu / executed.installed_mlu, 9) + 0.0,
        "max_flows": executed.max_flows,
        "max_groups": executed.max_groups,
    }
