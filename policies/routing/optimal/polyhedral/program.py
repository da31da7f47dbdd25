"""The optimal routing for any traffic with linear constraints, as one linear program."""

import numpy as np
from scipy import sparse

from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.forms.splits import Key, SplitRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.routing.optimal.verdict import LONG_PATHS, best_of, judged
from steadyroute.progress import Deadline, log
from steadyroute.solvers.linear import PeakProgram
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import add_flows, add_matrix_flows, rough_bound
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import Polyhedron, polyhedron_of

SMALL_PROGRAM = 40_000
"""HiGHS solves a program of this size in a few seconds."""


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
        polyhedron.limit_loads(self, self._flow.T, shares, network.resource_capacity)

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
        flows = (result.values[self._flow] for result in (shortest, best) if result)
        tables = (dict(zip(self._keys, each, strict=True)) for each in flows)
        routings = (SplitRouting.from_flows(network, table) for table in tables)
        bound = best.objective * self.unit
        return *best_of(routings, self._traffic, bound), bound
