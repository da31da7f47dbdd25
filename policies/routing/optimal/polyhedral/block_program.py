"""The program of the optimal oblivious routing, laid out with one block for each link.

A block holds the link's prices, its flows and its worst load, under the set's ``dual_rows``. Flow
conservation ties the blocks together, and so does their equal utilisation.
"""

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Sparse
from steadyroute.policies.routing.optimal.polyhedral.interior_point import BlockProgram
from steadyroute.policies.routing.optimal.polyhedral.program import LENGTH_COST, dual_bound
from steadyroute.progress import Deadline
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.sets.polyhedron import Polyhedron


def dense_entries(network: Network, polyhedron: Polyhedron) -> int:
    """How many numbers the factors of one step hold."""
    pairs, blocks = len(polyhedron.pairs), len(network.resource_capacity)
    width = len(polyhedron.limits) + pairs * network.arcs // blocks
    return blocks * width**2 + 2 * (pairs * network.size) ** 2


def interior_optimum(
    network: Network, polyhedron: Polyhedron, estimate: float, deadline: Deadline
) -> tuple[Floats, float]:
    """Flows as [pair, arc], and a lower bound.

    ``estimate`` is a utilisation near the optimum.
    """
    pairs, blocks = polyhedron.pairs, len(network.resource_capacity)
    arcs = np.arange(network.arcs).reshape(blocks, -1)
    shares = sparse.hstack([sparse.eye_array(len(pairs))] * arcs.shape[1])
    on_prices, on_shares = polyhedron.dual_rows()
    on_load = -sparse.eye_array(on_prices.shape[0], format="csc")[:, [-1]]
    rows = sparse.hstack([on_prices, on_shares @ shares, on_load])
    room = network.resource_capacity * estimate / polyhedron.unit
    flows = slice(len(polyhedron.limits), -1)
    cost = np.zeros((blocks, rows.shape[1]))
    cost[:, -1] = 1 / room / blocks
    lengths = network.weight[arcs] / network.paths.distance.flat[pairs].sum()
    cost[:, flows] = LENGTH_COST * lengths.repeat(len(pairs), axis=1)
    values, duals = BlockProgram(cost, rows, *_ties(network, polyhedron, room)).solve(deadline)
    found = values[:, flows].reshape(network.arcs, -1).T
    found = np.maximum(found - found[:, np.arange(network.arcs) ^ 1], 0)  # less what flows back
    return found, dual_bound(network, polyhedron, duals * network.resource_capacity[:, None])


def _ties(network: Network, polyhedron: Polyhedron, room: Floats) -> tuple[Sparse, Floats]:
    """Equations on each block's flows, as [arc, pair], and its load."""
    sources, targets = np.divmod(polyhedron.pairs, network.size)
    switches, each = sparse.eye_array(network.size, format="csc"), sparse.eye_array(len(sources))
    sent = sparse.kron(switches[:, network.tails] - switches[:, network.heads], each, "csr")
    needed = (np.arange(network.size)[:, None] != targets).ravel()
    supply = (np.arange(network.size)[:, None] == sources).ravel()[needed]
    utilisation = sparse.diags_array(1 / room, format="csr")
    ties = sparse.block_diag([sent[needed], utilisation[1:] - utilisation[:-1]], format="csc")
    flows = np.arange(sent.shape[1]).reshape(len(room), -1)
    by_block = np.column_stack([flows, flows.size + np.arange(len(room))])
    return ties[:, by_block.ravel()], np.append(supply, np.zeros(len(room) - 1))
