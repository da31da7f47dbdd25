"""Optimal oblivious weights from one integer program: the flow formulation.

It joins the ECMP constraints to the dual of each link's worst case (Altın, Belotti and Pınar, "OSPF
Routing with Optimal Oblivious Performance Ratio Under Polyhedral Demand Uncertainty", corollary
4.1).
"""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp

from steadyroute.arrays import Sparse
from steadyroute.errors import InputError
from steadyroute.policies.routing.optimal.polyhedral.program import program_size
from steadyroute.policies.routing.ospf import ecmp_model
from steadyroute.policies.routing.ospf.sets.scoring import Scored, Scorer
from steadyroute.progress import Deadline
from steadyroute.solvers.integer import solve_integer
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.sets.polyhedron import Polyhedron, polyhedron_of

MAX_SIZE = 1_500_000
"""The largest program that the exact methods take on, as ``program_size`` counts."""


def require_small(network: Network, polyhedron: Polyhedron, method: str) -> None:
    if program_size(network, polyhedron) > MAX_SIZE:
        raise InputError(
            f"{network.name} is too large for --method {method}, which proves optima on about ten "
            "switches; use --method local-search"
        )


def solve_milp(
    scorer: Scorer, start: Scored, max_weight: int, deadline: Deadline, gap: float
) -> tuple[Scored, float]:
    """The best weights found, no worse than ``start``, and a bound on all weights' utilisation."""
    network, polyhedron = scorer.network, polyhedron_of(scorer.traffic)
    problem = pulp.LpProblem("oblivious_weights")
    relative = problem.add_variable("utilisation_over_that_of_the_start", 0)
    problem += relative
    weights = ecmp_model.add_weights(problem, network, max_weight)
    ecmp_model.start_at(weights, start.weight)
    trees, peaks = {}, {}
    for target, used in zip(scorer.targets.tolist(), scorer.trees(start.weight), strict=True):
        if deadline.passed:
            return start, 0.0
        peaks[target] = scorer.probes(target).max(axis=0) / polyhedron.unit
        trees[target] = ecmp_model.add_tree(problem, network, weights, target, max_weight)
        ecmp_model.start_at(trees[target], used)
    capacity = network.resource_capacity[network.resource_of] * start.mlu / polyhedron.unit
    # Shares are divided by the capacity at once, so that every link's rows are on one scale.
    resources = range(len(network.resource_capacity))
    shares = [[pulp.LpAffineExpression() for _ in polyhedron.pairs] for _ in resources]
    for number, pair in enumerate(polyhedron.pairs.tolist()):
        if deadline.passed:
            return start, 0.0
        source, target = divmod(pair, network.size)
        peak = float(peaks[target][source])
        most = capacity * ecmp_model.CEILING / np.maximum(peak, capacity)
        flows = ecmp_model.add_shares(problem, network, trees[target], (source, target), most)
        for arc, flow in flows.items():
            shares[network.resource_of[arc]][number] += flow / float(capacity[arc])
            # Implied by the worst load, but in this form it lets the solver rule out next hops.
            problem += flow * float(peak / capacity[arc]) <= relative
    for resource, on_link in enumerate(shares):
        if deadline.passed:
            return start, 0.0
        problem += _worst_load(problem, polyhedron, on_link, resource) <= relative
    result, best = solve_integer(problem, deadline, gap=gap), start
    if result.found and (found := scorer.score(ecmp_model.values_of(weights), Deadline(), start)):
        best = min(start, found, key=lambda scored: scored.mlu)
    return best, ecmp_model.proven_bound(result, best.mlu / start.mlu) * start.mlu


def _worst_load(problem: Any, polyhedron: Polyhedron, shares: Sequence[Any], resource: int) -> Any:
    """An expression whose least value is the worst load on a link with these shares."""
    on_prices, on_shares = polyhedron.dual_rows()
    prices = [problem.add_variable(f"price_{resource}_{n}", 0) for n in range(on_prices.shape[1])]
    *covered, load = map(operator.add, _sums(on_prices, prices), _sums(on_shares, shares))
    for row in covered:
        problem += row <= 0
    return load


def _sums(matrix: Sparse, terms: Sequence[Any]) -> list[Any]:
    """``matrix @ terms``."""
    rows = matrix.tolil()
    return [
        pulp.lpSum(float(value) * terms[column] for column, value in zip(*row, strict=True))
        for row in zip(rows.rows, rows.data, strict=True)
    ]
