"""Optimal oblivious weights by branch and price on the tree formulation.

The method is that of Altın, Belotti and Pınar, "OSPF Routing with Optimal Oblivious Performance
Ratio Under Polyhedral Demand Uncertainty", section 5: choose one shortest-path tree for each
destination, generate trees by pricing, branch on whether a tree uses an arc, and round mixtures to
weights for upper bounds. Two things differ. A column carries its tree's own shares, which gives a
tighter relaxation than flows tied to the trees by inequalities. And the rows that tie all trees to
one set of weights form a program of their own, ``Metric``, which keeps the master small.
"""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.routing.ospf.sets.master import Master, Mixture
from steadyroute.policies.routing.ospf.sets.metric import Metric
from steadyroute.policies.routing.ospf.sets.pricing import Branch, pricing_for
from steadyroute.policies.routing.ospf.sets.scoring import Scored, Scorer
from steadyroute.policies.routing.ospf.sets.trees import Tree
from steadyroute.progress import Deadline, Progress

_TOLERANCE = 1e-8
_FRACTIONAL = 1e-6
_SEPARATIONS = 1


@dataclass
class _Node:
    """A branch, and where its parent's relaxation ended."""

    branch: Branch
    bound: float
    columns: list[list[Tree]]
    cuts: Ints
    multipliers: Floats


def branch_and_price(
    scorer: Scorer, start: Scored, max_weight: int, deadline: Deadline, gap: float
) -> tuple[Scored, float]:
    """The best weights found, no worse than ``start``, and a bound on all weights' utilisation."""
    search = _BranchSearch(scorer, start, max_weight, deadline, gap)
    bound = search.run()
    return search.best, bound * start.mlu


class _BranchSearch:
    """Best-first search. Bounds are multiples of the utilisation of the starting weights."""

    def __init__(
        self, scorer: Scorer, start: Scored, max_weight: int, deadline: Deadline, gap: float
    ) -> None:
        self.best = start
        self._scorer, self._deadline = scorer, deadline
        self._unit, self._gap = start.mlu, gap
        self._master = Master(scorer, start)
        self._pricing = pricing_for(scorer, max_weight, start.mlu * (1 - gap), deadline)
        self._metric = Metric(scorer.network, scorer.targets, max_weight)
        self._progress = Progress("branch and price")
        self._state = "first relaxation"

    @property
    def _cutoff(self) -> float:
        """A branch with this bound is not worth searching."""
        return self.best.mlu / self._unit * (1 - self._gap)

    def run(self) -> float:
        """Search until no branch is left or time is up, and return the least bound."""
        network, cuts = self._scorer.network, self._master.first_cuts
        columns = [[Tree.of(network, used)] for used in self._scorer.trees(self.best.weight)]
        root = _Node(self._pricing.root(), 0.0, columns, cuts, np.ones(len(cuts)))
        waiting, numbers = [(0.0, 0, root)], itertools.count(1)
        while waiting and waiting[0][0] < self._cutoff:
            node = heapq.heappop(waiting)[2]
            children = self._expand(node)
            if self._deadline.passed:
                return min(self._cutoff, node.bound, *(entry[0] for entry in waiting[:1]))
            for child in children:
                heapq.heappush(waiting, (child.bound, -next(numbers), child))
            self._state = f"bound {node.bound * self._unit:.6g}, {len(waiting):,} open branches"
        return self._cutoff

    def _expand(self, node: _Node) -> list[_Node]:
        branch = node.branch
        if not (self._pricing.narrow(branch) and self._metric.admits(branch)):
            return []
        mixture = self._relax(node)
        if mixture is None:
            return []
        pairs = list(zip(mixture.parts, node.columns, strict=True))
        use = np.array([parts @ [tree.used for tree in trees] for parts, trees in pairs])
        heaviest = np.array([trees[parts.argmax()].used for parts, trees in pairs])
        weight, misses = self._metric.nearest(heaviest)
        self._offer(weight)
        doubt = np.minimum(use, 1 - use)
        if doubt.max() > _FRACTIONAL:
            urgency = np.where(doubt > _FRACTIONAL, doubt * self._stakes(node, mixture), -1)
        else:
            urgency = misses
            if misses.max() < _FRACTIONAL and node.bound < self._cutoff:
                self._offer(self._metric.whole_weights(heaviest, self._deadline))
        undecided = ~(branch.needed | branch.barred)
        if node.bound >= self._cutoff or not undecided.any():
            return []
        row, arc = divmod(int(np.where(undecided, urgency, -2).argmax()), use.shape[1])
        priced = node.multipliers > 0
        columns = [[t for t, part in zip(ts, ps, strict=True) if part > 0] for ps, ts in pairs]
        return [
            _Node(
                branch.with_arc(row, arc, used),
                node.bound,
                columns,
                node.cuts[priced],
                node.multipliers[priced],
            )
            for used in (not heaviest[row, arc], bool(heaviest[row, arc]))
        ]

    def _stakes(self, node: _Node, mixture: Mixture) -> Floats:
        """For each destination and arc, how much the priced traffic at the arc's tail weighs."""
        network = self._scorer.network
        volumes = self._master.prices(node.cuts, node.multipliers).sum(axis=2)
        loads = np.einsum("ts,tsr->tr", volumes, mixture.shares)
        return np.asarray(loads[:, network.resource_of] + 1e-3 * loads.max())

    def _relax(self, node: _Node) -> Mixture | None:
        """Generate trees and cuts, and raise the node's bound. ``None`` closes the node.

        Any mean of cuts bounds the utilisation, and pricing finds the least that mean can be, so
        the bound is valid at every step. Once a mixture passes all known cuts below the cutoff,
        more trees cannot close the node, and new cuts get only a few tries.
        """
        master, branch, mixture = self._master, node.branch, None
        node.columns = [
            [tree for tree in trees if branch.allows(row, tree)]
            for row, trees in enumerate(node.columns)
        ]
        tries = _SEPARATIONS
        while True:
            self._progress.update(f"best so far {self.best.mlu:.6g}, {self._state}")
            prices = master.prices(node.cuts, node.multipliers)
            bound, offers = self._pricing.cheapest(branch, prices, self._cutoff, self._deadline)
            node.bound = max(node.bound, bound)
            if node.bound >= self._cutoff or self._deadline.passed:
                return None
            wanted = mixture is None or mixture.utilisation >= self._cutoff
            if not (wanted and _extend(node.columns, offers)) and mixture is not None:
                level = max(mixture.utilisation, self._cutoff) + _TOLERANCE
                broken = np.setdiff1d(master.known_violations(mixture, level), node.cuts)
                whole = all(parts.max() > 1 - _FRACTIONAL for parts in mixture.parts)
                if not len(broken) and (whole or tries):
                    broken, tries = master.new_violations(mixture, level), max(tries - 1, 0)
                if not len(broken):
                    return mixture
                node.cuts = np.concatenate([node.cuts, broken])
            mixture = master.solve(node.columns, node.cuts)
            node.multipliers = mixture.multipliers

    def _offer(self, weight: Ints | None) -> None:
        """Keep the weights if they are better than the best so far."""
        limit = self.best.mlu * (1 - _TOLERANCE / 10)
        if weight is not None:
            trial = self._scorer.score(weight, self._deadline, self.best, lambda u: u.max() > limit)
            self.best = trial or self.best


def _extend(columns: list[list[Tree]], offers: list[list[Tree]]) -> bool:
    """Add the offered trees that are new, and say whether there were any."""
    grown = False
    for trees, offered in zip(columns, offers, strict=True):
        known = {tree.used.tobytes() for tree in trees}
        trees.extend(tree for tree in offered if tree.used.tobytes() not in known)
        grown |= len(trees) > len(known)
    return grown
