"""The moves of the weight searches, and the compiled loop that tries them on known matrices.

The moves are those of Fortz and Thorup: change one weight, or make a switch split its traffic for
one target evenly over some of its links. Most are aimed at a busy link. Random numbers come from
the caller, so that a seed gives the same moves on every machine.
"""

import math

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.compiled import compiled
from steadyroute.policies.routing.ospf.ecmp_loads import EcmpLoads, accept, propose
from steadyroute.policies.routing.ospf.penalty import penalty

DRAWS = 8
"""Random numbers for each move."""


@compiled
def anneal(
    loads: EcmpLoads,
    scale: Floats,
    shared: bool,
    max_weight: int,
    steepness: int,
    temperature: float,
    draws: Floats,
    delay: Floats,
    limits: Floats,
    best: Ints,
) -> bool:
    """Try a move for each row of ``draws``. ``scale`` turns an arc's load into its utilisation.

    A move that raises the cost by the fraction x is taken with probability exp(-x / temperature).
    None is taken that makes a path slower than ``limits[source, target]``, if there are limits.
    Returns whether any weights had a maximum utilisation below 1. The lowest are then in ``best``.
    """
    heat, trial_heat = np.empty(len(scale)), np.empty(len(scale))
    cost, _ = _cost(loads.total, scale, shared, steepness, heat)
    least = 1.0
    for draw in draws:
        if not move(loads, heat, max_weight, draw):
            continue
        propose(loads)
        trial_cost, worst = _cost(loads.trial_total, scale, shared, steepness, trial_heat)
        lowest = worst < least * (1 - 1e-9)
        taken = trial_cost <= cost * (1 + 1e-12 - temperature * math.log(1 - draw[-1]))
        if (lowest or taken) and len(limits) and _too_slow(loads, delay, limits):
            continue
        if lowest:
            least = worst
            for arc in range(len(best)):
                best[arc] = loads.trial[arc]
        if taken:
            accept(loads)
            cost, heat, trial_heat = trial_cost, trial_heat, heat
    return least < 1


@compiled
def _too_slow(loads: EcmpLoads, delay: Floats, limits: Floats) -> bool:
    """Whether the last proposal gives a pair a path whose delay is over its limit."""
    for t in range(len(loads.targets)):
        if loads.touched[t]:
            row, slowest = loads.row[t] ^ 1, np.zeros(len(limits))
            for arc in loads.used[row, : loads.in_use[row]][::-1]:
                tail = loads.tails[arc]
                slowest[tail] = max(slowest[tail], delay[arc] + slowest[loads.heads[arc]])
                if slowest[tail] > limits[tail, loads.targets[t]]:
                    return True
    return False


@compiled
def _cost(
    total: Floats, scale: Floats, shared: bool, steepness: int, heat: Floats
) -> tuple[float, float]:
    """A high norm of the utilisations, and their maximum. ``heat`` gets each arc's term."""
    worst = everything = 0.0
    for arc in range(len(scale)):
        heat[arc] = 0.0
        for member in range(len(total)):
            used = (total[member, arc] + shared * total[member, arc ^ 1]) * scale[arc]
            heat[arc] += penalty(used, steepness)
            worst = max(worst, used)
        everything += heat[arc]
    return math.exp(math.log(everything) / (1 << steepness)), worst


@compiled
def move(loads: EcmpLoads, heat: Floats, max_weight: int, draw: Floats) -> bool:
    """Write a neighbour of the weights to ``trial``. False if it is no different.

    ``heat`` holds the odds that each arc is the busy one, and ``draw`` has ``DRAWS`` numbers.
    """
    weight, trial, heads = loads.weight, loads.trial, loads.heads
    for arc in range(len(weight)):
        trial[arc] = weight[arc]
    kind = draw[0]
    if kind < 0.15:
        arc = int(draw[1] * len(weight))
        trial[arc] = 1 + int(draw[2] * max_weight)
    elif kind < 0.3:
        arc = int(draw[1] * len(weight))
        trial[arc] += 1 if draw[2] < 0.5 else -1
    else:
        arc = _pick(heat, draw[1])
        row = _row_on(loads, arc, draw[2])
        distance = loads.distance[row]
        arc = _upstream(loads, distance, arc, draw[3])
        switch = loads.tails[arc]
        leaving = _leaving(loads, switch)
        other = leaving[int(draw[4] * len(leaving))]
        exactly = draw[5] < 0.5
        if kind < 0.45:
            trial[arc] += 1 + int(draw[4] * draw[4] * max_weight / 4)
        elif kind < 0.6:  # raise the busy arc until another ties with it or wins
            through = distance[heads[other]] + weight[other]
            trial[arc] = through - distance[heads[arc]] + (0 if exactly else 1)
        elif kind < 0.8:  # lower another until it ties or wins
            trial[other] = distance[switch] - distance[heads[other]] - (0 if exactly else 1)
        else:
            _balance(loads, distance, switch, draw[6])
    changed = False
    for arc in range(len(weight)):
        trial[arc] = min(max(trial[arc], 1), max_weight)
        changed |= trial[arc] != weight[arc]
    return changed


@compiled
def _leaving(loads: EcmpLoads, switch: int) -> Ints:
    return loads.out[loads.first_out[switch] : loads.first_out[switch + 1]]


@compiled
def _pick(odds: Floats, draw: float) -> int:
    """An index, with a probability in proportion to its odds."""
    left = 0.0
    for index in range(len(odds)):
        left += odds[index]
    left *= draw
    for index in range(len(odds)):
        left -= odds[index]
        if left < 0:
            return index
    return 0


@compiled
def _row_on(loads: EcmpLoads, arc: int, draw: float) -> int:
    """The row of a target, with a probability in proportion to its traffic on ``arc``."""
    carried = np.zeros(len(loads.row))
    for t, row in enumerate(loads.row):
        for member in range(len(loads.total)):
            carried[t] += loads.held[row, member, loads.tails[arc]] * loads.splits[row, arc]
    return loads.row[_pick(carried, draw)]  # type: ignore[no-any-return]


@compiled
def _upstream(loads: EcmpLoads, distance: Ints, arc: int, draw: float) -> int:
    """Walk back along shortest paths, going on at each switch with probability 1/2."""
    while draw >= 0.5:
        switch = loads.tails[arc]
        leaving, start = _leaving(loads, switch), int(draw * 65521)
        draw = 2 * draw - 1
        for step in range(len(leaving)):
            back = leaving[(start + step) % len(leaving)]
            if distance[loads.heads[back]] == distance[switch] + loads.weight[back ^ 1]:
                arc = back ^ 1
                break
    return arc


@compiled
def _balance(loads: EcmpLoads, distance: Ints, switch: int, draw: float) -> None:
    """Make a random subset of the arcs out of ``switch`` equally short, and the others longer."""
    subset, first = int(draw * (1 << 52)), loads.first_out[switch]
    length, leaving = distance[switch], _leaving(loads, switch)
    for place, arc in enumerate(leaving, first):
        if subset >> place % 52 & 1:
            length = max(length, distance[loads.heads[arc]] + 1)
    for place, arc in enumerate(leaving, first):
        tie = length - distance[loads.heads[arc]]
        loads.trial[arc] = tie if subset >> place % 52 & 1 else max(loads.weight[arc], tie + 1)
