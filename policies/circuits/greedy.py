"""Heuristics that rank circuits by what all demands gain (Fenz et al., algorithms 2 to 4)."""

from collections.abc import Callable

import numpy as np

from steadyroute.policies.circuits.choice import Choice
from steadyroute.policies.circuits.configuration import Configuration
from steadyroute.policies.circuits.demand_first import serve_by_priority
from steadyroute.policies.circuits.gains import circuit_gains, comparable, shortcut_gains
from steadyroute.policies.circuits.hybrid import Circuit, Hybrid
from steadyroute.policies.circuits.shortcuts import Shortcut, shortcuts
from steadyroute.progress import Deadline, Progress

_RANKING_SHARE = 0.8
"""Of a time limit. The rest is for setting up circuits in the order found so far."""


def gain_demand(hybrid: Hybrid, deadline: Deadline) -> Choice:
    """Rank the demands once, by the gain of their circuits in the static network."""
    empty = Configuration(hybrid)
    ranking = Deadline(_RANKING_SHARE * deadline.remaining)
    found = dict(shortcuts(empty, np.arange(len(hybrid.demands))))
    priority = np.zeros(len(hybrid.demands))
    priority[list(found)] = shortcut_gains(empty, list(found.values()), ranking)
    cut_short = ranking.passed
    choice = serve_by_priority(hybrid, priority, deadline)
    return Choice(choice.circuits, "time-limit") if cut_short else choice


def gain_update(hybrid: Hybrid, deadline: Deadline) -> Choice:
    """Set up the circuits of the demand whose circuits gain most, and rank the rest again."""
    return _greedily(hybrid, _best_shortcut, deadline)


def greedy_links(hybrid: Hybrid, deadline: Deadline) -> Choice:
    """Set up whichever circuit gains most, until none gains anything."""
    return _greedily(hybrid, _best_circuit, deadline)


def _greedily(
    hybrid: Hybrid, best: Callable[[Configuration, Deadline], Shortcut], deadline: Deadline
) -> Choice:
    configuration = Configuration(hybrid)
    progress = Progress("choosing circuits")
    while not deadline.passed and (circuits := best(configuration, deadline)):
        configuration.add(circuits)
        progress.update(f"{len(configuration.circuits)} set up")
    return Choice(configuration.circuits, "time-limit" if deadline.passed else "heuristic")


def _best_shortcut(configuration: Configuration, deadline: Deadline) -> Shortcut:
    demands = np.arange(len(configuration.hybrid.demands))
    candidates = list(dict.fromkeys(found for _, found in shortcuts(configuration, demands)))
    if not candidates:
        return ()
    return candidates[shortcut_gains(configuration, candidates, deadline).argmax()]


def _best_circuit(configuration: Configuration, deadline: Deadline) -> Shortcut:
    best: Shortcut = ()
    most = 0.0
    for switch, weight in enumerate(configuration.hybrid.weights):
        free = np.outer(configuration.can_send[switch], configuration.can_receive[switch])
        wanted = free & (weight < configuration.distance)
        gains = circuit_gains(configuration, switch, wanted, deadline)
        gains = comparable(gains, configuration.objective)
        tail, head = divmod(int(gains.argmax()), len(gains))
        if gains[tail, head] > most:
            best, most = (Circuit(switch, tail, head),), gains[tail, head]
    return best
