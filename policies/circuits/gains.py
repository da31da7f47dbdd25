"""How much a further circuit would lower the objective (Fenz et al., definition 1)."""

from collections.abc import Sequence

import numpy as np

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.compiled import compiled
from steadyroute.policies.circuits.configuration import Configuration
from steadyroute.policies.circuits.shortcuts import Shortcut
from steadyroute.progress import Deadline, Progress

_DIGITS = 12


def circuit_gains(
    configuration: Configuration, switch: int, wanted: Bools, deadline: Deadline
) -> Floats:
    """The gain of each circuit ``[tail, head]`` that is ``wanted``, if it alone were added.

    No demand gains from both directions of a two-way circuit, so their gains add up. Those not
    reached by the deadline stay zero.
    """
    hybrid = configuration.hybrid
    demands, distance = hybrid.demands, configuration.distance
    arcs = wanted if hybrid.directed else wanted | wanted.T
    starts = demands.targets.searchsorted(np.arange(len(distance) + 1))
    spare = hybrid.lengths(distance) - hybrid.weights[switch]
    gains = np.zeros(distance.shape)
    progress = Progress("finding gains")
    for tail in np.flatnonzero(arcs.any(axis=1)):
        if deadline.passed:
            break
        progress.update(f"{tail} of {len(distance)} ports")
        heads = np.flatnonzero(arcs[tail])
        slack = spare - distance[:, tail][demands.sources]
        gains[tail, heads] = _gains_at_heads(distance, heads, starts, slack, demands.volumes)
    return np.where(wanted, gains if hybrid.directed else gains + gains.T, 0)


def shortcut_gains(
    configuration: Configuration, candidates: Sequence[Shortcut], deadline: Deadline
) -> Floats:
    """The gain of each set of circuits, as a rounded fraction of the present objective."""
    gains = np.zeros(len(candidates))
    lone = [
        (place, *shortcut[0]) for place, shortcut in enumerate(candidates) if len(shortcut) == 1
    ]
    places, switches, tails, heads = np.array(lone, dtype=np.int64).reshape(-1, 4).T
    for switch in np.unique(switches):
        mine = switches == switch
        wanted = np.zeros(configuration.distance.shape, dtype=bool)
        wanted[tails[mine], heads[mine]] = True
        found = circuit_gains(configuration, switch, wanted, deadline)
        gains[places[mine]] = found[tails[mine], heads[mine]]
    objective = configuration.objective
    chained: dict[Shortcut, float] = {}
    for place, shortcut in enumerate(candidates):
        if len(shortcut) > 1 and not deadline.passed:
            if shortcut not in chained:
                chained[shortcut] = objective - configuration.objective_with(shortcut)
            gains[place] = chained[shortcut]
    return comparable(gains, objective)


def comparable(gains: Floats, objective: float) -> Floats:
    """Round gains, so that the order of a sum does not decide a tie."""
    return np.round(gains / objective, _DIGITS)


@compiled
def _gains_at_heads(
    distance: Floats, heads: Ints, starts: Ints, slack: Floats, volumes: Floats
) -> Floats:
    """A demand gains what is left of its ``slack`` after the way from the head to its target.

    The demands for target ``t`` are those from ``starts[t]`` to ``starts[t + 1]``.
    """
    gains = np.zeros(len(heads))
    onward = np.empty(len(heads))
    for target in range(len(distance)):
        for place in range(len(heads)):
            onward[place] = distance[heads[place], target]
        for demand in range(starts[target], starts[target + 1]):
            room, volume = slack[demand], volumes[demand]
            if room > 0:
                for place in range(len(heads)):
                    gains[place] += volume * max(room - onward[place], 0.0)
    return gains
