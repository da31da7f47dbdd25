"""Local search for link weights.

The method is that of Fortz and Thorup, "Increasing Internet Capacity Using Local Search",
with two changes. The cost is a high norm of the utilisations, since the aim is their maximum. And
annealing takes the place of their hash tables as the way out of local optima.
"""

import math
from dataclasses import replace

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.routing.ospf.ecmp_loads import EcmpLoads, ecmp_loads, propose
from steadyroute.policies.routing.ospf.integer_weights import starting_weights
from steadyroute.policies.routing.ospf.matrices.problem import Instance, Rounds, Setting, best_of
from steadyroute.policies.routing.ospf.moves import DRAWS, anneal

TEMPERATURE = 0.2
"""At the start of a round, and to be divided by the number of arcs: a move's effect shrinks so."""
STEEPNESS = (3, 4, 5, 6)
MOVES_PER_ARC = 300
WATCHED = 12
"""Of a longer series, moves are judged on the members that were most recently among the worst."""
_WORK_PER_ROUND = 6e8
_WORK_PER_BATCH = 5e6
"""Work is moves × targets × arcs. A batch takes some milliseconds, and cannot be interrupted."""


def search_weights(problem: Instance) -> Setting:
    """The best weights found. Rounds start in turn from the best so far and from a fresh start."""
    problem = replace(problem, adjacency=False)
    starts = starting_settings(problem)
    generator = np.random.default_rng(problem.options.seed)
    rounds = Rounds(problem, best_of(*starts), patience=4, most=8)
    for number in rounds:
        start = starts[number // 2 % len(starts)] if number % 2 else rounds.best
        rounds.offer(improve_weights(problem, start, generator))
    return rounds.best


def starting_settings(problem: Instance) -> list[Setting]:
    """The usual weights, the bound's link prices, and under delay limits the delays as weights."""
    network, largest = problem.network, problem.max_weight
    weights = [*starting_weights(network, largest, largest), priced_weights(problem)]
    if problem.limits_delay:
        weights.append(delay_weights(problem))
    starts = [problem.setting(weight) for weight in weights]
    return [start for start in starts if start.mlu < math.inf] or starts[-1:]


def delay_weights(problem: Instance) -> Ints:
    """Weights whose shortest paths are close to the quickest."""
    delay = problem.network.delay_ms
    return np.asarray(np.rint(delay / delay.max() * problem.max_weight).clip(1), dtype=np.int64)


def priced_weights(problem: Instance) -> Ints:
    """Weights whose shortest paths are close to the paths that an optimal routing may use."""
    prices = problem.bound.prices
    return np.asarray(
        (1 + prices / prices.max() * (problem.max_weight - 1)).round(), dtype=np.int64
    )


def improve_weights(
    problem: Instance, start: Setting, generator: np.random.Generator, effort: float = 1.0
) -> Setting:
    """Cool down once from ``start``, whose routes stay. The result is never worse.

    The routes must have no adjacency segments.
    """
    if math.isinf(start.mlu):
        return start
    network, least, best = problem.network, start.mlu, start.weight.astype(np.int64)
    matrices = problem.flows.on_legs(start.routes).T.reshape(-1, network.size, network.size)
    loads = everything = ecmp_loads(network, matrices, best)
    limits = np.empty((0, 0))
    if problem.limits_delay:
        limits = problem.delays(best).leg_limits(start.routes)
    work = len(loads.targets) * network.arcs * (5 + min(len(matrices), WATCHED)) / 6
    moves = effort * min(MOVES_PER_ARC * network.arcs, _WORK_PER_ROUND / work)
    batches = max(100 if len(matrices) > WATCHED else 20, int(moves * work / _WORK_PER_BATCH))
    watched: list[int] = []
    for batch in range(batches):
        if problem.solved(least) or problem.deadline.passed:
            break
        if len(matrices) > WATCHED:
            worst = np.argsort(-_by_member(problem, everything, loads.weight), kind="stable")
            watched = list(dict.fromkeys([*worst[:3], *watched, *worst]))[:WATCHED]
            loads = ecmp_loads(network, matrices[watched], loads.weight, everything.targets)
        found = best.copy()
        promising = anneal(
            loads,
            1 / (network.resource_capacity[network.resource_of] * least),
            network.shared_capacity,
            problem.max_weight,
            STEEPNESS[batch * len(STEEPNESS) // batches],
            TEMPERATURE / network.arcs * (1 - batch / batches) ** 3,
            generator.random((int(moves / batches) + 1, DRAWS)),
            np.ascontiguousarray(network.delay_ms),
            limits,
            found,
        )
        if promising and (mlu := float(_by_member(problem, everything, found).max())) < least:
            least, best = mlu, found
        problem.report("searching weights", least)
    return Setting(best.astype(float), start.routes, least)


def _by_member(problem: Instance, loads: EcmpLoads, weight: Ints) -> Floats:
    """Each member's maximum utilisation under ``weight``."""
    loads.trial[:] = weight
    propose(loads)
    return problem.by_member(loads.trial_total)
