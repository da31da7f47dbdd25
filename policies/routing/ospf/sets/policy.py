"""``ospf`` over a traffic set: the integer weights whose ECMP routing is best in the worst case."""

import math
from dataclasses import replace

import numpy as np

from steadyroute.arrays import Ints
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.ratio import target_set
from steadyroute.policies.model.solution import Solution, Status
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.ospf.ecmp_model import TOLERANCE
from steadyroute.policies.routing.ospf.integer_weights import DEFAULT_MAX_WEIGHT, starting_weights
from steadyroute.policies.routing.ospf.sets.bounds import routing_bound
from steadyroute.policies.routing.ospf.sets.branch_and_price import branch_and_price
from steadyroute.policies.routing.ospf.sets.local_search import WORK, search
from steadyroute.policies.routing.ospf.sets.milp import require_small, solve_milp
from steadyroute.policies.routing.ospf.sets.scoring import Scorer
from steadyroute.progress import Deadline
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

EXACT_METHODS = {"milp": solve_milp, "branch-and-price": branch_and_price}
_EXACT_GAP = 1e-7


def ospf(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """Search for weights, and with an exact method go on from the best until none can be better."""
    deadline = Deadline(options.time_limit)
    method, max_weight = options.method or "local-search", options.max_weight or DEFAULT_MAX_WEIGHT
    exact = EXACT_METHODS.get(method)
    gap = options.gap if options.gap_given else _EXACT_GAP
    traffic = target_set(network, traffic, options)
    if exact:
        require_small(network, polyhedron_of(traffic), method)
    scorer = Scorer(network, traffic)

    def solution(weight: Ints, status: Status, bound: float) -> Solution:
        weighted = replace(network, weight=weight / np.gcd.reduce(weight))
        details = {"method": method, "max_weight": max_weight}
        return Solution(SegmentRouting(weighted), status, bound, details)

    bound = routing_bound(network, scorer.traffic, _part(deadline, 0.25))
    bound = max(bound, 1.0) if options.objective == "ratio" else bound
    starts = starting_weights(network, max_weight, min(max_weight, DEFAULT_MAX_WEIGHT))
    scored = [setting for weight in starts if (setting := scorer.score(weight, deadline))]
    if not scored:
        return solution(starts[0], "time-limit", bound)
    good_enough = bound / (1 - gap)
    best = search(
        scorer,
        min(scored, key=lambda setting: setting.mlu),
        max_weight,
        _part(deadline, 0.3) if exact else deadline,
        seed=options.seed,
        good_enough=good_enough,
        work=WORK if exact or options.time_limit is None else math.inf,
    )
    if exact and best.mlu > good_enough:
        best, proved = exact(scorer, best, max_weight, deadline, gap)
        bound = max(bound, min(proved, best.mlu))
    if best.mlu * (1 - gap - TOLERANCE) <= bound:
        return solution(best.weight, "optimal", bound)
    return solution(best.weight, "time-limit" if deadline.passed else "heuristic", bound)


def _part(deadline: Deadline, fraction: float) -> Deadline:
    """A deadline after this fraction of the time that is left."""
    return Deadline(deadline.remaining * fraction)
