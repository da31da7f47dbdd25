"""The optimal oblivious routing for a polyhedral traffic set, as one linear program.

The worst load on a link is a linear program over the set. Its dual prices the set's constraints so
that the prices cover the link's share of every demand; the priced limits then bound the load
(Altın, Belotti and Pınar, "OSPF Routing with Optimal Oblivious Performance Ratio Under Polyhedral
Demand Uncertainty", corollary 3.1).
"""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.direct_solver import DirectProgram
from steadyroute.policies.flow_program import FlowProgram
from steadyroute.policies.uncertain.paths import cheapest_paths
from steadyroute.progress import Deadline
from steadyroute.topologies.network import Network
from steadyroute.topologies.uncertainty.polyhedron import Polyhedron

SMALL_PROGRAM = 40_000
"""HiGHS solves a program of this size in a few seconds."""
_LENGTH_COST = 2e-5
_TOLERANCE = 1e-8


def program_size(network: Network, polyhedron: Polyhedron) -> int:
    """About how many coefficients the program has."""
    per_link = polyhedron.rows.nnz + polyhedron.demands.nnz
    return int(per_link * len(network.resource_capacity) + 2 * len(polyhedron.pairs) * network.arcs)


class ObliviousProgram(FlowProgram, DirectProgram):
    """``unit`` turns the objective into a utilisation."""

    def __init__(self, network: Network, polyhedron: Polyhedron) -> None:
        keys = [divmod(pair, network.size) for pair in polyhedron.pairs.tolist()]
        super().__init__("optimal routing", network, keys)
        capacity = network.resource_capacity
        typical, count = float(np.sqrt(capacity.min() * capacity.max())), len(capacity)
        self.unit, self._polyhedron = polyhedron.unit / typical, polyhedron
        rows, demands = polyhedron.rows.tocoo(), polyhedron.demands.tocoo()
        prices = self.add_variables(rows.shape[0] * count).reshape(-1, count)
        self._covers = covers = self.add_rows(rows.shape[1] * count, upper=0).reshape(-1, count)
        on_arcs = covers[demands.col][:, network.resource_of]
        self.add_terms(on_arcs, self.flow[demands.row], demands.data[:, None])
        self.add_terms(covers[rows.col], prices[rows.row], -rows.data[:, None])
        self._limits = limits = self.add_rows(count, upper=0)
        self.add_terms(limits, prices, polyhedron.limits[:, None])
        self.add_terms(limits[network.resource_of], self.flow, polyhedron.base[:, None])
        self.add_terms(limits, self.objective, -capacity / typical)

    def interior_optimum(self, deadline: Deadline, estimate: float) -> tuple[Floats, float]:
        """Flows as [pair, arc], and a lower bound, which is 0 if the solver stopped early.

        ``estimate`` is a utilisation near the optimum. A second solve for short paths would double
        the time, so length has a tiny cost instead. The bound does not depend on that cost: the
        duals are a mean of worst matrices, and no routing costs less than the cheapest paths.
        """
        network, polyhedron = self.network, self._polyhedron
        distances = network.paths.distance.ravel()[polyhedron.pairs]
        self.set_cost(self.objective, self.unit / estimate)
        self.set_cost(
            self.flow, _LENGTH_COST * np.tile(network.weight, len(self.keys)) / distances.sum()
        )
        result = self.solve_direct(deadline, _TOLERANCE)
        flows = np.maximum(result.values[self.flow], 0)
        if result.status != "optimal":
            return flows, 0.0
        parts, members = -result.duals[self._limits], -result.duals[self._covers]
        prices = np.outer(polyhedron.base, parts) + polyhedron.demands @ members
        costs = cheapest_paths(network, polyhedron.pairs, np.maximum(prices, 0))[0]
        return flows, float(costs.sum() * polyhedron.unit / (parts @ network.resource_capacity))
