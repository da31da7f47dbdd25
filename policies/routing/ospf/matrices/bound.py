"""The multi-commodity optimum, which no weights and no waypoints can beat.

One matrix is solved as one linear program. A series needs shares for
each pair and a row for each member and link, which is too much to write down. Its paths and rows
are generated as they are needed.

The figure is always worked out from link prices, so it is a true bound also after a time-out.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Bools, Floats, Ints, Sparse
from steadyroute.progress import Deadline, Progress
from steadyroute.solvers.linear import LinearProgram
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import best_prices, priced_bound
from steadyroute.topologies.traffic.matrices import Matrices

TOLERANCE = 1e-7


class Bound(NamedTuple):
    value: float
    prices: Floats
    """What a unit of traffic pays on each arc. Optimal routings use only the cheapest paths."""
    exact: bool
    """False if time ran out, and ``value`` may be below the optimum."""


def flow_bound(network: Network, traffic: Matrices, deadline: Deadline) -> Bound:
    """The least maximum utilisation of any one routing."""
    if len(traffic.series) > 1:
        return _generate_paths(network, traffic, deadline)
    matrix = traffic.series[0].matrix(network.size)
    prices = best_prices(network, matrix, deadline)
    if prices is None:
        return _quick_bound(network, matrix)
    return Bound(priced_bound(network, matrix, prices), prices[network.resource_of], exact=True)


def _quick_bound(network: Network, matrix: Floats) -> Bound:
    """The mean utilisation on the best paths, or that of one switch's links if it is higher."""
    prices = 1 / network.resource_capacity
    capacity = network.resource_capacity[network.resource_of]
    value = max(
        priced_bound(network, matrix, prices),
        (matrix.sum(axis=1) / np.bincount(network.tails, capacity)).max(),
        (matrix.sum(axis=0) / np.bincount(network.heads, capacity)).max(),
    )
    return Bound(float(value), prices[network.resource_of], exact=False)


def _generate_paths(network: Network, traffic: Matrices, deadline: Deadline) -> Bound:
    """Start from ECMP, and add each pair's cheapest path and each link's worst member in turn."""
    capacity = network.resource_capacity
    pairs = np.unique(traffic.volumes.indices)
    ends = np.column_stack(np.divmod(pairs, network.size))
    heaviest = traffic.series[int(traffic.volumes.sum(axis=1).argmax())]
    best = _quick_bound(network, heaviest.matrix(network.size))
    unit = best.value
    volumes = traffic.volumes[:, pairs].toarray() / unit
    # A row of ``paths`` is the utilisation that one unit of its owner's traffic causes.
    per_capacity = sparse.diags_array(1 / capacity)
    paths = network.by_resource(network.paths.shares(ends.tolist())) @ per_capacity
    owners, shares = np.arange(len(pairs)), np.ones(len(pairs))
    watched = np.zeros((len(volumes), len(capacity)), dtype=bool)
    progress, size = Progress("lower bound"), 0
    while True:
        used = (volumes[:, owners] * shares * unit) @ paths
        watched[used.argmax(axis=0), np.arange(len(capacity))] |= used.max(axis=0) > best.value
        if used.max() <= best.value * (1 + TOLERANCE) or size == len(owners) + watched.sum():
            return best._replace(exact=True)
        size = len(owners) + watched.sum()
        progress.update(f"between {best.value:.6g} and {used.max():.6g}")
        if deadline.passed or not (mixed := _mix(paths, owners, volumes, watched, deadline)):
            return best
        shares, duals = mixed
        prices = volumes.T @ duals
        lengths = (prices / capacity)[:, network.resource_of]
        cheapest = network.by_resource(_cheapest_paths(network, ends, lengths)) @ per_capacity
        least = cheapest.multiply(prices).sum(axis=1)
        if least.sum() * unit > best.value:
            by_arc = (duals.sum(axis=0) / capacity)[network.resource_of]
            best = Bound(float(least.sum() * unit), by_arc, exact=False)
        paid = np.full(len(pairs), np.inf)
        np.minimum.at(paid, owners, paths.multiply(prices[owners]).sum(axis=1))
        new = np.flatnonzero(paid - least > TOLERANCE / 10 / len(pairs))
        paths = sparse.vstack([paths, cheapest[new]], format="csr")
        owners, shares = np.append(owners, new), np.append(shares, np.zeros(len(new)))


def _mix(
    paths: Sparse, owners: Ints, volumes: Floats, watched: Bools, deadline: Deadline
) -> tuple[Floats, Floats] | None:
    """The best shares of the known paths, and the duals of the watched members and links."""
    members, resources = np.nonzero(watched)
    program = LinearProgram("lower bound")
    worst = program.add_variables(1, cost=1)
    shares = program.add_variables(len(owners))
    program.add_terms(program.add_rows(volumes.shape[1], 1, 1)[owners], shares, 1)
    limits = program.add_rows(len(members), upper=0)
    terms = paths[:, resources].tocoo()
    factors = terms.data * volumes[members[terms.col], owners[terms.row]]
    program.add_terms(limits[terms.col], shares[terms.row], factors)
    program.add_terms(limits, worst, -1)
    result = program.solve(deadline, "interior")  # central duals halve the number of rounds
    if result.status != "optimal":
        return None
    duals = np.zeros(watched.shape)
    duals[members, resources] = np.abs(result.duals[limits])
    return result.values[shares], duals / duals.sum()


def _cheapest_paths(network: Network, ends: Ints, lengths: Floats) -> Sparse:
    """The arcs of a shortest path for each pair, under that pair's own row of ``lengths``."""
    size, count = network.size, len(ends)
    lengths = lengths + (lengths.max(axis=1, keepdims=True) * 1e-12 + 1e-300)
    first = np.arange(count) * size
    places = ((first[:, None] + network.tails).ravel(), (first[:, None] + network.heads).ravel())
    copies = sparse.csr_array((lengths.ravel(), places), shape=(count * size,) * 2)
    before = csgraph.dijkstra(
        copies, indices=first + ends[:, 0], min_only=True, return_predecessors=True
    )[1]
    number = np.zeros((size, size), dtype=np.int64)
    number[network.tails, network.heads] = np.arange(network.arcs)
    at, rows, arcs = first + ends[:, 1], [], []
    while len(at := at[before[at] >= 0]):
        rows.append(at // size)
        arcs.append(number[before[at] % size, at % size])
        at = before[at]
    places = (np.concatenate(rows), np.concatenate(arcs))
    return sparse.csr_array((np.ones(len(places[0])), places), shape=lengths.shape)
