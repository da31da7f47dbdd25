"""Verifying a plan."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from steadyroute.arguments import checked
from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.rules import Rules
from steadyroute.controller.verifier.checker import Checker, Tally
from steadyroute.controller.verifier.fabric import Failed
from steadyroute.controller.verifier.failure_sets import link_failure_sets
from steadyroute.controller.verifier.report import Verification
from steadyroute.errors import InputError
from steadyroute.policies.model.evaluator import evaluate
from steadyroute.policies.plan.file import PlanLike, load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import Deadline, log

MAX_SETS = 100_000
ROUNDING_LOSS = 0.02
"""A larger difference between the planned and the installed utilisation is warned of."""
Spread = Callable[[Plan, Sequence[Failed], Deadline], Tally]
"""Checks failure sets elsewhere, with a ``Checker`` of the plan's own rules in each worker."""


@checked
def verify(
    plan: PlanLike,
    failures: int | None = None,
    *,
    switch_failures: bool = False,
    risk_groups: Iterable[Collection[tuple[str, str]]] = (),
    max_sets: int = MAX_SETS,
    seed: int = 0,
    time_limit: float | None = None,
    rules: Rules | None = None,
    spread: Spread | None = None,
) -> Verification:
    """Execute a plan's rules, with no failure and under every set of a few failed links.

    Args:
        plan: A plan, or the path of one.
        failures: The most links that fail at once; by default what the protection promises.
        switch_failures: Also fails each switch.
        risk_groups: Groups of links, each by its two ends, that also fail together.
        max_sets: Past so many sets of links, a sample of them is checked.
        seed: For that sample.
        time_limit: Seconds, after which the result is unfinished and not ``ok``.
        rules: Checked in place of the plan's own.
        spread: Checks the failure sets elsewhere, such as in other processes.

    >>> from steadyroute.policies import make_plan
    >>> from steadyroute.topologies import load_network
    >>> result = verify(make_plan(load_network("ring:5"), protect="ti-lfa"))
    >>> result.failure_sets, result.lost
    (6, 0)
    """
    plan = load_plan(plan)
    network = plan.network
    deadline = Deadline(time_limit)
    failures = plan.protection.failures if failures is None else failures
    if failures < 0:
        raise InputError(f"the number of failures must be zero or more, not {failures}")
    sets, complete = link_failure_sets(len(network.links), failures, max_sets, seed)
    if not complete:
        log.warning("there are too many failure sets; checking a sample of %s", f"{len(sets):,}")
    sets += [
        frozenset(x for ends in group for x in network.links_named(*ends)) for group in risk_groups
    ]
    if switch_failures:
        links_at = (np.flatnonzero(network.tails == switch) // 2 for switch in range(network.size))
        sets += [frozenset(links.tolist()) for links in links_at]
    sets = list(dict.fromkeys(failed for failed in sets if failed))
    rules = rules or compile_plan(plan, deadline=deadline)
    checker = Checker(plan, rules, deadline)
    tally = checker.check_intact()
    installed_mlu = tally.mlu
    tally.merge(spread(plan, sets, deadline) if spread else checker.check(sets))
    finished = tally.failure_sets > len(sets)
    if not finished:
        log.warning(
            "the time limit passed after %d of %d failure sets, so the plan is not verified",
            *(tally.failure_sets, len(sets) + 1),
        )
    mlu = evaluate(plan.routing, plan.traffic).mlu
    _compare(plan, mlu, installed_mlu)
    flows = [len(switch.flows) for switch in rules.switches.values()]
    groups = [len(switch.groups) for switch in rules.switches.values()]
    return Verification(
        mlu=mlu,
        installed_mlu=installed_mlu,
        failures=failures,
        failure_sets=tally.failure_sets,
        exhaustive=complete and finished,
        lost=tally.lost,
        counterexample=tally.counterexample,
        looping=tally.looping,
        endless=tally.endless,
        max_stack=tally.max_stack,
        max_stretch=tally.max_stretch,
        failure_mlu=tally.mlu,
        failure_mlu_links=[network.link_label(link) for link in sorted(tally.mlu_links)],
        max_flows=max(flows),
        max_groups=max(groups),
        total_flows=sum(flows),
        total_groups=sum(groups),
        finished=finished,
        by_failure=tally.singles,
    )


def _compare(plan: Plan, mlu: float, installed_mlu: float) -> None:
    if not math.isclose(plan.figures.mlu, mlu, rel_tol=1e-6):
        log.warning(
            "the plan states an mlu of %.6g, but its routing gives %.6g", plan.figures.mlu, mlu
        )
    if abs(installed_mlu - mlu) > ROUNDING_LOSS * mlu:
        limit = plan.options.max_buckets
        log.warning(
            "the installed rules give an MLU of %.4g, %.1f%% %s the planned %.4g%s",
            *(installed_mlu, abs(installed_mlu / mlu - 1) * 100),
            *("above" if installed_mlu > mlu else "below", mlu),
            f"; a select group has {limit} buckets at most (--max-buckets)" if limit else "",
        )
