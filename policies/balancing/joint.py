"""A routing chosen together with its repairs, by one linear program.

The program gives each arc a *bypass*: a flow from its tail to its head that avoids the failure and
carries the arc's load. This is R3 as Chang et al. generalise it in "Lancet" (2020). Only the
routing is kept, since repairs that head for the target then do at least as well for one link.

For one matrix an arc has one bypass. For a set each commodity has its own, if that program is small
once its symmetry is folded away. Otherwise one bypass carries the arc's worst load, as if all links
met their worst matrices at once.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.balancing.search import one_matrix
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.splits import Key
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.policies.protection.balanced.failures import Failure, arcs_of
from steadyroute.policies.routing.optimal.polyhedral.program import program_size, routing_of
from steadyroute.progress import Deadline, log
from steadyroute.solvers.folding import FoldedProgram
from steadyroute.solvers.linear import PeakProgram
from steadyroute.solvers.running import SolverError
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import add_flows, add_matrix_flows
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

_MAX_BUILT = 2_500_000
"""The most coefficients of a program before it is folded. The other limits apply afterwards."""
_MAX_BY_COMMODITY = 60_000
_MAX_BY_LINK = 200_000
_MAX_FOR_A_MATRIX = 400_000


class JointProgram(PeakProgram):
    """``peak`` is the utilisation after the worst failure, and ``intact`` that before it."""

    def __init__(self, network: Network, traffic: Traffic, unit: float) -> None:
        super().__init__("routing with repairs", unit)
        self._network, self._traffic = network, traffic
        self.intact = self.add_variables(1)
        self._used = self.add_variables(len(network.resource_capacity))
        for lower, upper in ((self._used, self.intact), (self.intact, self.peak)):
            rows = self.add_rows(len(lower), upper=0)
            self.add_terms(rows, lower, 1)
            self.add_terms(rows, upper, -1)
        self.keys, self.flow, volumes = self._add_routing()
        self.lengths = np.outer(volumes, network.weight)

    def _add_routing(self) -> tuple[list[Key], Ints, Floats]:
        network, size = self._network, self._network.size
        if one_matrix(self._traffic):
            matrix = self._traffic.pair_weights(network)
            targets, flow, _ = add_matrix_flows(self, network, matrix, self._used)
            return [(None, t) for t in targets.tolist()], flow, matrix.sum(axis=0)[targets]
        polyhedron = polyhedron_of(self._traffic)
        sources, targets = np.divmod(polyhedron.pairs, size)
        flow = add_flows(self, network, targets, np.eye(size)[sources])
        self._limit(flow.T, np.arange(network.arcs), self._used)
        return list(zip(sources.tolist(), targets.tolist(), strict=True)), flow, np.ones(len(flow))

    def _limit(self, shares: Ints, arcs: Ints, peaks: Ints) -> None:
        """Bound the worst utilisations, where ``shares[i, pair]`` is a share on ``arcs[i]``."""
        network = self._network
        drawn = network.by_resource(sparse.eye_array(network.arcs, format="csr")[arcs]).T
        added = sparse.kron(drawn, sparse.eye_array(shares.shape[1]), "csr")
        capacity = network.resource_capacity
        polyhedron_of(self._traffic).limit_loads(self, shares, added, capacity, peaks)

    def _bypasses(self, arc: int, volumes: Ints, live: Ints) -> Ints:
        """``[volume, live arc]``: for each of the variables ``volumes``, a flow round ``arc``."""
        network, count = self._network, len(volumes)
        flow = self.add_variables(count * len(live)).reshape(count, -1)
        balance = self.add_rows(count * network.size, 0, 0).reshape(count, -1)
        for ends, sign in ((network.tails, 1), (network.heads, -1)):
            self.add_terms(balance[:, ends[live]], flow, sign)
            self.add_terms(balance[:, ends[arc]], volumes, -sign)
        return flow

    def protect_links(self, failure: Failure) -> None:
        """One bypass for each dead arc, or for each dead link if its arcs share its capacity."""
        network, dead = self._network, arcs_of(failure)
        live = np.delete(np.arange(network.arcs), dead)
        capacity = network.resource_capacity[network.resource_of]
        left, place = np.unique(network.resource_of[live], return_inverse=True)
        rows = self.add_rows(len(left), upper=0)
        self.add_terms(rows, self._used[left], 1)
        self.add_terms(rows, self.peak, -1)
        for arc in dead[:: 1 + network.shared_capacity]:
            flow = self._bypasses(arc, self._used[network.resource_of[[arc]]], live)
            self.add_terms(rows[place], flow, capacity[arc] / capacity[live])

    def protect_commodities(self, failure: Failure) -> None:
        """One bypass for each dead arc and commodity."""
        dead = arcs_of(failure)
        live = np.delete(np.arange(self._network.arcs), dead)
        flows = [self.flow[:, live], *(self._bypasses(a, self.flow[:, a], live) for a in dead)]
        self._limit(np.hstack(flows).T, np.tile(live, len(flows)), self.peak)


def joint_routing(
    network: Network,
    traffic: Traffic,
    failures: Sequence[Failure],
    unit: float,
    max_mlu: float | None,
    deadline: Deadline,
) -> Routing | None:
    """Minimise the utilisation after a failure, then the intact one, then the length of the paths.

    ``None`` follows a warning that says why there is no such routing.
    """
    failures = [failure for failure in failures if not network.components(failure).any()]
    built = _small_program(network, traffic, failures, unit, deadline)
    if built is None:
        cause = "the time limit passed" if deadline.passed else f"{network.name} is too large"
        log.warning("%s to choose the routing with its repairs; it is the intact optimum", cause)
        return None
    program, folded = built
    if max_mlu is not None:
        folded.set_bounds(folded.class_of[program.intact], 0, max_mlu / unit)
    values = _in_order(program, folded, deadline)
    return None if values is None else routing_of(network, program.keys, values[program.flow])


def _small_program(
    network: Network, traffic: Traffic, failures: Sequence[Failure], unit: float, deadline: Deadline
) -> tuple[JointProgram, FoldedProgram] | None:
    """The finest program that can be solved in reasonable time."""
    polyhedron, bypasses = polyhedron_of(traffic), 6 * network.arcs * sum(map(len, failures))
    if one_matrix(traffic):
        size = 3 * len(network.terminals) * network.arcs + bypasses
        models = [(JointProgram.protect_links, size, _MAX_FOR_A_MATRIX)]
    else:
        routing = program_size(network, polyhedron)
        size = routing * (1 + len(failures)) + bypasses * len(polyhedron.pairs)
        models = [
            (JointProgram.protect_commodities, size, _MAX_BY_COMMODITY),
            (JointProgram.protect_links, routing + bypasses, _MAX_BY_LINK),
        ]
    foldable = not Symmetry(network).trivial
    for protect, size, most in models:
        if size <= (_MAX_BUILT if foldable else most) and not deadline.passed:
            program = JointProgram(network, traffic, unit)
            for failure in failures:
                protect(program, failure)
            traits = np.zeros(program.variables)
            traits[program.flow], traits[program.intact] = program.lengths, -1
            folded = FoldedProgram(program, traits)
            if folded.loaded().getNumNz() <= most:
                return program, folded
    return None


def _in_order(program: JointProgram, folded: FoldedProgram, deadline: Deadline) -> Floats | None:
    """Reach each goal while keeping those before it."""
    peak, intact = folded.class_of[program.peak], folded.class_of[program.intact]
    goals = [
        ("the intact utilisation", peak, program.intact, np.ones(1)),
        ("the length of the paths", intact, program.flow, program.lengths / program.lengths.mean()),
    ]
    goal, best = "the utilisation after a failure", None
    try:
        best = found = folded.optimum(deadline, "interior-vertex")
        for following, held, variables, costs in goals:
            if found is None:
                break
            goal = following
            folded.minimise(variables, costs)
            found = folded.optimum_at(held, found.objective, deadline, "interior-vertex")
            best = found or best
        if found is None:
            log.warning("the time limit passed before the routing had minimised %s", goal)
    except SolverError as error:
        log.warning("%s; the routing may not minimise %s", error, goal)
    return None if best is None else best.values[folded.class_of]
