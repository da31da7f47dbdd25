"""A large ``verify`` on many cores or machines, with the result of the serial check.

The failure sets are cut into runs of neighbours, and their tallies are merged in order. So the
counterexample and the worst set are the first ones, as they are in one process.
"""

import functools
import itertools
import json
import math
import time
from collections.abc import Iterator, Sequence

from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.verifier.checker import Checker, Tally
from steadyroute.controller.verifier.fabric import Failed
from steadyroute.controller.verifier.sweep import Spread
from steadyroute.errors import PrerequisiteError
from steadyroute.policies.plan.file import plan_from_document, plan_to_document
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import Deadline, Progress, log
from steadyroute.workers.choice import cores, open_pool
from steadyroute.workers.isolation import Job
from steadyroute.workers.pools import Pool

LARGE = 5000
"""Failure sets from which the time saved outweighs starting processes and compiling in each."""
_PARTS_PER_SLOT = 8
_MAX_PART = 500
_GRACE = 2
_ATTEMPTS = 2


def spread_for(
    plan: Plan, failures: int | None, max_sets: int, workers: int | None, scheduler: str | None
) -> Spread | None:
    """Spread where that is asked for, or else where the check is large and there are cores."""
    if scheduler is None and (workers or cores()) == 1:
        return None
    if scheduler is None and workers is None:
        links = len(plan.network.links)
        most = min(links, plan.protection.failures if failures is None else failures, 20)
        if min(max_sets, sum(math.comb(links, n + 1) for n in range(most))) < LARGE:
            return None

    def spread(plan: Plan, sets: Sequence[Failed], deadline: Deadline) -> Tally:
        with open_pool(workers, scheduler) as pool:
            return check_in(pool, plan, sets, deadline)

    return spread


def check_in(pool: Pool, plan: Plan, sets: Sequence[Failed], deadline: Deadline) -> Tally:
    """Check failure sets in a pool. A part whose process fails is tried once more."""
    size = min(_MAX_PART, len(sets) // (max(pool.slots(), 1) * _PARTS_PER_SLOT) + 1)
    end = time.time() + deadline.remaining
    patience = Deadline(deadline.remaining + _GRACE)
    document = json.dumps(plan_to_document(plan)).encode()
    tallies: dict[int, Tally] = {}
    progress = Progress("verifying")
    for attempt in range(1, _ATTEMPTS + 1):
        starts = [start for start in range(0, len(sets), size) if start not in tallies]
        if not starts or deadline.passed:
            break
        jobs = [Job(_check, (sets[start : start + size], end)) for start in starts]
        for ended in pool.outcomes(jobs, patience, document):
            if ended and ended[1].end == "ok":
                (tallies[starts[ended[0]]],) = ended[1].values
            elif ended and attempt == _ATTEMPTS:
                raise PrerequisiteError(f"a part of the check failed twice: {ended[1].cause}")
            elif ended:
                log.warning("a part of the check will be repeated: %s", ended[1].cause)
            done = sum(tally.failure_sets for tally in tallies.values())
            progress.update(f"{done:,} of {len(sets):,} failure sets")
    total = Tally()
    for start in sorted(tallies):
        total.merge(tallies[start])
    return total


@functools.lru_cache(maxsize=1)
def _checker(document: bytes) -> Checker:
    plan = plan_from_document(json.loads(document))
    return Checker(plan, compile_plan(plan))


def _check(document: bytes, sets: Sequence[Failed], end: float) -> Iterator[Tally]:
    """``end`` is on the wall clock, which is the only one that machines share."""
    yield _checker(document).check(itertools.takewhile(lambda _: time.time() < end, sets))
