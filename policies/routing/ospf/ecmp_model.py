"""ECMP as integer constraints, in the form of Altın, Belotti and Pınar, section 4.2."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pulp

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.solvers.integer import IntegerResult
from steadyroute.topologies.network.model import Network

TOLERANCE = 1e-5
"""The fraction by which a solver's bound may miss the value that it proves."""
CEILING = 1 + 1e-3
"""The most utilisation in a model, over that of its start, which so lies well inside it."""


def add_weights(problem: Any, network: Network, max_weight: int) -> list[Any]:
    """An integer weight for each arc."""
    return [
        problem.add_variable(f"weight_{arc}", 1, max_weight, cat="Integer")
        for arc in range(network.arcs)
    ]


def start_at(variables: Iterable[Any], values: Floats | Ints | Bools) -> None:
    """Give the solver a solution to begin with."""
    for variable, value in zip(variables, values.tolist(), strict=True):
        variable.varValue = int(value)


def values_of(variables: Iterable[Any]) -> Ints:
    """What the solver found for integer variables."""
    return np.array([variable.varValue for variable in variables], dtype=np.int64)


def proven_bound(result: IntegerResult, known: float) -> float:
    """The solver's bound on a program that has a solution of the value ``known``.

    A verdict that this solution contradicts comes from rounding errors, and proves nothing.
    """
    sound = result.status in ("optimal", "time-limit") and result.bound <= known * (1 + TOLERANCE)
    return min(max(result.bound, 0.0), known) if sound else 0.0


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
        # Links are duplex, so an arc is never longer than the best way by more than itself and
        # its reverse. That keeps the big M small.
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
    problem: Any,
    network: Network,
    used: Sequence[Any],
    target: int,
    supply: Mapping[int, Any],
    room: Floats,
) -> dict[int, Any]:
    """The flow on each arc when every switch splits equally over its ``used`` arcs.

    Each switch sends its ``supply`` to ``target``, and an arc carries at most its ``room``. The
    variables are fractions of that room, so that a solver's tolerance is small on thin links too.
    """
    name, tails = problem.numConstraints(), network.tails
    most = np.zeros(network.size)
    np.maximum.at(most, tails, room)
    each = [problem.add_variable(f"each_{name}_{switch}", 0, 1) for switch in range(network.size)]
    balance = [pulp.LpAffineExpression() for _ in range(network.size)]
    flow = {}
    for arc in np.flatnonzero((tails != target) & (room > 0)).tolist():
        (tail, head), full = network.ends[arc], problem.add_variable(f"full_{name}_{arc}", 0, 1)
        wider = float(most[tail] / room[arc])
        problem += full <= used[arc]
        problem += full <= wider * each[tail]
        problem += full >= wider * (each[tail] + used[arc] - 1)
        flow[arc] = float(room[arc]) * full
        balance[tail] += flow[arc]
        balance[head] -= flow[arc]
    unit = float(np.sqrt(room.max() * room[room > 0].min()))
    for switch, sent in enumerate(balance):
        if switch != target:
            problem += (sent - supply.get(switch, 0)) / unit == 0
    return flow


def add_shares(
    problem: Any, network: Network, used: Sequence[Any], pair: tuple[int, int], most: Floats
) -> dict[int, Any]:
    """One pair's share on each arc that it can take, up to ``most`` there."""
    source, target = pair
    room = np.minimum(most, network.heads != source)
    return add_flow(problem, network, used, target, {source: 1}, room)
