"""What doubling each link's capacity would gain."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import route_and_protect
from steadyroute.policies.routing.lookup import is_installed
from steadyroute.progress import Deadline, Progress, log, said_once
from steadyroute.topologies.traffic.sets.routable import Routable

TIED = 1e-4
"""Links this close to the worst utilisation count as tied, since solvers stop about there."""


def upgrades(plan: Plan, used: Floats, deadline: Deadline) -> Iterator[tuple[int, float]]:
    """Links, the busiest first, each with the MLU of planning again once its capacity is doubled.

    The traffic and the link weights stay. ``used`` is each arc's worst utilisation now.
    """
    by_link, options = used.reshape(-1, 2).max(axis=1), plan.options
    own = not is_installed(options.routing)
    if own:
        log.warning(
            "%s cannot be planned again from a plan, so upgrades keep its paths", options.routing
        )
    relative = isinstance(plan.traffic, Routable)  # such a set grows with the capacities
    fixed = own or (options.routing == "ecmp" and not relative)
    # A convex program's optimum does not depend on a constraint that it leaves slack.
    exact = plan.figures.lower_bound is not None and plan.figures.lower_bound >= used.max() * (
        1 - TIED / 10
    )
    convex = exact and options.routing in ("optimal", "two-segment") and options.objective == "mlu"
    convex = convex and not options.protect.startswith("balanced")
    progress = Progress("trying upgrades")
    with said_once():
        for done, link in enumerate(np.argsort(-by_link.round(9), kind="stable").tolist()):
            progress.update(f"{done} of {len(by_link)} links")
            if fixed:
                yield link, float(max(np.delete(by_link, link).max(initial=0), by_link[link] / 2))
            elif convex and by_link[link] < used.max() * (1 - TIED):
                yield link, float(used.max())
            elif not deadline.passed and (mlu := _planned_again(plan, link, deadline)):
                yield link, mlu


def _planned_again(plan: Plan, link: int, deadline: Deadline) -> float | None:
    """``None`` if the deadline cut the search short, since that would understate the gain."""
    capacity = plan.network.capacity.copy()
    capacity[2 * link : 2 * link + 2] *= 2
    network = replace(plan.network, capacity=capacity)
    traffic = plan.traffic.from_document(network, plan.traffic.to_document(plan.network))
    limit = min(deadline.remaining, plan.options.time_limit or np.inf)
    changed: dict[str, object] = {"time_limit": max(limit, 1e-3) if np.isfinite(limit) else None}
    if not plan.options.protect.startswith("balanced"):  # no other scheme changes the routing
        changed["protect"] = "none"
    figures = route_and_protect(network, traffic, plan.options.model_copy(update=changed)).figures
    cut = figures.status == "time-limit" and limit != plan.options.time_limit
    return None if cut else figures.mlu
