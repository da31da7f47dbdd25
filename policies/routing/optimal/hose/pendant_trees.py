"""Folding the trees that hang from a network into their roots.

Traffic has only one way through such a tree. To the rest, the *core*, the tree is one switch with
the sum of its bounds: if each of its commodities took the mean of their routes, weighted by their
bounds, no link's worst load would rise. So the fold keeps the least possible utilisation.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.model.forms.orbits import OrbitRouting
from steadyroute.policies.model.symmetry.quotient import Quotient
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose


@dataclass(frozen=True)
class Folding:
    """What is left. ``root`` gives each switch's place in it, and ``arc_of`` each arc's, or -1.

    ``tree_mlu`` is the worst utilisation inside the trees, which no routing can change.
    """

    network: Network
    hose: Hose
    root: Ints
    arc_of: Ints
    tree_mlu: float

    @classmethod
    def of(cls, network: Network, hose: Hose) -> "Folding":
        degree = np.bincount(network.tails)
        arcs_left = np.zeros(network.size, dtype=np.int64)  # a leaf's entry is its one arc
        np.add.at(arcs_left, network.tails, np.arange(network.arcs))
        members = [[switch] for switch in range(network.size)]
        kept = np.ones(network.arcs, dtype=bool)
        loads = np.zeros(network.arcs)
        leaves = np.flatnonzero(degree == 1).tolist()
        for leaf in leaves:
            if degree[leaf] == 0:  # the last switch of a network that is a tree
                continue
            up = int(arcs_left[leaf])
            parent = int(network.heads[up])
            for arc, out, back in (
                (up, hose.send, hose.receive),
                (up ^ 1, hose.receive, hose.send),
            ):
                loads[arc] = min(out[members[leaf]].sum(), np.delete(back, members[leaf]).sum())
            kept[[up, up ^ 1]] = False
            members[parent] += members[leaf]
            members[leaf] = []
            arcs_left[parent] -= up ^ 1
            degree[[leaf, parent]] -= 1
            if degree[parent] == 1:
                leaves.append(parent)
        trees = [tree for tree in members if tree]
        root = np.empty(network.size, dtype=np.int64)
        root[np.concatenate(trees)] = np.repeat(np.arange(len(trees)), list(map(len, trees)))

        def totals(values: Floats) -> Floats:  # exact, so that equal trees stay equal
            return np.array([math.fsum(values[tree]) for tree in trees])

        core = replace(
            network,
            switches=tuple(network.switches[tree[0]] for tree in trees),
            links=root[network.links[kept[::2]]],
            capacity=network.capacity[kept],
            weight=network.weight[kept],
            delay_ms=network.delay_ms[kept],
            link_numbers=network.link_numbers[kept[::2]],
            servers=np.bincount(root[network.terminals], minlength=len(trees)),
            positions={},
            dataset=(),
        )
        return cls(
            core,
            Hose(totals(hose.send), totals(hose.receive)),
            root,
            np.where(kept, np.cumsum(kept) - 1, -1),
            float((network.by_resource(loads) / network.resource_capacity).max()),
        )

    def unfolded(self, routing: OrbitRouting, quotient: Quotient) -> OrbitRouting:
        """Extend a routing of the core to the whole network, whose quotient is given."""
        flow = quotient.flow(quotient.equal_splits())
        sources, targets = self.root[quotient.orbits.representatives[quotient.commodity]].T
        arcs = self.arc_of[quotient.arc]
        inside = np.flatnonzero((arcs >= 0) & (sources != targets))
        shares = routing.shares_on(sources[inside], targets[inside], arcs[inside])
        flow[inside] = shares * quotient.size[inside]
        return OrbitRouting(quotient, quotient.splits(flow))
