"""Why a plan's worst utilisation is what it is."""

import numpy as np

from steadyroute.arguments import checked
from steadyroute.controller.verifier.sweep import verify
from steadyroute.documents import Json
from steadyroute.errors import InputError, UnfinishedError
from steadyroute.policies.model.evaluator import LinkCases
from steadyroute.policies.plan.file import PlanLike, load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.upgrades import TIED, upgrades
from steadyroute.progress import Deadline, log
from steadyroute.specs import number

TIME_LIMIT = 120.0
_MAX_SHARES = 200_000_000


@checked
def explain(
    plan: PlanLike,
    source: str | None = None,
    target: str | None = None,
    *,
    time_limit: float | None = TIME_LIMIT,
) -> Json:
    """Find a plan's busiest links, the demands behind them, its worst failures and best upgrades.

    The result holds lists of records: ``bottlenecks``, ``failures``, ``upgrades`` and ``paths``.

    Args:
        plan: A plan, or the path of one.
        source: With ``target``, the pair whose paths to list. By default it is the pair that loads
            the first bottleneck most.
        target: The other end of that pair.
        time_limit: Seconds for trying failures and upgrades. If it passes, ``complete`` is false.

    >>> from steadyroute.policies import make_plan
    >>> found = explain(make_plan("ring:4", {("0", "1"): 3}))
    >>> [(each["from"], each["to"], each["utilisation"]) for each in found["bottlenecks"]]
    [('0', '1', 3.0)]
    """
    plan = load_plan(plan)
    deadline = Deadline(None if time_limit is None else number(time_limit, "--time-limit"))
    network = plan.network
    if (source is None) != (target is None):
        raise InputError("give both --from and --to, or neither")
    if len(network.terminals) ** 2 * network.arcs > _MAX_SHARES:
        raise InputError(
            f"{network.name} is too large to explain: pairs × arcs may be {_MAX_SHARES:,} at most"
        )
    if source is not None and target is not None:
        network.commodity(source, target)
    cases = LinkCases(plan.routing, plan.traffic)
    used = cases.utilisations()
    tied = np.flatnonzero(used >= used.max() * (1 - TIED))
    tied = tied[np.argsort(-used[tied].round(9), kind="stable")]
    arcs = [arc for arc in tied.tolist() if not (network.shared_capacity and arc % 2)]
    bottlenecks = [_bottleneck(plan, cases, arc) for arc in arcs]
    heaviest = bottlenecks[0]["demands"][0]
    pair = source or heaviest["source"], target or heaviest["target"]
    failures = _failures(plan, deadline.part(1 / 2))
    tried = sorted(upgrades(plan, used, deadline), key=lambda each: round(each[1] / used.max(), 5))
    for what, found in (("failures", failures), ("upgrades", tried)):
        if len(found) < len(network.links):
            log.warning(
                "the time limit left room for the %s of only %d of %d links",
                *(what, len(found), len(network.links)),
            )
    return {
        "network": network.name,
        "routing": plan.options.routing,
        "protection": plan.options.protect,
        "mlu": float(used.max()),
        "bottlenecks": bottlenecks,
        "source": pair[0],
        "target": pair[1],
        "paths": plan.paths(*pair),
        "failures": failures,
        "upgrades": [{"link": list(network.link_label(link)), "mlu": mlu} for link, mlu in tried],
        "complete": len(failures) == len(tried) == len(network.links),
    }


def _bottleneck(plan: Plan, cases: LinkCases, arc: int) -> Json:
    """A link with the demands of its own worst matrix that cross it, the heaviest first."""
    network, worst, shares = plan.network, cases.worst(arc), cases.shares(arc)
    capacity = float(network.resource_capacity[network.resource_of[arc]])
    loads = worst.matrix * shares
    pairs = sorted(map(tuple, np.argwhere(loads > 0)), key=lambda pair: -loads[pair])
    demands = [
        {
            "source": network.switches[source],
            "target": network.switches[target],
            "volume": float(worst.matrix[source, target]),
            "share": float(shares[source, target]),
            "utilisation": float(loads[source, target] / capacity),
        }
        for source, target in pairs
    ]
    tail, head = network.arc_label(arc)
    return {
        "from": tail,
        "to": head,
        "capacity": capacity,
        "utilisation": worst.mlu,
        "demands": demands,
    }


def _failures(plan: Plan, deadline: Deadline) -> list[Json]:
    """Each link's failure under the plan's own rules, the worst first."""
    try:
        found = verify(plan, 1, time_limit=deadline.remaining).by_failure
    except UnfinishedError:
        return []
    ranked = sorted(found, key=lambda each: (-each.lost, -round(each.mlu, 6)))
    return [each.model_dump(mode="json") for each in ranked]
