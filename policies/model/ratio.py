"""The oblivious ratio: a routing's utilisation over the best possible, for the worst matrix."""

from steadyroute.policies.model.evaluator import evaluate
from steadyroute.policies.model.objectives import snapped
from steadyroute.policies.model.scaling import optimal_mlus, scaled
from steadyroute.policies.model.solution import Figures, Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.budget import Budget
from steadyroute.topologies.traffic.sets.routable import Routable


def normalised(network: Network, traffic: Traffic) -> Traffic:
    """The set over which a routing's worst utilisation equals its ratio over ``traffic``."""
    if isinstance(traffic, Routable):
        return traffic
    if not isinstance(traffic, Matrices):
        return Routable(network, traffic)
    series = [demands for demands in traffic.series if len(demands)]
    members = zip(series, optimal_mlus(network, series), strict=True)
    return Matrices(network.size, tuple(scaled(demands, 1 / mlu) for demands, mlu in members))


def target_set(network: Network, traffic: Traffic, options: PlanOptions) -> Traffic:
    """The set whose worst utilisation a policy minimises to meet ``options.objective``."""
    if options.objective == "ratio":
        return normalised(network, traffic)
    return (traffic.peak() if isinstance(traffic, Budget) else None) or traffic


def ratio_figures(solution: Solution, traffic: Traffic, options: PlanOptions) -> Figures:
    """Evaluate the ratio, and the worst utilisation over the traffic as it is."""
    routing = solution.routing
    worst = evaluate(routing, traffic)
    mlu = worst.mlu
    relative = normalised(routing.network, traffic)
    ratio = mlu if relative is traffic else evaluate(routing, relative).mlu
    return Figures(
        mlu=mlu,
        throughput=1 / mlu,
        ratio=ratio,
        lower_bound=snapped(solution.lower_bound, ratio),
        bottleneck=routing.network.arc_label(worst.arc),
        status=solution.status,
        details=solution.details,
    )
