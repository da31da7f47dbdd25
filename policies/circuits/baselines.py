"""Baselines: no circuits, or a maximum-weight matching of the demands (Fenz et al., 5.2, 5.3)."""

from dataclasses import replace

import numpy as np
import rustworkx
from scipy.optimize import linear_sum_assignment

from steadyroute.arrays import Floats
from steadyroute.policies.circuits.choice import Choice
from steadyroute.policies.circuits.hybrid import Circuit, Hybrid
from steadyroute.progress import Deadline

Pairs = list[tuple[int, int]]
_WHOLE_WORTH = 2**50
"""The best pair's worth for the blossom algorithm, which takes whole numbers."""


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
    circuits: list[Circuit] = []
    for switch in np.argsort(hybrid.weights, kind="stable").tolist():
        if deadline.passed:
            return Choice(circuits, "time-limit")
        ports = hybrid.ports[switch]
        worth = unserved * (np.outer(ports, ports) & (hybrid.weights[switch] < hybrid.distance))
        for tail, head in _assign(worth) if hybrid.directed else _pair(worth + worth.T):
            circuits.append(Circuit(switch, tail, head))
            for arc in hybrid.arcs(circuits[-1]):
                unserved[arc] = 0
    return Choice(circuits)


def _assign(worth: Floats) -> Pairs:
    tails, heads = linear_sum_assignment(worth, maximize=True)
    return [(t, h) for t, h in zip(tails.tolist(), heads.tolist(), strict=True) if worth[t, h] > 0]


def _pair(worth: Floats) -> Pairs:
    """The blossom algorithm. That of NetworkX is too slow for a thousand sites."""
    if not worth.any():
        return []
    graph = rustworkx.PyGraph.from_adjacency_matrix(np.ceil(worth / worth.max() * _WHOLE_WORTH))
    return sorted((min(p), max(p)) for p in rustworkx.max_weight_matching(graph, weight_fn=int))
