"""Scoring a finished plan or routing under any traffic."""

from steadyroute.arguments import checked
from steadyroute.errors import InputError
from steadyroute.policies.model import evaluator
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.plan.file import PlanLike, load_plan
from steadyroute.topologies.traffic.loading import TrafficLike, load_traffic


@checked
def evaluate(
    routing: Routing | PlanLike, traffic: TrafficLike | None = None
) -> evaluator.WorstCase:
    """Find the exact worst case: the utilisation, a matrix that causes it, and the arc.

    Args:
        routing: A plan, the path of one, or a plan's ``routing``.
        traffic: Anything that ``load_traffic`` takes; by default the plan's own.

    >>> from steadyroute.policies import make_plan
    >>> evaluate(make_plan("ring:4"), {("0", "2"): 3}).mlu
    1.5
    """
    if not isinstance(routing, Routing):
        plan = load_plan(routing)
        routing, traffic = plan.routing, plan.traffic if traffic is None else traffic
    if traffic is None:
        raise InputError("evaluate: a routing has no traffic of its own; give some, or the plan")
    return evaluator.evaluate(routing, load_traffic(routing.network, traffic))
