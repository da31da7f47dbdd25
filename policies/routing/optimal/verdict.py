"""A result is called optimal only once the evaluator has found it as good as its bound."""

import math
from collections.abc import Iterable

from steadyroute.policies.model.evaluator import evaluate
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.progress import Deadline, log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import rough_bound
from steadyroute.topologies.traffic.model import Traffic

EXACT = 1e-5
"""How far, as a fraction, rounding may take an exact method's routing from its bound."""
LONG_PATHS = "the routing's paths may be longer than they need be"


def best_of(
    routings: Iterable[Routing], traffic: Traffic, bound: float, gap: float = EXACT / 10
) -> tuple[Routing, float]:
    """The first routing within ``gap`` of the bound, or else the best, and its worst case."""
    found = []
    for routing in routings:
        found.append((routing, evaluate(routing, traffic).mlu))
        if found[-1][1] * (1 - gap) <= bound:
            break
    return min(found, key=lambda entry: entry[1])


def judged(
    routing: Routing, mlu: float, bound: float, deadline: Deadline, gap: float = EXACT
) -> Solution:
    """Give a routing its status. A bound that the routing itself beats is false, and is dropped."""
    if bound > mlu * (1 + EXACT):
        return stopped(routing, None, deadline)
    if mlu * (1 - gap) <= bound or math.isclose(mlu, bound, rel_tol=EXACT / 10):
        return Solution(routing, "optimal", min(bound, mlu))
    return stopped(routing, bound, deadline)


def stopped(routing: Routing, bound: float | None, deadline: Deadline) -> Solution:
    """A routing that is not known to be optimal, with a warning that says why."""
    late = deadline.passed
    cause = "the time limit passed" if late else "the solver's precision ran out"
    log.warning("%s before the optimum was proven; keeping the best routing so far", cause)
    return Solution(routing, "time-limit" if late else "heuristic", bound)


def not_begun(network: Network, traffic: Traffic, what: str) -> Solution:
    """ECMP and a quick bound, in place of work that no deadline could interrupt in time."""
    log.warning("setting up %s would take longer than the time limit, so this is ECMP", what)
    return Solution(SegmentRouting(network), "time-limit", rough_bound(network, traffic))
