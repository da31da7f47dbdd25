"""What the optimal routings share: flow variables, and the search for the shortest optimum."""

from collections.abc import Sequence

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.forms.splits import Key, SplitRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.progress import Deadline, log
from steadyroute.solvers.linear import LinearProgram
from steadyroute.topologies.network.model import Network

SLACK = 1e-10
"""The fraction by which the search for short paths may exceed the optimum."""


class FlowProgram(LinearProgram):
    """A flow for each key, and one variable, ``objective``, that the caller's rows push up.

    ``supply[k, switch]`` is what flow ``k`` takes in at a switch; it all leaves at its target.
    Without ``supply`` each flow is one unit from its source.
    """

    def __init__(
        self, task: str, network: Network, keys: Sequence[Key], supply: Floats | None = None
    ) -> None:
        super().__init__(task)
        self.network = network
        self.keys = keys
        numbers = np.arange(len(keys))
        targets = np.array([target for _, target in keys])
        if supply is None:
            supply = np.zeros((len(keys), network.size))
            supply[numbers, np.array([source for source, _ in keys])] = 1
        self.objective = self.add_variables(1, cost=1)
        upper = np.where(network.tails == targets[:, None], 0, np.inf)
        self.flow: Ints = self.add_variables(upper.size, upper=upper).reshape(upper.shape)
        lower = supply.copy()
        lower[numbers, targets] = -np.inf
        balance = self.add_rows(supply.size, lower, supply).reshape(supply.shape)
        self.add_terms(balance[:, network.tails], self.flow, 1)
        self.add_terms(balance[:, network.heads], self.flow, -1)

    def shortest_optimum(self, deadline: Deadline, unit: float = 1.0) -> Solution:
        """Minimise the objective, then the total path length, which also leaves no cycles.

        ``unit`` converts the objective back from the caller's scaling.
        """
        network = self.network
        best = self.solve(deadline, "interior-vertex")
        if best.status != "optimal":
            log.warning("the time limit passed before the optimum was found; using ECMP")
            return Solution(SegmentRouting(network), "time-limit")
        self.set_bounds(self.objective, 0, best.objective * (1 + SLACK))
        self.set_cost(self.objective, 0)
        self.set_cost(self.flow, np.tile(network.weight / network.weight.mean(), len(self.keys)))
        shortest = self.solve(deadline, "interior-vertex")
        if shortest.status != "optimal":
            log.warning("the routing is optimal, but its paths may be longer than they need be")
        values = (shortest if shortest.status == "optimal" else best).values
        flows = dict(zip(self.keys, values[self.flow], strict=True))
        return Solution(SplitRouting.from_flows(network, flows), "optimal", best.objective * unit)
