"""The least maximum utilisation with which any routing carries a matrix: a multi-commodity flow.

Put any prices on the links. The demands pay at least the price of their cheapest paths, and all the
capacity is worth a fixed sum, so some link is used at least in the ratio of the two. Under the best
prices, which are the flow's duals, that ratio is the optimum. Figures are worked out in this way,
so they are true bounds whatever the solver's tolerance.
"""

from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.progress import Deadline
from steadyroute.solvers.linear import LinearProgram, Method, PeakProgram
from steadyroute.solvers.running import SolverError
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic

_SET_UP_A_SECOND = 200_000


class Bound(NamedTuple):
    value: float
    prices: Floats
    """What a unit of traffic pays on each arc. Optimal routings use only the cheapest paths."""
    exact: bool
    """False if time ran out, and ``value`` may be below the optimum."""


def least_mlu(
    network: Network,
    demands: Demands,
    deadline: Deadline | None = None,
    method: Method = "interior-vertex",
) -> Bound:
    """The optimum for one matrix. ``interior`` is quicker, and spreads the prices over more links.

    >>> from steadyroute.topologies import load_network
    >>> least_mlu(load_network("ring:4"), Demands.of([(0, 2, 3.0)])).value
    1.5
    """
    matrix, capacity = demands.matrix(network.size), network.resource_capacity
    program = PeakProgram("lower bound", rough_bound(network, Matrices(network.size, (demands,))))
    limits = add_matrix_flows(program, network, matrix)[2]

    def proven(prices: Floats) -> float:
        paid = matrix * network.distances(prices[network.resource_of])
        return float(paid.sum() / (prices @ capacity))

    for each in (method, "simplex"):
        result = program.optimum(deadline, each)
        if result is None:
            return Bound(program.unit, 1 / capacity[network.resource_of], exact=False)
        found = np.maximum(-result.duals[limits], 0) / capacity
        cleaned = (found / found.max()).round(5)  # often exact, where the solver is only close
        prices = max(cleaned, found / found.max(), key=proven)
        if (value := proven(prices)) >= result.objective * program.unit * (1 - 1e-6):
            return Bound(value, prices[network.resource_of], exact=True)
    raise SolverError.of("lower bound", "gave prices that do not prove its optimum")


def flows_in_time(deadline: Deadline) -> float:
    """How many variables of a flow can be set up in time. No deadline interrupts that."""
    return _SET_UP_A_SECOND * max(deadline.remaining, 0.1)


def rough_bound(network: Network, traffic: Traffic, costs: Floats | None = None) -> float:
    """A quick lower bound on the worst utilisation, too low by the number of links at most.

    It is the mean utilisation of all links, or of one switch's, under one heavy member of the set.
    ``costs[source, target]`` is the least sum of utilisations that a unit of traffic causes, if a
    routing may not take every path.
    """
    capacity = network.resource_capacity[network.resource_of]
    costs = network.distances(1 / capacity) if costs is None else costs
    matrix = traffic.worst_matrix(costs / costs.max())
    sent = matrix.sum(axis=1) / np.bincount(network.tails, capacity)
    received = matrix.sum(axis=0) / np.bincount(network.heads, capacity)
    mean = (matrix * costs).sum() / len(network.resource_capacity)
    return float(max(mean, sent.max(), received.max()))


def add_flows(program: LinearProgram, network: Network, targets: Ints, supply: Floats) -> Ints:
    """Add variables ``[flow, arc]``. Flow k takes in ``supply[k, switch]``, for ``targets[k]``."""
    upper = np.where(network.tails == targets[:, None], 0, np.inf)
    flow = program.add_variables(upper.size, upper=upper).reshape(upper.shape)
    lower = np.where(np.arange(network.size) == targets[:, None], -np.inf, supply)
    balance = program.add_rows(supply.size, lower, supply).reshape(supply.shape)
    program.add_terms(balance[:, network.tails], flow, 1)
    program.add_terms(balance[:, network.heads], flow, -1)
    return flow


def add_matrix_flows(
    program: PeakProgram, network: Network, matrix: Floats, peaks: Ints | None = None
) -> tuple[Ints, Ints, Ints]:
    """Carry a matrix within the peak, by one flow for each target, in parts of all that it gets.

    Returns the targets, their flows, and the row of each resource. ``peaks`` gives each resource
    a variable of its own in place of the peak.
    """
    targets = np.flatnonzero(matrix.any(axis=0))
    totals = matrix.sum(axis=0)[targets, None]
    flow = add_flows(program, network, targets, matrix.T[targets] / totals)
    limits = program.add_rows(len(network.resource_capacity), upper=0)
    room = network.resource_capacity[network.resource_of] * program.unit
    program.add_terms(limits[network.resource_of], flow, totals / room)
    program.add_terms(limits, program.peak if peaks is None else peaks, -1)
    return targets, flow, limits
