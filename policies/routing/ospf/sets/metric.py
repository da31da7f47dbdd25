"""The inverse shortest-path problem: link weights under which given trees are the shortest."""

import numpy as np
import pulp

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.policies.routing.ospf.ecmp_model import add_tree, add_weights, values_of
from steadyroute.policies.routing.ospf.sets.pricing import Branch
from steadyroute.progress import Deadline
from steadyroute.solvers.integer import solve_integer
from steadyroute.solvers.linear import LinearProgram
from steadyroute.topologies.network.model import Network


class Metric:
    """The linear relaxation, kept between branches so that each solve starts from the last.

    An arc's *slack* is how much longer the way to a destination is through it. An arc in the tree
    has none, and any other has at least 1, less its *shortfall*.
    """

    def __init__(self, network: Network, targets: Ints, max_weight: int) -> None:
        self._network, self._targets, self._max_weight = network, targets, max_weight
        self._program = program = LinearProgram("link weights")
        shape, count = (len(targets), network.arcs), len(targets) * network.arcs
        self._weight = program.add_variables(network.arcs, lower=1, upper=max_weight)
        farthest = np.where(np.arange(network.size) == targets[:, None], 0, np.inf)
        distance = program.add_variables(farthest.size, upper=farthest).reshape(farthest.shape)
        self._slack = program.add_variables(count).reshape(shape)
        self._shortfall = program.add_variables(count, upper=1).reshape(shape)
        defined = program.add_rows(count, 0, 0).reshape(shape)
        program.add_terms(defined, self._weight, 1)
        program.add_terms(defined, distance[:, network.heads], 1)
        program.add_terms(defined, distance[:, network.tails], -1)
        program.add_terms(defined, self._slack, -1)
        apart = program.add_rows(count, lower=1).reshape(shape)
        program.add_terms(apart, self._slack, 1)
        program.add_terms(apart, self._shortfall, 1)

    def admits(self, branch: Branch) -> bool:
        """Whether some weights, whole or not, obey the branch. ``nearest`` then obeys it too."""
        self._program.set_bounds(self._slack, 0, np.where(branch.needed, 0, np.inf))
        self._program.set_bounds(self._shortfall, 0, ~branch.barred)
        return self._program.solve().status != "infeasible"

    def nearest(self, used: Bools) -> tuple[Ints | None, Floats]:
        """Rounded weights that come closest to the trees ``used``, and the miss on each arc."""
        self._program.set_cost(self._slack, used)
        self._program.set_cost(self._shortfall, ~used)
        result = self._program.solve()
        if result.status != "optimal":
            return None, np.zeros(used.shape)
        values = result.values
        misses = np.where(used, values[self._slack], values[self._shortfall])
        return np.rint(values[self._weight]).astype(np.int64), misses

    def whole_weights(self, used: Bools, deadline: Deadline) -> Ints | None:
        """Integer weights that give exactly the trees ``used``, if any are found in time."""
        problem = pulp.LpProblem("link_weights")
        weights = add_weights(problem, self._network, self._max_weight)
        problem += pulp.LpAffineExpression()
        for target, wanted in zip(self._targets.tolist(), used.tolist(), strict=True):
            tree = add_tree(problem, self._network, weights, target, self._max_weight)
            for variable, value in zip(tree, wanted, strict=True):
                variable.bounds(int(value), int(value))
        return values_of(weights) if solve_integer(problem, deadline).found else None
