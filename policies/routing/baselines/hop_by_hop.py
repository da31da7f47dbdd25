"""What the hop-by-hop baselines share: a rule for the splits, applied by orbit or by target."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.policies.model.forms.orbits import OrbitRouting
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.splits import Key, SplitRouting, table_of
from steadyroute.policies.model.symmetry.compression import small_quotient
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.shortest_paths import ShortestPaths

Rule: TypeAlias = Callable[[int | None, int], Floats]
"""From a source, or ``None`` for most sources, and a target to a weight for each arc."""


def by_rule(network: Network, rule: Rule, exceptions: Iterable[tuple[int, int]] = ()) -> Routing:
    """Split in proportion to ``rule``, which may depend on the network but not on its numbering.

    ``exceptions`` are the commodities whose weights differ from those of most sources.
    """
    if quotient := small_quotient(network):
        weights = np.empty(len(quotient.arc))
        for edges, pair in zip(quotient.edge_of, quotient.orbits.representatives, strict=True):
            weights[edges] = rule(*pair.tolist())
        return OrbitRouting(quotient, quotient.reached(quotient.splits(weights * quotient.size)))
    keys: list[Key] = [(None, target) for target in network.terminals.tolist()]
    tables = {}
    for key in [*keys, *exceptions]:
        weights = rule(*key)
        totals = np.bincount(network.tails, weights)[network.tails]
        tables[key] = table_of(network, np.round(weights / np.where(totals > 0, totals, 1), 13))
    return SplitRouting(network, tables)


def from_the_target_back(
    network: Network, paths: ShortestPaths, target: int, start: float, limit: Floats
) -> Floats:
    """Weigh each shortest-path arc by the sum of the weights that leave its head, up to ``limit``.

    That sum is ``start`` at the target.
    """
    arcs = np.flatnonzero(paths.splits(target))
    tails, heads = network.tails[arcs], network.heads[arcs]
    onward = np.zeros(network.size)
    while True:
        weights = np.minimum(onward[heads], limit[arcs])
        sums = np.bincount(tails, weights, network.size).astype(float)
        sums[target] = start
        if np.array_equal(sums, onward):
            return np.bincount(arcs, weights, network.arcs).astype(float)
        onward = sums
