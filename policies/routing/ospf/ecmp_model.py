"""ECMP as integer constraints, in the form of Altın, Belotti and Pınar, section 4.2."""

from collections.abc import Sequence
from typing import Any

import pulp

from steadyroute.topologies.network.model import Network


def add_weights(problem: Any, network: Network, max_weight: int) -> list[Any]:
    """An integer weight for each arc."""
    return [
        problem.add_variable(f"weight_{arc}", 1, max_weight, cat="Integer")
        for arc in range(network.arcs)
    ]


def add_tree(
    problem: Any, network: Network, weights: Sequence[Any], target: int, max_weight: int
) -> list[Any]:
    """For each arc, a binary variable that says whether it is on a shortest path to ``target``."""
    distance = [
        problem.add_variable(f"distance_{target}_{switch}", 1) if switch != target else 0
        for switch in range(network.size)
    ]
    used = []
    leaving: list[list[Any]] = [[] for _ in range(network.size)]
    for arc, (tail, head) in enumerate(network.ends):
        used.append(problem.add_variable(f"used_{target}_{arc}", 0, int(tail != target), "Integer"))
        leaving[tail].append(used[arc])
        slack = weights[arc] + distance[head] - distance[tail]
        problem += slack + used[arc] >= 1
        problem += slack <= 2 * max_weight * (1 - used[arc])
        if arc % 2:
            problem += used[arc] + used[arc - 1] <= 1
    for switch, choices in enumerate(leaving):
        if switch != target:
            problem += pulp.lpSum(choices) >= 1
    return used


def add_flow(
    problem: Any, network: Network, used: Sequence[Any], source: int, target: int
) -> dict[int, Any]:
    """A commodity's share on each arc that it can take, split equally over the ``used`` arcs."""
    name = f"{source}_{target}"
    part = [problem.add_variable(f"part_{name}_{switch}", 0, 1) for switch in range(network.size)]
    balance = [pulp.LpAffineExpression() for _ in range(network.size)]
    flow = {}
    for arc, (tail, head) in enumerate(network.ends):
        if tail != target and head != source:
            flow[arc] = problem.add_variable(f"flow_{name}_{arc}", 0, 1)
            problem += flow[arc] <= used[arc]
            problem += flow[arc] <= part[tail]
            problem += flow[arc] >= part[tail] + used[arc] - 1
            balance[tail] += flow[arc]
            balance[head] -= flow[arc]
    for switch, sent in enumerate(balance):
        if switch != target:
            problem += sent == int(switch == source)
    return flow
