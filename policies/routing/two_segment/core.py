"""The hose problem on a network's core: what is left once the pendant trees are folded away.

Traffic has one way into and out of a pendant tree, and a midpoint inside one only adds load. So a
tree acts as its root with the bounds of all its switches, and its own links carry a fixed load.
"""

from dataclasses import dataclass

import numpy as np

from steadyroute.arrays import Ints
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.optimal.hose.pendant_trees import Folding
from steadyroute.policies.routing.two_segment.problem import Problem, Reals
from steadyroute.topologies.traffic.hose import Hose

_SAMPLED_LINKS = 4


@dataclass(frozen=True, eq=False)
class Core:
    """``problem`` and ``hose`` are those of the core, whose switch ``root[s]`` stands for ``s``."""

    problem: Problem
    hose: Hose
    floor: float
    """The worst utilisation in the trees, which no routing changes."""
    whole_hose: Hose
    root: Ints
    kept: Ints
    """For each switch of the core, its number in the whole network."""

    @classmethod
    def of(cls, whole: Problem, hose: Hose, options: PlanOptions) -> "Core":
        """Fold the trees, unless limits on the midpoints make their switches differ."""
        network = whole.network
        if options.asked(["midpoints", "max_stretch", "max_delay_stretch"]):
            everyone = np.arange(network.size)
            return cls(whole, hose, 0.0, hose, everyone, everyone)
        folded = Folding.of(network, hose)
        kept = np.array([network.index(name) for name in folded.network.switches])
        problem = Problem.of(folded.network, folded.hose, options)
        return cls(problem, folded.hose, folded.tree_mlu, hose, folded.root, kept)

    def unfolded(self, splits: Reals) -> Reals:
        """The splits of the whole network. By way of either end's root is the direct route."""
        size = len(self.root)
        whole = np.zeros((size,) * 3, dtype=splits.dtype)
        whole[:, :, self.kept] = splits[np.ix_(self.root, self.root)]
        sources, targets = np.indices((size, size))
        for ends in (sources, targets):
            place = (sources, targets, self.kept[self.root[ends]])
            moved = whole[place]
            whole[place] = 0
            whole[sources, targets, sources] += moved
        return whole

    def worst(self, splits: Reals, prices: Reals | None = None, enough: float = np.inf) -> float:
        """The worst utilisation under ``splits``: exact up to ``enough``, and a sample above it.

        Any ``prices[sender, resource]`` bound each link's load, and good ones rule most links out.
        """
        shares = self.problem.shares(splits)
        shares *= self.problem.pairs[:, :, None]
        capacity = self.problem.network.resource_capacity
        at_targets = (shares if prices is None else shares - prices[:, None]).max(axis=0, initial=0)
        at_sources = (shares - at_targets).max(axis=1, initial=0)
        bounds = (self.hose.send @ at_sources + self.hose.receive @ at_targets) / capacity
        worst = self.floor
        for tried, resource in enumerate(np.argsort(-bounds, kind="stable")):
            if bounds[resource] <= worst or (worst > enough and tried >= _SAMPLED_LINKS):
                break
            # The whole hose often has equal bounds, which are much the quickest to solve for.
            on_link = shares[:, :, resource][np.ix_(self.root, self.root)].astype(float)
            load = (self.whole_hose.worst_matrix(on_link) * on_link).sum()
            worst = max(worst, float(load / capacity[resource]))
        return worst

    def certify(self, matrices: Reals, weights: Reals, unit: float = 1.0) -> float:
        """A lower bound from a weight for each link and a matrix, already weighted, for each.

        Every routing's worst utilisation is at least the weighted mean of each link's under its
        own matrix, and that mean is least when each pair takes its cheapest midpoint. The matrices
        count in ``unit``. They are first cut down to the hose, so any arguments give a true bound.
        """
        weights = np.maximum(weights, 0, dtype=float)
        tolls = np.maximum(matrices, 0, dtype=float)
        tolls *= self.problem.pairs[:, :, None] * unit
        for axis, bounds in ((1, self.hose.send), (0, self.hose.receive)):
            room, used = np.outer(bounds, weights), tolls.sum(axis=axis)
            cut = np.divide(room, used, out=np.ones_like(room), where=used > room)
            tolls *= np.expand_dims(cut, axis)
        tolls /= self.problem.network.resource_capacity
        return max(self.floor, float(self.problem.cheapest(tolls).sum() / weights.sum()))
