"""``optimal`` under hose traffic: reduce the problem, solve it, and expand the answer."""

import math
from dataclasses import replace

import numpy as np

from steadyroute.errors import InputError
from steadyroute.policies.model.forms.orbits import OrbitRouting
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.model.symmetry.commodities import CommodityOrbits
from steadyroute.policies.model.symmetry.compression import small_quotient
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.policies.model.symmetry.quotient import MAX_SHARES, Quotient
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.optimal.hose.flow_model import FlowModel
from steadyroute.policies.routing.optimal.hose.goals import alpha_of
from steadyroute.policies.routing.optimal.hose.pendant_trees import Folding
from steadyroute.policies.routing.optimal.hose.stages import solve
from steadyroute.policies.routing.optimal.verdict import best_of
from steadyroute.policies.routing.table import ROUTINGS
from steadyroute.progress import Deadline, log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.cuts import cut_bound
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.least_mlu import rough_bound

_SHARES_A_SECOND = 200_000
_WEIGHTED_SHARES = 20_000
"""Up to this many commodities × arcs, path lengths count for more than symmetry."""
_TWO_SEGMENT_SIZES = (25, 300)


def optimal_for_hose(network: Network, hose: Hose, options: PlanOptions) -> Solution:
    """The best routing for the objective, and among equally good ones the shortest.

    Under a time limit, a large network without symmetry first gets a two-segment routing. That
    comes close much sooner, and is kept unless the rest of the time finds a better one.
    """
    deadline = Deadline(options.time_limit)
    if not _worth_two_segments(network, options):
        return _solve(network, hose, options, deadline)
    plain = PlanOptions(routing="two-segment", time_limit=options.time_limit, seed=options.seed)
    first = ROUTINGS[plain.routing].choose(hose, plain)(network, hose, plain)
    quick, late = first.routing, first.status == "time-limit"
    found, details = [quick], dict.fromkeys(["commodity_orbits", "variables"])
    bound = max(
        cut_bound(network, hose), Folding.of(network, hose).tree_mlu, rough_bound(network, hose)
    )
    if not late:
        exact = _solve(network, hose, options, deadline, warn=False)
        if exact.status == "optimal":
            return exact
        found, bound = [exact.routing, quick], max(bound, exact.lower_bound or 0)
        details |= exact.details
    best = best_of(found, hose, bound)[0] if len(found) > 1 else quick
    if best is quick and isinstance(quick, SegmentRouting) and quick.lists:
        log.warning("the optimum is out of reach in this time, so this is a two-segment routing")
    return Solution(best, "time-limit" if late or deadline.passed else "heuristic", bound, details)


def _worth_two_segments(network: Network, options: PlanOptions) -> bool:
    wanted = options.time_limit and options.objective == "mlu" and options.method is None
    sized = _TWO_SEGMENT_SIZES[0] <= network.size <= _TWO_SEGMENT_SIZES[1]
    return bool(wanted and sized and small_quotient(network) is None)


def _solve(
    network: Network, hose: Hose, options: PlanOptions, deadline: Deadline, warn: bool = True
) -> Solution:
    alpha = alpha_of(options.objective)
    reduced = options.method != "unreduced"
    weighted = len(network.terminals) ** 2 * network.arcs <= _WEIGHTED_SHARES
    traits = (hose.send, hose.receive)
    symmetry = Symmetry(network, *traits, weighted=weighted) if reduced else Symmetry.none(network)
    orbits = CommodityOrbits(symmetry)
    core = Folding.of(network, hose)
    if not _carries_traffic(core.hose):
        bound = core.tree_mlu if alpha in (None, math.inf) else None
        return Solution(SegmentRouting(network), "optimal", bound)
    folded = reduced and alpha is None and core.network.size < network.size
    inner, inner_hose = orbits, hose
    if folded:
        inner_hose = core.hose
        traits = (inner_hose.send, inner_hose.receive)
        inner = CommodityOrbits(Symmetry(core.network, *traits, weighted=weighted))
    shares = max(len(inner) * inner.symmetry.network.arcs, len(orbits) * network.arcs // 10)
    if shares > min(MAX_SHARES, max(_WEIGHTED_SHARES, _SHARES_A_SECOND * deadline.remaining)):
        if not warn:
            return Solution(SegmentRouting(network), "heuristic")
        return _unsolved(network, hose, options, len(orbits), core.tree_mlu, deadline)
    mirrored = reduced and _reversible(inner.symmetry, inner_hose)
    model = FlowModel.of(Quotient(inner), inner_hose, mirrored)
    solution = solve(model, inner_hose, options, deadline, core.tree_mlu)
    routing = solution.routing
    assert isinstance(routing, OrbitRouting)
    if folded:
        routing = core.unfolded(routing, Quotient(orbits))
    details = {"commodity_orbits": len(orbits), "variables": len(model.lengths)} | solution.details
    return replace(solution, routing=routing.simplest_form(), details=details)


def _carries_traffic(hose: Hose) -> bool:
    both = np.count_nonzero(hose.send + hose.receive) > 1
    return bool(both and hose.send.any() and hose.receive.any())


def _reversible(symmetry: Symmetry, hose: Hose) -> bool:
    network = symmetry.network
    by_arc = [network.capacity * (not network.shared_capacity), network.weight * symmetry.weighted]
    alike = all((values[::2] == values[1::2]).all() for values in by_arc)
    return alike and np.array_equal(hose.send, hose.receive)


def _unsolved(
    network: Network, hose: Hose, options: PlanOptions, orbits: int, floor: float, limit: Deadline
) -> Solution:
    size = f"{orbits:,} orbits of commodities on {network.arcs:,} arcs"
    if options.time_limit is None:
        raise InputError(
            f"{network.name} is too large for the exact program: {size}; use --routing "
            "two-segment, or --time-limit for ECMP and a lower bound"
        )
    log.warning("%s are too many to solve for in the time given; using ECMP", size)
    on_mlu = alpha_of(options.objective) in (None, math.inf)
    bound = max(floor, rough_bound(network, hose)) if on_mlu else None
    return Solution(SegmentRouting(network), "time-limit" if limit.passed else "heuristic", bound)
