"""The oblivious ratio: a routing's utilisation over the best possible, for the worst matrix."""

from steadyroute.errors import InputError
from steadyroute.policies.evaluator import evaluate
from steadyroute.policies.objectives import snapped
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.plan import Figures
from steadyroute.policies.policy import Solution
from steadyroute.policies.uncertain.scaling import optimal_mlus, scaled
from steadyroute.topologies.matrices import Matrices
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic
from steadyroute.topologies.uncertainty.budget import Budget
from steadyroute.topologies.uncertainty.routable import Routable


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
    if options.objective != "mlu":
        raise InputError(
            f"--objective {options.objective} is for --routing optimal with hose traffic; "
            "use mlu or ratio here"
        )
    return (traffic.peak() if isinstance(traffic, Budget) else None) or traffic


def ratio_figures(solution: Solution, traffic: Traffic, options: PlanOptions) -> Figures:
    """Evaluate the ratio, and the worst utilisation over the traffic as it is."""
    routing = solution.routing
    mlu = evaluate(routing, traffic).mlu
    relative = normalised(routing.network, traffic)
    ratio = mlu if relative is traffic else evaluate(routing, relative).mlu
    return Figures(
        mlu=mlu,
        throughput=1 / mlu,
        ratio=ratio,
        lower_bound=snapped(solution.lower_bound, ratio),
        status=solution.status,
        details=solution.details,
    )
