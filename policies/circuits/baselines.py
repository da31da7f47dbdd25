"""Baselines: no circuits, or a maximum-weight matching of the demands (Fenz et al., 5.2, 5.3)."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pulp
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph

from steadyroute.arrays import Floats
from steadyroute.integer_solver import solve_integer
from steadyroute.policies.circuits.choice import Choice
from steadyroute.policies.circuits.hybrid import Circuit, Hybrid
from steadyroute.progress import Deadline

Pairs = list[tuple[int, int]]
_SCALED_WORTH = 1e6
"""The best pair's worth in the solver's units, far above its absolute tolerances."""


def static(hybrid: Hybrid, deadline: Deadline) -> Choice:
    return Choice(())


def matching(hybrid: Hybrid, deadline: Deadline) -> Choice:
    """Match by volume. Routes may mix circuits and static links."""
    return _match(hybrid, hybrid.demands.volumes, deadline)


def matching_by_cost(hybrid: Hybrid, deadline: Deadline) -> Choice:
    """The ``++`` form: match by volume times static distance."""
    return _match(hybrid, hybrid.demands.volumes * hybrid.lengths(hybrid.distance), deadline)


def segregated(hybrid: Hybrid, deadline: Deadline) -> Choice:
    """The circuits of ``matching``, each only for the traffic between its own two ends."""
    return replace(matching(hybrid, deadline), segregated=True)


def segregated_by_cost(hybrid: Hybrid, deadline: Deadline) -> Choice:
    return replace(matching_by_cost(hybrid, deadline), segregated=True)


def _match(hybrid: Hybrid, values: Floats, deadline: Deadline) -> Choice:
    """Each circuit switch, the lightest first, matches the demands that have no circuit yet."""
    unserved = np.zeros(hybrid.distance.shape)
    unserved[hybrid.demands.sources, hybrid.demands.targets] = values
    circuits = []
    for switch in np.argsort(hybrid.weights, kind="stable").tolist():
        ports = hybrid.ports[switch]
        worth = unserved * (np.outer(ports, ports) & (hybrid.weights[switch] < hybrid.distance))
        for tail, head in _assign(worth) if hybrid.directed else _pair(worth + worth.T, deadline):
            circuits.append(Circuit(switch, tail, head))
            for arc in hybrid.arcs(circuits[-1]):
                unserved[arc] = 0
        if deadline.passed:
            return Choice(circuits, "time-limit")
    return Choice(circuits)


def _assign(worth: Floats) -> Pairs:
    tails, heads = linear_sum_assignment(worth, maximize=True)
    return [(t, h) for t, h in zip(tails.tolist(), heads.tolist(), strict=True) if worth[t, h] > 0]


def _pair(worth: Floats, deadline: Deadline) -> Pairs:
    """A maximum-weight matching in a general graph, as an integer program that starts greedy.

    The blossom algorithm of NetworkX takes many times as long on a thousand sites.
    """
    edges = [(a, b) for a, b in np.argwhere(np.triu(worth)).tolist()]
    greedy = _pair_greedily(worth, edges)
    if len(greedy) == len(edges) or deadline.passed:
        return sorted(greedy)
    problem = pulp.LpProblem("matching")
    chosen = {(a, b): problem.add_variable(f"x_{a}_{b}", cat="Binary") for a, b in edges}
    scale = _SCALED_WORTH / worth.max()
    problem += pulp.LpAffineExpression((x, -scale * worth[edge]) for edge, x in chosen.items())
    parts = csgraph.connected_components(worth > 0)[1]
    at_site: dict[int, list[Any]] = defaultdict(list)
    in_part: dict[int, list[Any]] = defaultdict(list)
    for (a, b), x in chosen.items():
        x.varValue = float((a, b) in greedy)
        for variables in (at_site[a], at_site[b], in_part[parts[a]]):
            variables.append(x)
    for variables in at_site.values():
        problem += pulp.lpSum(variables) <= 1
    for part, variables in in_part.items():  # or the relaxation would match all of an odd part
        problem += pulp.lpSum(variables) <= np.count_nonzero(parts == part) // 2
    solve_integer(problem, deadline, gap=1e-9)
    return [edge for edge, x in chosen.items() if x.value()]


def _pair_greedily(worth: Floats, edges: Pairs) -> set[tuple[int, int]]:
    taken: set[int] = set()
    pairs = set()
    for edge in sorted(edges, key=lambda edge: -worth[edge]):
        if taken.isdisjoint(edge):
            taken.update(edge)
            pairs.add(edge)
    return pairs
