"""Baselines: no circuits, or a maximum-weight matching of the demands (Fenz et al., 5.2, 5.3)."""

from dataclasses import replace

import numpy as np
import pulp
from scipy.optimize import linear_sum_assignment

from steadyroute.arrays import Floats
from steadyroute.integer_solver import solve_integer
from steadyroute.policies.circuits.choice import Choice
from steadyroute.policies.circuits.hybrid import Circuit, Hybrid
from steadyroute.progress import Deadline

Pairs = list[tuple[int, int]]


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
    """A maximum-weight matching in a general graph, as an integer program."""
    edges = [(a, b) for a, b in np.argwhere(np.triu(worth)).tolist()]
    if not edges:
        return []
    problem = pulp.LpProblem("matching")
    chosen = {(a, b): problem.add_variable(f"x_{a}_{b}", cat="Binary") for a, b in edges}
    scale = 1e6 / worth.max()
    problem += pulp.LpAffineExpression((x, -scale * worth[edge]) for edge, x in chosen.items())
    at = [[] for _ in worth]
    for edge, x in chosen.items():
        for end in edge:
            at[end].append(x)
    for variables in filter(None, at):
        problem += pulp.lpSum(variables) <= 1
    solve_integer(problem, deadline, gap=1e-9)
    return [edge for edge, x in chosen.items() if x.value()]
