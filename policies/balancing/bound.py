"""A utilisation that no routing and no protection can stay under after every failure.

Even a controller that routes everything afresh has only the links that are left. So each failure
gives a bound: the optimum of the network without its links. Each is proven by prices on the links.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from steadyroute.policies.balancing.search import CLOSE, RepairSearch, one_matrix
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.balanced.failures import Failure
from steadyroute.policies.routing.optimal.hose.optimal import optimal_for_hose
from steadyroute.policies.routing.optimal.polyhedral.program import (
    SMALL_PROGRAM,
    FlowProgram,
    program_size,
)
from steadyroute.progress import Deadline, Progress, log
from steadyroute.solvers.running import SolverError
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.least_mlu import least_mlu, rough_bound
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

_EFFORT = 100_000
"""Programs for single matrices are solved until they add up to this many variables."""
_SET_FAILURES = 2
_SMALL_SET = 16_000
"""Up to this many commodities × arcs, the worst failures are bounded over the whole set."""


def failure_bound(search: RepairSearch, known: float, deadline: Deadline) -> float:
    """Raise the bound ``known``. A failure that the repairs keep below it cannot do that."""
    loads, progress = search.loads, Progress("bounding the utilisation after a failure")
    network, ranked = loads.network, search.ranked()
    bound = max(known, rough_bound(network, loads.traffic))
    count = max(3, _EFFORT // (len(network.terminals) * network.arcs))
    steps = [(_quick, ranked), (_of_one_matrix, ranked[:count])]
    if not one_matrix(loads.traffic) and len(loads.pairs) * network.arcs <= _SMALL_SET:
        steps.append((_of_the_set, ranked[:_SET_FAILURES]))
    for bounds, failures in steps:
        for failure in failures:
            progress.update(f"between {bound:.6g} and {search.mlu:.6g}")
            if search.worst[failure].mlu <= bound * (1 + CLOSE / 10) or deadline.passed:
                break
            try:
                bound = max([bound, *bounds(search, failure, deadline)])
            except SolverError as error:
                log.warning("%s; failure_lower_bound may be lower than it could be", error)
    return bound


def _quick(search: RepairSearch, failure: Failure, deadline: Deadline) -> Iterator[float]:
    left = search.loads.network.without_links(failure)
    if not left.components().any():
        yield rough_bound(left, search.loads.traffic)


def _of_one_matrix(search: RepairSearch, failure: Failure, deadline: Deadline) -> Iterator[float]:
    """By the matrix that is worst for the repairs, less the demands that are cut off."""
    demands = Demands.from_matrix(search.loads.traffic.completed(search.worst[failure].matrix))
    left = replace(search.loads.network.without_links(failure), dataset=(demands,))
    part = left.largest_component()
    if len(part.dataset[0]):
        yield least_mlu(part, part.dataset[0], deadline).value


def _of_the_set(search: RepairSearch, failure: Failure, deadline: Deadline) -> Iterator[float]:
    """Switches do not know the matrix, so one routing must serve the whole set."""
    left = search.loads.network.without_links(failure)
    traffic = search.loads.traffic
    if left.components().any():
        return
    if isinstance(traffic, Hose):
        limit = max(deadline.remaining, 1e-3) if deadline.remaining < math.inf else None
        yield optimal_for_hose(left, traffic, PlanOptions(time_limit=limit)).lower_bound or 0
    elif program_size(left, polyhedron_of(traffic)) <= SMALL_PROGRAM:
        yield FlowProgram(left, traffic).proven_bound(deadline)
