"""``optimal`` for a polyhedral traffic set, and for any traffic under the oblivious ratio."""

from steadyroute.arrays import Floats
from steadyroute.errors import InputError
from steadyroute.policies.forms.splits import SplitRouting
from steadyroute.policies.multicommodity import optimal_for_matrices
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.policy import Solution, Status, require_method
from steadyroute.policies.uncertain.block_program import dense_entries, interior_optimum
from steadyroute.policies.uncertain.cutting_planes import CuttingPlanes
from steadyroute.policies.uncertain.program import SMALL_PROGRAM, oblivious_program, program_size
from steadyroute.policies.uncertain.ratio import target_set
from steadyroute.progress import Deadline
from steadyroute.topologies.matrices import Matrices
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic
from steadyroute.topologies.uncertainty.polyhedron import polyhedron_of

GAP = 1e-4
"""How close to its bound a routing for a large network must come, unless ``--gap`` is given."""
_MAX_SIZE = 20_000_000
_MAX_DENSE_ENTRIES = 100_000_000
_FIRST_ROUNDS = 20


def optimal_for_set(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The routing whose worst utilisation, or worst ratio, is least.

    A small problem is one program for HiGHS. On a larger one cutting planes come first: they settle
    easy cases, and give a routing to fall back on. Their last digits come slowly, so the whole
    program takes over where it can be factorised.
    """
    require_method(options, ["lp", "cutting-planes"])
    deadline = Deadline(options.time_limit)
    traffic = target_set(network, traffic, options)
    if isinstance(traffic, Matrices) and options.method != "cutting-planes":
        return optimal_for_matrices(
            network, traffic, options.model_copy(update={"objective": "mlu"})
        )
    polyhedron = polyhedron_of(traffic)
    size = program_size(network, polyhedron)
    if size <= SMALL_PROGRAM and options.method != "cutting-planes":
        program, unit = oblivious_program(network, polyhedron)
        return program.shortest_optimum(deadline, unit)
    if size > _MAX_SIZE:
        raise InputError(
            f"{network.name} is too large for optimal over this traffic set: it has "
            f"{len(polyhedron.pairs):,} pairs and {len(network.links):,} links; give fewer switches "
            "traffic, or use --routing ospf"
        )
    gap = options.gap if "gap" in options.model_fields_set else GAP
    search = CuttingPlanes(network, traffic)
    search.bound = 1.0 if options.objective == "ratio" else 0.0
    fits = dense_entries(network, polyhedron) <= _MAX_DENSE_ENTRIES
    if options.method == "lp" and not fits:
        raise InputError(f"{network.name} is too large for --method lp; use cutting-planes")
    if fits and options.method != "cutting-planes":
        search.run(deadline, gap, _FIRST_ROUNDS)
        if not search.within(gap) and not deadline.passed:
            flows, bound = interior_optimum(network, polyhedron, search.mlu, deadline)
            routing = _routing(search, flows)
            search.offer(routing.shares[search.pairs].toarray(), Deadline())
            search.bound = max(search.bound, bound)
    search.run(deadline, gap)
    stopped: Status = "time-limit" if deadline.passed else "heuristic"
    status = "optimal" if search.within(gap) else stopped
    return Solution(_routing(search, search.flows), status, search.bound)


def _routing(search: CuttingPlanes, flows: Floats) -> SplitRouting:
    network = search.network
    keys = (divmod(pair, network.size) for pair in search.pairs.tolist())
    return SplitRouting.from_flows(network, dict(zip(keys, flows, strict=True)))
