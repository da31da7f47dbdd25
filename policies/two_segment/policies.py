"""The policies ``two-segment``, ``two-segment-uniform`` and ``two-segment-nonuniform``."""

from steadyroute.errors import InputError
from steadyroute.policies.forms.segments import SegmentRouting
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.policy import Solution, Status, require_method
from steadyroute.policies.two_segment.core import Core
from steadyroute.policies.two_segment.descent import Found, descend
from steadyroute.policies.two_segment.hose_adversary import HoseAdversary
from steadyroute.policies.two_segment.problem import Problem
from steadyroute.policies.two_segment.programs import solve_for_hose
from steadyroute.progress import Deadline, log
from steadyroute.topologies.hose import Hose
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic


def two_segment(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The splits over midpoints with the least worst-case utilisation."""
    require_method(options, ["adversarial", "lp"])
    if not isinstance(traffic, Hose) or options.objective != "mlu":
        raise InputError("two-segment needs hose traffic and --objective mlu")
    deadline = Deadline(options.time_limit)
    whole = Problem.of(network, options)
    core = Core.of(whole, traffic, options)
    if not core.pairs.any():
        return Solution(SegmentRouting(network), "optimal", core.floor)
    method = options.method or ("lp" if core.problem.useful.sum() < 1500 else "adversarial")
    found: Found
    if method == "lp":
        found = solve_for_hose(core, deadline)
    else:
        adversary = HoseAdversary(core, options.gap)
        found = descend(adversary, core.problem.shortest(), options.gap, deadline)
    gap = core.worst(found.splits) / found.lower_bound - 1
    status: Status = "time-limit" if found.timed_out else "heuristic"
    if gap <= options.gap:
        status = "optimal"
    elif not found.timed_out:
        log.warning("the descent stalled")
    routing = whole.routing(core.unfolded(found.splits))
    return Solution(routing, status, found.lower_bound, {"method": method, "gap": gap})
