"""The optimal routing for one matrix after another. Each solve starts from the last."""

from collections.abc import Sequence

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.model.forms.splits import SplitRouting
from steadyroute.progress import Deadline
from steadyroute.solvers.linear import PeakProgram, Result
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import add_flows


class MatrixFlows:
    """A flow for each target. Only bounds change, in units in which the utilisation is near 1.

    >>> from steadyroute.topologies import Demands, load_network
    >>> flows, matrix = MatrixFlows(load_network("ring:4")), Demands.of([(0, 2, 3.0)]).matrix(4)
    >>> round(flows.least(matrix), 9), round(flows.least(matrix, down=[0]), 9)
    (1.5, 3.0)
    """

    def __init__(self, network: Network) -> None:
        self._network, self._targets = network, network.terminals
        self._thinnest = network.resource_capacity.min()
        self._costs = network.distances(1 / network.capacity) / network.arcs
        self._lowest, self._shortest = PeakProgram("optimum", 1), PeakProgram("optimum", 1)
        none = np.zeros((len(self._targets), network.size))
        for program in (self._lowest, self._shortest):
            self._flow = add_flows(program, network, self._targets, none)
            self._supply = program.add_variables(none.size)
            program.add_terms(np.arange(none.size), self._supply, -1)
            limits = program.add_rows(len(network.resource_capacity), upper=0)
            per_unit = self._thinnest / network.resource_capacity[network.resource_of]
            program.add_terms(limits[network.resource_of], self._flow, per_unit)
            program.add_terms(limits, program.peak, -1)
        self._shortest.set_cost(self._shortest.peak, 0)
        lengths = np.tile(network.weight / network.weight.mean(), len(self._targets))
        self._shortest.set_cost(self._flow, lengths)

    def _pose(self, program: PeakProgram, matrix: Floats, down: Sequence[int]) -> None:
        network = self._network
        program.unit = float((matrix * self._costs).sum())
        supply = matrix.T[self._targets] / (program.unit * self._thinnest)
        program.set_bounds(self._supply, supply, supply)
        closed = np.isin(np.arange(network.arcs) // 2, down) | (
            network.tails == self._targets[:, None]
        )
        program.set_bounds(self._flow, 0, np.where(closed, 0, np.inf))

    def _optimum(self, matrix: Floats, down: Sequence[int]) -> Result:
        self._pose(self._lowest, matrix, down)
        return self._lowest.optimum()

    def least(self, matrix: Floats, down: Sequence[int] = ()) -> float:
        """The least utilisation with which the links that are not ``down`` carry the matrix."""
        return self._optimum(matrix, down).objective * self._lowest.unit

    def routing(self, matrix: Floats, down: Sequence[int] = ()) -> SplitRouting:
        """Of the routings that have it, the one with the shortest paths."""
        best, program = self._optimum(matrix, down), self._shortest
        self._pose(program, matrix, down)
        found = program.optimum_at(program.peak, best.objective, Deadline(), "simplex") or best
        flows = zip(self._targets.tolist(), found.values[self._flow], strict=True)
        return SplitRouting.from_flows(self._network, {(None, t): flow for t, flow in flows})
