"""Pricing: the cheapest shortest-path trees that obey the decisions of a branch.

A tree costs the sum of its shares times ``prices[source, resource]``. Finding the cheapest is a
hard problem in general. On a small network all trees fit in a table, which also shows what the
decisions imply. On a larger one an integer program finds it, as in Altın, Belotti and Pınar,
section 5.2.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pulp
from numpy.typing import NDArray

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.policies.routing.ospf import ecmp_model
from steadyroute.policies.routing.ospf.sets.scoring import Scorer
from steadyroute.policies.routing.ospf.sets.trees import Tree, all_trees, least_utilisation, spread
from steadyroute.progress import Deadline
from steadyroute.solvers.integer import solve_integer
from steadyroute.topologies.network.model import Network

TABLE_ENTRIES = 25_000_000
"""The most trees times switches squared that the tables of all destinations hold together."""
_OFFERS = 8


@dataclass
class Branch:
    """The arcs that each destination's tree must use and must avoid, as [destination, arc]."""

    needed: Bools
    barred: Bools
    candidates: list[Ints]
    """For each destination, the rows of its table that are still possible."""

    def allows(self, row: int, tree: Tree) -> bool:
        return not np.where(tree.used, self.barred[row], self.needed[row]).any()

    def with_arc(self, row: int, arc: int, used: bool) -> "Branch":
        branch = Branch(self.needed.copy(), self.barred.copy(), self.candidates.copy())
        (branch.needed if used else branch.barred)[row, arc] = True
        return branch


class Pricing(ABC):
    def __init__(self, network: Network, targets: Ints) -> None:
        self.network = network
        self.targets = targets

    def root(self) -> Branch:
        barred = self.network.tails == self.targets[:, None]
        return Branch(np.zeros_like(barred), barred, [])

    def narrow(self, branch: Branch) -> bool:
        """Add to a branch what its decisions imply. False means that they contradict each other."""
        return True

    @abstractmethod
    def cheapest(
        self, branch: Branch, prices: Floats, cutoff: float, deadline: Deadline
    ) -> tuple[float, list[list[Tree]]]:
        """A lower bound on the total cost of one tree for each destination, and cheap trees.

        Trees that cannot be part of a total below ``cutoff`` may be struck from the branch.
        """


def pricing_for(scorer: Scorer, max_weight: int, too_high: float, deadline: Deadline) -> Pricing:
    """Tables where they fit, less the trees that alone load a link to the utilisation given."""
    network, targets = scorer.network, scorer.targets
    room = TABLE_ENTRIES // network.size**2
    tables = []
    for target in targets.tolist():
        used = None if deadline.passed else all_trees(network, target, max_weight, room)
        if used is not None:
            used = used[least_utilisation(network, used, scorer.probes(target)) < too_high]
        if used is None or len(used) * len(targets) > room:
            return IntegerPricing(network, targets, max_weight)
        tables.append(used)
    return TablePricing(network, targets, tables)


class IntegerPricing(Pricing):
    """Solves one integer program for each destination."""

    def __init__(self, network: Network, targets: Ints, max_weight: int) -> None:
        super().__init__(network, targets)
        self._max_weight = max_weight

    def cheapest(
        self, branch: Branch, prices: Floats, cutoff: float, deadline: Deadline
    ) -> tuple[float, list[list[Tree]]]:
        network, total, whole = self.network, 0.0, np.ones(self.network.arcs)
        offers: list[list[Tree]] = [[] for _ in self.targets]
        for row, target in enumerate(self.targets.tolist()):
            if total >= cutoff or deadline.passed:
                break
            problem = pulp.LpProblem("pricing")
            weights = ecmp_model.add_weights(problem, network, self._max_weight)
            used = ecmp_model.add_tree(problem, network, weights, target, self._max_weight)
            for arc, variable in enumerate(used):
                variable.bounds(int(branch.needed[row, arc]), int(not branch.barred[row, arc]))
            by_arc = prices[row][:, network.resource_of]
            problem += pulp.lpSum(
                float(by_arc[source, arc]) * flow
                for source in np.flatnonzero(by_arc.any(axis=1)).tolist()
                for arc, flow in ecmp_model.add_shares(
                    problem, network, used, (source, target), whole
                ).items()
            )
            result = solve_integer(problem, deadline, gap=1e-8)
            total += (
                math.inf
                if result.status == "infeasible"
                else ecmp_model.proven_bound(result, math.inf)
            )
            if result.found:
                offers[row] = [Tree.of(network, ecmp_model.values_of(used) > 0)]
        return total, offers


class TablePricing(Pricing):
    """Prices all trees at once.

    Parts of shortest paths are shortest paths. So where a tree leads from a switch through another
    destination, it decides which arcs that destination's tree uses at the switch. Each tree keeps
    these consequences as bits, and a branch strikes the trees that contradict it.
    """

    def __init__(self, network: Network, targets: Ints, tables: list[Bools]) -> None:
        super().__init__(network, targets)
        self._spreads = [spread(network, used) for used in tables]
        self._consequences = []
        for used, (_, visits) in zip(tables, self._spreads, strict=True):
            reaches = (visits[:, :, targets] > 0).transpose(0, 2, 1)
            needs = used[:, None] & reaches[:, :, network.heads]
            bars = reaches[:, :, network.tails] & ~needs
            self._consequences.append(_packed(needs, bars))
        self._leaving = network.tails[:, None] == np.arange(network.size)

    def root(self) -> Branch:
        branch = super().root()
        branch.candidates = [np.arange(len(bits)) for bits in self._consequences]
        return branch

    def narrow(self, branch: Branch) -> bool:
        known = _packed(branch.needed[None], branch.barred[None])[0]
        before = None
        while before is None or (known != before).any():
            before = known.copy()
            for row, consequences in enumerate(self._consequences):
                bits = consequences[branch.candidates[row]]
                possible = ~(bits & known[::-1]).any(axis=(1, 2))
                if not possible.any():
                    return False
                branch.candidates[row] = branch.candidates[row][possible]
                known |= np.bitwise_and.reduce(bits[possible])
        unpacked = np.unpackbits(known.view(np.uint8), axis=1, count=branch.needed.size)
        branch.needed, branch.barred = unpacked.astype(bool).reshape(2, *branch.needed.shape)
        return True

    def cheapest(
        self, branch: Branch, prices: Floats, cutoff: float, deadline: Deadline
    ) -> tuple[float, list[list[Tree]]]:
        network, costs = self.network, []
        for row, (splits, visits) in enumerate(self._spreads):
            rows = branch.candidates[row]
            by_arc = prices[row].T[network.resource_of, :, None] * self._leaving[:, None]
            per_visit = splits[rows] @ by_arc.reshape(network.arcs, -1)
            costs.append(np.einsum("ij,ij->i", per_visit, visits[rows].reshape(len(rows), -1)))
        total = float(sum(cost.min() for cost in costs))
        offers: list[list[Tree]] = []
        for row, (cost, (splits, visits)) in enumerate(zip(costs, self._spreads, strict=True)):
            kept = cost - cost.min() < cutoff - total
            rows = branch.candidates[row] = branch.candidates[row][kept]
            best = rows[np.argsort(cost[kept], kind="stable")[:_OFFERS]]
            offers.append([Tree.from_spread(network, splits[i], visits[i]) for i in best])
        return total, offers


def _packed(needs: Bools, bars: Bools) -> NDArray[np.uint64]:
    """Two [tree, destination, arc] arrays as [tree, needs or bars, word]."""
    flat = np.stack([needs, bars], axis=1).reshape(len(needs), 2, math.prod(needs.shape[1:]))
    padded = np.pad(flat, ((0, 0), (0, 0), (0, -flat.shape[2] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=2)).view(np.uint64)
