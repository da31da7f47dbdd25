"""Optimal oblivious weights from one integer program: the flow formulation.

It joins the ECMP constraints to the dual of each link's worst case (Altın, Belotti and Pınar, "OSPF
Routing with Optimal Oblivious Performance Ratio Under Polyhedral Demand Uncertainty", corollary
4.1).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp

from steadyroute.arrays import Sparse
from steadyroute.errors import InputError
from steadyroute.policies.routing.optimal.polyhedral.program import program_size
from steadyroute.policies.routing.ospf.ecmp_model import add_flow, add_tree, add_weights
from steadyroute.policies.routing.ospf.sets.scoring import Scorer, Setting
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
    scorer: Scorer, start: Setting, max_weight: int, deadline: Deadline, gap: float
) -> tuple[Setting, float]:
    """The best weights found, no worse than ``start``, and a bound on all weights' utilisation."""
    network, polyhedron = scorer.network, polyhedron_of(scorer.traffic)
    problem = pulp.LpProblem("oblivious_weights")
    relative = problem.add_variable("utilisation_over_that_of_the_start", 0)
    problem += relative
    weights = add_weights(problem, network, max_weight)
    for variable, value in zip(weights, start.weight.tolist(), strict=True):
        variable.setInitialValue(value)
    trees, peaks = {}, {}
    for target, splits in zip(scorer.targets.tolist(), start.splits, strict=True):
        if deadline.passed:
            return start, 0.0
        peaks[target] = scorer.probes(target).max(axis=0) / polyhedron.unit
        trees[target] = add_tree(problem, network, weights, target, max_weight)
        for variable, split in zip(trees[target], splits.tolist(), strict=True):
            variable.setInitialValue(int(split > 0))
    capacity = network.resource_capacity * start.mlu / polyhedron.unit
    shares = [[pulp.LpAffineExpression() for _ in polyhedron.pairs] for _ in capacity]
    for number, pair in enumerate(polyhedron.pairs.tolist()):
        if deadline.passed:
            return start, 0.0
        source, target = divmod(pair, network.size)
        for arc, flow in add_flow(problem, network, trees[target], source, target).items():
            shares[network.resource_of[arc]][number] += flow
            # Implied by the worst load, but in this form it lets the solver rule out next hops.
            problem += (
                flow * float(peaks[target][source] / capacity[network.resource_of[arc]]) <= relative
            )
    for resource, on_link in enumerate(shares):
        if deadline.passed:
            return start, 0.0
        load = _worst_load(problem, polyhedron, on_link, resource)
        problem += load * float(1 / capacity[resource]) <= relative
    result = solve_integer(problem, deadline, gap=gap)
    best = start
    if result.found:
        weight = np.array([variable.varValue for variable in weights], dtype=np.int64)
        best = min(start, scorer.score(weight, Deadline(), start) or start, key=lambda s: s.mlu)
    return best, 0.0 if result.status == "infeasible" else max(0.0, result.bound) * start.mlu


def _worst_load(problem: Any, polyhedron: Polyhedron, shares: Sequence[Any], resource: int) -> Any:
    """An expression whose least value is the worst load on a link with these shares."""
    prices = [
        problem.add_variable(f"price_{resource}_{row}", 0) for row in range(len(polyhedron.limits))
    ]
    needed, priced = _sums(polyhedron.demands.T, shares), _sums(polyhedron.rows.T, prices)
    for need, price in zip(needed, priced, strict=True):
        problem += need <= price
    return pulp.lpDot(polyhedron.base.tolist(), shares) + pulp.lpDot(
        polyhedron.limits.tolist(), prices
    )


def _sums(matrix: Sparse, terms: Sequence[Any]) -> list[Any]:
    """``matrix @ terms``."""
    rows = matrix.tolil()
    return [
        pulp.lpSum(float(value) * terms[column] for column, value in zip(*row, strict=True))
        for row in zip(rows.rows, rows.data, strict=True)
    ]
