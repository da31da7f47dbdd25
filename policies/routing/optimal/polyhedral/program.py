"""The optimal routing for any traffic with linear constraints, as one linear program."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.forms.splits import Key, SplitRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.routing.optimal.polyhedral.paths import cheapest_paths
from steadyroute.policies.routing.optimal.verdict import LONG_PATHS, best_of, judged
from steadyroute.progress import Deadline, log
from steadyroute.solvers.linear import PeakProgram
from steadyroute.solvers.running import SolverError
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import add_flows, add_matrix_flows, rough_bound
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import Polyhedron, polyhedron_of

SMALL_PROGRAM = 40_000
"""HiGHS solves a program of this size in a few seconds."""
LENGTH_COST = 5e-6
"""On a large program a second solve for short paths would double the time. This stands in."""


def program_size(network: Network, polyhedron: Polyhedron) -> int:
    """About how many coefficients the program has."""
    per_link = polyhedron.rows.nnz + polyhedron.demands.nnz
    return int(per_link * len(network.resource_capacity) + 2 * len(polyhedron.pairs) * network.arcs)


class FlowProgram(PeakProgram):
    """Flows whose worst utilisation over the traffic is least.

    One matrix needs only a flow for each destination. Any other set needs one for each pair, since
    one routing has to serve all its members.
    """

    def __init__(self, network: Network, traffic: Traffic) -> None:
        super().__init__("optimal routing", rough_bound(network, traffic))
        self._network, self._traffic = network, traffic
        self._keys: list[Key]
        if isinstance(traffic, Matrices) and len(traffic.series) == 1:
            matrix = traffic.series[0].matrix(network.size)
            targets, self._flow, _ = add_matrix_flows(self, network, matrix)
            self._keys = [(None, target) for target in targets.tolist()]
            self._volumes = matrix.sum(axis=0)[targets]
            return
        polyhedron = polyhedron_of(traffic)
        sources, targets = np.divmod(polyhedron.pairs, network.size)
        self._keys = list(zip(sources.tolist(), targets.tolist(), strict=True))
        self._volumes = np.ones(len(sources))
        self._flow = add_flows(self, network, targets, np.eye(network.size)[sources])
        drawn = network.by_resource(sparse.eye_array(network.arcs, format="csr")).T
        shares = sparse.kron(drawn, sparse.eye_array(len(sources)), "csr")
        self._limits = polyhedron.limit_loads(self, self._flow.T, shares, network.resource_capacity)

    def shortest_optimum(self, deadline: Deadline) -> Solution:
        """The result of ``attempt``, with its status."""
        return judged(*self.attempt(deadline), deadline)

    def attempt(self, deadline: Deadline) -> tuple[Routing, float, float]:
        """Minimise the utilisation, then the total path length, which also leaves no cycles.

        Returns the routing, its worst case and a lower bound. After a time-out that is ECMP.
        """
        network = self._network
        best = self.optimum(deadline, "interior-vertex")
        if best is None:
            return *best_of([SegmentRouting(network)], self._traffic, 0), self.unit
        lengths = np.outer(self._volumes, network.weight)
        shortest = self.shortest(best, self._flow, lengths, deadline)
        if shortest is None:
            log.warning(LONG_PATHS)
        tables = (each.values[self._flow] for each in (shortest, best) if each)
        routings = (routing_of(network, self._keys, flows) for flows in tables)
        bound = best.objective * self.unit
        return *best_of(routings, self._traffic, bound), bound

    def proven_bound(self, deadline: Deadline) -> float:
        """The optimum for a set as its duals prove it, or a rough bound after a time-out."""
        result = self.optimum(deadline, "interior-vertex")
        if result is None:
            return self.unit
        return dual_bound(self._network, polyhedron_of(self._traffic), -result.duals[self._limits])

    def approach(self, deadline: Deadline) -> tuple[Floats, float] | None:
        """Flows as [pair, arc] and a lower bound, by first-order steps, unless those fail."""
        network, polyhedron = self._network, polyhedron_of(self._traffic)
        lengths = network.weight / network.paths.distance.flat[polyhedron.pairs].sum()
        self.set_cost(self._flow, np.tile(LENGTH_COST * lengths, len(self._flow)))
        with suppress(SolverError):
            if result := self.optimum(deadline, "first-order"):
                bound = dual_bound(network, polyhedron, -result.duals[self._limits])
                return result.values[self._flow], bound
        return None


def dual_bound(network: Network, polyhedron: Polyhedron, duals: Floats) -> float:
    """A lower bound from the duals of each link's rows, whatever cost length had.

    They give each link a weight and, nearly, a member of the set. With true members in their place,
    no routing's weighted mean utilisation is below that of the cheapest paths.
    """
    weights = np.maximum(duals[:, -1:], 1e-12 * duals[:, -1].max())
    members = polyhedron.members_near(polyhedron.priced_members(duals) / weights)
    tolls = (members * weights).T / network.resource_capacity
    return float(cheapest_paths(network, polyhedron.pairs, tolls)[0].sum() / weights.sum())


def routing_of(network: Network, keys: Sequence[Key], flows: Floats) -> SplitRouting:
    return SplitRouting.from_flows(network, dict(zip(keys, flows, strict=True)))
