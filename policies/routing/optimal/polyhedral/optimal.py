"""``optimal`` for a polyhedral traffic set, and for any traffic under the oblivious ratio."""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.splits import SplitRouting
from steadyroute.policies.model.ratio import target_set
from steadyroute.policies.model.solution import Solution, Status
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.optimal.matrices import optimal_for_matrices
from steadyroute.policies.routing.optimal.polyhedral.block_program import (
    dense_entries,
    interior_optimum,
)
from steadyroute.policies.routing.optimal.polyhedral.cutting_planes import CuttingPlanes
from steadyroute.policies.routing.optimal.polyhedral.program import (
    SMALL_PROGRAM,
    oblivious_program,
    program_size,
)
from steadyroute.progress import Deadline
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import Polyhedron, polyhedron_of

_LP_GAP = 1e-4
"""How close to its bound the whole program's routing must come to be called optimal."""
_MAX_SIZE = 20_000_000
_MAX_DENSE_ENTRIES = 100_000_000
_FIRST_ROUNDS = 20
_EXTRA_ROUNDS = 60
"""Unless a gap is asked for, cutting planes try this long to do better than the default one."""


def optimal_for_set(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The routing whose worst utilisation, or worst ratio, is least.

    A small problem is one program for HiGHS. On a larger one cutting planes come first: they settle
    easy cases, and give a routing to fall back on. Their last digits come slowly, so the whole
    program takes over where it can be factorised.
    """
    deadline = Deadline(options.time_limit)
    traffic = target_set(network, traffic, options)
    if isinstance(traffic, Matrices) and options.method != "cutting-plane":
        return optimal_for_matrices(
            network, traffic, options.model_copy(update={"objective": "mlu"})
        )
    polyhedron = polyhedron_of(traffic)
    size = program_size(network, polyhedron)
    if size <= SMALL_PROGRAM and options.method != "cutting-plane":
        program, unit = oblivious_program(network, polyhedron)
        return program.shortest_optimum(deadline, unit)
    if size > _MAX_SIZE:
        raise InputError(
            f"{network.name} is too large for optimal over this traffic set: it has "
            f"{len(polyhedron.pairs):,} pairs and {len(network.links):,} links; give fewer "
            "switches traffic, or use --routing ospf"
        )
    fits = dense_entries(network, polyhedron) <= _MAX_DENSE_ENTRIES
    if options.method == "lp" and not fits:
        raise InputError(f"{network.name} is too large for --method lp; use cutting-plane")
    search = CuttingPlanes(network, traffic)
    search.bound = 1.0 if options.objective == "ratio" else 0.0
    whole = fits and options.method != "cutting-plane"
    gap = _LP_GAP if whole else options.gap
    if whole or not options.gap_given:
        search.run(deadline, _LP_GAP, _FIRST_ROUNDS if whole else _EXTRA_ROUNDS)
    if not (whole and _solve_whole(search, polyhedron, deadline)):
        search.run(deadline, options.gap)
    stopped: Status = "time-limit" if deadline.passed else "heuristic"
    status = "optimal" if search.within(gap) else stopped
    return Solution(_routing(search, search.flows), status, search.bound)


def _solve_whole(search: CuttingPlanes, polyhedron: Polyhedron, deadline: Deadline) -> bool:
    """Give the search the interior-point method's result, and say whether to stop there."""
    if search.within(_LP_GAP) or deadline.passed:
        return True
    estimate = min(search.mlu, 1.5 * search.bound) or search.mlu
    flows, bound = interior_optimum(search.network, polyhedron, estimate, deadline)
    search.bound = max(search.bound, bound)
    for noise in (1e-5, 1e-6, 0):  # the fewer tiny shares, the fewer rules
        routing = _routing(search, np.where(flows > noise, flows, 0))
        search.offer(routing.shares[search.pairs].toarray(), Deadline())
        if search.within(_LP_GAP / 3) or not bound:
            break
    return bound > 0


def _routing(search: CuttingPlanes, flows: Floats) -> SplitRouting:
    network = search.network
    keys = (divmod(pair, network.size) for pair in search.pairs.tolist())
    return SplitRouting.from_flows(network, dict(zip(keys, flows, strict=True)))
