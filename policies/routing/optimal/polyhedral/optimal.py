"""``optimal`` for matrices and other sets, and for any traffic under a ratio or delay bound."""

from collections.abc import Iterator

from steadyroute.arrays import Floats
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.ratio import target_set
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.optimal.polyhedral.block_program import (
    dense_entries,
    interior_optimum,
)
from steadyroute.policies.routing.optimal.polyhedral.cutting_planes import CuttingPlanes
from steadyroute.policies.routing.optimal.polyhedral.program import (
    SMALL_PROGRAM,
    FlowProgram,
    program_size,
    routing_of,
)
from steadyroute.policies.routing.optimal.verdict import EXACT, best_of, judged, not_begun
from steadyroute.progress import Deadline
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import flows_in_time
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

_LP_GAP = 1e-4
"""How close to its bound a large program's routing must come to be called optimal."""
_MAX_SIZE = 20_000_000
_MAX_DENSE_ENTRIES = 100_000_000
_EVEN = 4
"""First-order steps are reliably the quickest until capacities differ by this factor."""
_FIRST_ROUNDS = 20
_EXTRA_ROUNDS = 60
"""Unless a gap is asked for, cutting planes try this long to do better than the default one."""


def optimal_for_set(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The routing whose worst utilisation, or worst ratio, is least.

    Matrices or a small problem are one program for HiGHS. On a larger one cutting planes come
    first: they settle easy cases, and give a routing to fall back on. Their last digits come
    slowly, so the whole program takes over where it can be factorised. Only cutting planes know
    paths, and so can keep to a delay bound.
    """
    deadline, stretch = Deadline(options.time_limit), options.max_delay_stretch
    traffic = target_set(network, traffic, options)
    polyhedron, known = polyhedron_of(traffic), isinstance(traffic, Matrices)
    size = program_size(network, polyhedron)
    whole = options.method != "cutting-plane" and stretch is None
    routings: list[Routing] = []
    gap = options.gap
    if whole and known and len(network.terminals) * network.arcs > flows_in_time(deadline):
        return not_begun(network, traffic, "the linear program")
    if whole and (known or size <= SMALL_PROGRAM):
        routing, mlu, bound = FlowProgram(network, traffic).attempt(deadline)
        if abs(bound / mlu - 1) <= EXACT or deadline.passed or size > _MAX_SIZE:
            return judged(routing, mlu, bound, deadline)
        routings, whole, gap = [routing], False, EXACT  # a tiny flow was lost in rounding
    elif size > _MAX_SIZE:
        raise InputError(
            f"{network.name} is too large for optimal over this traffic set: it has "
            f"{len(polyhedron.pairs):,} pairs and {len(network.links):,} links; give fewer "
            "switches traffic, or use --routing ospf"
        )
    elif whole and dense_entries(network, polyhedron) > _MAX_DENSE_ENTRIES:
        if options.method == "lp":
            raise InputError(f"{network.name} is too large for --method lp; use cutting-plane")
        whole = False
    limits = None if stretch is None else network.delay_limits(stretch)
    search = CuttingPlanes(network, traffic, limits)
    if options.objective == "ratio":
        search.bound = max(round(search.bound, 12), 1.0)
    if whole:
        gap = _LP_GAP
        search.run(deadline, gap, _FIRST_ROUNDS)
        keys = [divmod(pair, network.size) for pair in search.pairs.tolist()]
        for flows, bound in _near_optima(search, traffic, deadline):
            search.bound = max(search.bound, bound)
            noises = (1e-5,) if deadline.passed else (1e-5, 1e-6, 0)  # tiny shares cost rules
            cleaned = (routing_of(network, keys, flows * (flows > noise)) for noise in noises)
            routing, mlu = best_of(cleaned, traffic, search.bound, gap / 2)
            if mlu * (1 - gap) <= search.bound:
                return judged(routing, mlu, search.bound, deadline, gap)
            routings.append(routing)
    elif routings or not options.gap_given:
        search.run(deadline, EXACT / 10, None if known else _EXTRA_ROUNDS)
    search.run(deadline, options.gap)
    best = best_of([search.routing(), *routings], traffic, search.bound)
    return judged(*best, search.bound, deadline, gap)


def _near_optima(
    search: CuttingPlanes, traffic: Traffic, deadline: Deadline
) -> Iterator[tuple[Floats, float]]:
    """The whole program's flows and bound, by one method after the other."""
    network, capacity = search.network, search.network.resource_capacity
    if search.within(_LP_GAP) or deadline.passed:
        return
    even = capacity.max() <= _EVEN * capacity.min()
    if even and (found := FlowProgram(network, traffic).approach(deadline)):
        yield found
    if not deadline.passed:
        estimate = min(search.mlu, 1.5 * search.bound)
        yield interior_optimum(network, polyhedron_of(traffic), estimate, deadline)
