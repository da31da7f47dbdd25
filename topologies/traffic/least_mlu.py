"""The least maximum utilisation for one matrix, from the dual of the multi-commodity flow.

Put any prices on the links. The demands pay at least the price of their cheapest paths, and all the
capacity is worth a fixed sum, so some link is used at least in the ratio of the two. Under the best
prices that ratio is the optimum.
"""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.progress import Deadline
from steadyroute.solvers.linear import LinearProgram
from steadyroute.topologies.network.model import Network


def best_prices(
    network: Network, matrix: Floats, deadline: Deadline | None = None
) -> Floats | None:
    """The price of each resource, or ``None`` if time runs out."""
    targets = np.flatnonzero(matrix.any(axis=0))
    capacity = network.resource_capacity / network.resource_capacity.max()
    volumes = matrix.T[targets] / matrix[matrix > 0].mean()
    program = LinearProgram("lower bound")
    prices = program.add_variables(len(capacity))
    upper = np.where(np.arange(network.size) == targets[:, None], 0, np.inf)
    to_pay = program.add_variables(volumes.size, -volumes, upper=upper).reshape(volumes.shape)
    steps = program.add_rows(len(targets) * network.arcs, upper=0).reshape(len(targets), -1)
    program.add_terms(steps, to_pay[:, network.tails], 1)
    program.add_terms(steps, to_pay[:, network.heads], -1)
    program.add_terms(steps, prices[network.resource_of], -1)
    program.add_terms(program.add_rows(1, upper=1), prices, capacity)
    result = program.solve(deadline, "interior")
    if result.status != "optimal":
        return None
    found = np.maximum(result.values[prices], 0)
    cleaned = (found / found.max()).round(5)  # often exact, where the solver is only close
    return max(cleaned, found, key=lambda candidate: priced_bound(network, matrix, candidate))


def priced_bound(network: Network, matrix: Floats, prices: Floats) -> float:
    """A utilisation below which no routing carries ``matrix``.

    >>> from steadyroute.topologies import load_network
    >>> priced_bound(load_network("ring:4"), 1 - np.eye(4), np.ones(8))
    2.0
    """
    paid = matrix * network.distances(prices[network.resource_of])
    return float(paid.sum() / (prices @ network.resource_capacity))
