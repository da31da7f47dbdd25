"""Link weights and waypoints together, by searching for each in turn."""

import math
from dataclasses import replace

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.routing.ospf.integer_weights import exact_integers, nearest_integers
from steadyroute.policies.routing.ospf.matrices.problem import Instance, Rounds, Setting, best_of
from steadyroute.policies.routing.ospf.matrices.search import (
    delay_weights,
    improve_weights,
    priced_weights,
    search_weights,
)
from steadyroute.policies.routing.waypoints.greedy import greedy_waypoints
from steadyroute.policies.routing.waypoints.search import WaypointSearch, search_waypoints

_EFFORT = 0.3
"""Of a full round of the weight search. With waypoints in place, small changes are what helps."""
_ROUNDS = 24
_SHAKEN = 0.1
"""The fraction of the weights that a restart draws anew."""


def joint_heur(problem: Instance) -> Setting:
    """JOINT-Heur (Parham, Algorithm 2.2): weights, greedy waypoints, then weights for the legs."""
    weights = search_weights(problem.within(0.6))
    if math.isinf(weights.mlu):
        return weights
    steered = best_of(greedy_waypoints(problem, weights.weight), weights)
    if problem.solved(steered.mlu):
        return steered
    return improve_weights(problem, steered, np.random.default_rng(problem.options.seed))


def relieved(problem: Instance) -> Setting:
    """The first relief under the network's own weights, which needs no exact bound."""
    search = WaypointSearch(problem, _own_weights(problem))
    return search.relieved(search.first(), problem.options.seed)


def search_jointly(problem: Instance, start: Setting | None = None) -> Setting:
    """Start from the results of both single searches, and alternate until nothing is gained.

    ``start`` is the result of ``relieved``, if that has run.
    """
    best = start or relieved(problem)
    if not problem.deadline.passed:
        best = WaypointSearch(problem, best.weight).search(best)
    if problem.limits_delay and not problem.solved(best.mlu):
        best = best_of(best, search_waypoints(problem.within(0.3), delay_weights(problem)))
    if problem.solved(best.mlu) or (problem.deadline.passed and best.mlu < math.inf):
        return best
    weights = search_weights(problem.within(0.7))
    best = best_of(best, weights)
    if not (problem.solved(best.mlu) or problem.deadline.passed):
        best = best_of(best, search_waypoints(problem.within(0.5), weights.weight))
    if problem.close_enough(best.mlu):
        return best
    best = _alternate(problem.widened(), best)
    if problem.close_enough(best.mlu) or problem.affordable_rounds(_ROUNDS) < _ROUNDS:
        return best
    # Adjacency segments make poor weights look good, so a small problem is also tried without.
    return best_of(best, _alternate(replace(problem.widened(), adjacency=False), weights))


def _alternate(problem: Instance, best: Setting) -> Setting:
    """Improve the weights for the routes, then the routes for the weights, round after round.

    Waypoints that suit some weights make those weights look best. So every other round starts
    from other weights: first the bound's link prices, then the best ones with a few changed.
    The weight search knows no adjacency segments, so they come in after it.
    """
    plain = replace(problem, adjacency=False)
    generator = np.random.default_rng(problem.options.seed)
    rounds = Rounds(problem, best, patience=6, most=problem.affordable_rounds(_ROUNDS))
    for number in rounds:
        weight = nearest_integers(rounds.best.weight, problem.max_weight)
        if number % 2:
            start = _without_adjacency(plain, weight, rounds.best.routes, generator)
        else:
            weight = _shaken(problem, weight, generator) if number else priced_weights(problem)
            start = WaypointSearch(plain, weight).rebuild(generator)
        tuned = improve_weights(problem, start, generator, _EFFORT)
        rounds.offer(tuned)
        if not problem.deadline.passed:
            search = WaypointSearch(problem, tuned.weight)
            rounds.offer(search.improve(tuned.routes, generator, noisy=True))
    return rounds.best


def _without_adjacency(
    plain: Instance, weight: Ints, routes: Ints, generator: np.random.Generator
) -> Setting:
    """Find other routes for the flows that have adjacency segments."""
    pinned = (routes >= plain.network.size).any(axis=1, keepdims=True)
    if not pinned.any():
        return plain.setting(weight, routes)
    search = WaypointSearch(plain, weight)
    return search.improve(np.where(pinned, search.first().routes, routes), generator)


def _own_weights(problem: Instance) -> Floats | Ints:
    """Weights that route as the network's own do, unless ``--max-weight`` rules that out."""
    own = problem.network.weight
    if problem.options.max_weight:
        return nearest_integers(own, problem.max_weight)
    exact = exact_integers(own)
    return own if exact is None else exact


def _shaken(problem: Instance, weight: Ints, generator: np.random.Generator) -> Ints:
    fresh = generator.integers(1, problem.max_weight + 1, len(weight))
    return np.where(generator.random(len(weight)) < _SHAKEN, fresh, weight)
