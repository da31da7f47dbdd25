"""DemandFirst: each demand in turn sets up its best circuits (Fenz et al., algorithm 1)."""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.circuits.choice import Choice
from steadyroute.policies.circuits.configuration import Configuration
from steadyroute.policies.circuits.hybrid import Hybrid
from steadyroute.policies.circuits.shortcuts import shortcuts
from steadyroute.progress import Deadline, Progress

_FIRST_BATCH = 8


def demand_first(hybrid: Hybrid, deadline: Deadline) -> Choice:
    """The largest demand goes first."""
    return serve_by_priority(hybrid, hybrid.demands.volumes, deadline)


def demand_first_by_cost(hybrid: Hybrid, deadline: Deadline) -> Choice:
    """The ``++`` form: the demand with the largest volume times static distance goes first."""
    costs = hybrid.demands.volumes * hybrid.lengths(hybrid.distance)
    return serve_by_priority(hybrid, costs, deadline)


def serve_by_priority(hybrid: Hybrid, priority: Floats, deadline: Deadline) -> Choice:
    """Most demands set up nothing, so they are searched in batches that double until one does."""
    configuration = Configuration(hybrid)
    waiting = np.argsort(-priority, kind="stable")
    progress = Progress("choosing circuits")
    batch = _FIRST_BATCH
    while len(waiting):
        if deadline.passed:
            return Choice(configuration.circuits, "time-limit")
        progress.update(f"{len(configuration.circuits)} set up, {len(waiting):,} demands left")
        if found := next(shortcuts(configuration, waiting[:batch]), None):
            place, circuits = found
            configuration.add(circuits)
            waiting, batch = waiting[place + 1 :], _FIRST_BATCH
        else:
            waiting, batch = waiting[batch:], 2 * batch
    return Choice(configuration.circuits)
