"""A symmetric routing's shares on one link of each orbit, which is all that the evaluator needs.

An automorphism that keeps the routing and the hose turns a worst matrix for one link into a worst
matrix for its image, so all links of an orbit have the same worst load.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.progress import Progress
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.model import Traffic

ShareLookup: TypeAlias = Callable[[Ints, Ints, int], Floats]
"""From sources, their targets and one arc to each commodity's share on that arc."""


class SymmetricRouting(Routing):
    """A routing that the automorphisms of ``symmetry`` map to itself."""

    @property
    @abstractmethod
    def symmetry(self) -> Symmetry: ...

    @abstractmethod
    def shares_on(self, sources: Ints, targets: Ints, arc: int) -> Floats:
        """Each commodity's share on one arc."""

    def critical_shares(self, traffic: Traffic) -> tuple[Ints, Sparse]:
        if isinstance(traffic, Hose):
            return representative_shares(self.symmetry, traffic, self.shares_on)
        return super().critical_shares(traffic)


def share_lookup(routing: Routing) -> ShareLookup:
    """``shares_on`` for a routing of any form."""
    if isinstance(routing, SymmetricRouting):
        return routing.shares_on
    by_arc, size = routing.shares.tocsc(), routing.network.size
    return lambda sources, targets, arc: by_arc[:, [arc]].toarray()[sources * size + targets, 0]


def representative_shares(
    symmetry: Symmetry, hose: Hose, shares_on: ShareLookup
) -> tuple[Ints, Sparse]:
    """One resource of each orbit of the subgroup that keeps ``hose``, and pairs × resources."""
    network = symmetry.network
    resources = symmetry.keeping(hose.send, hose.receive).critical_resources()
    terminal = network.servers > 0
    sources, targets = np.nonzero(np.outer(terminal, terminal) & ~np.eye(network.size, dtype=bool))
    progress = Progress("evaluating")
    pairs, values = [], []
    for done, resource in enumerate(resources):
        arcs = np.flatnonzero(network.resource_of == resource).tolist()
        shares = np.sum([shares_on(sources, targets, arc) for arc in arcs], axis=0)
        used = np.flatnonzero(shares)
        pairs.append(sources[used] * network.size + targets[used])
        values.append(shares[used])
        progress.update(f"shares on {done} of {len(resources)} links")
    starts = np.cumsum([0, *map(len, pairs)])
    columns = (np.concatenate(values), np.concatenate(pairs), starts)
    return resources, sparse.csc_array(columns, shape=(network.size**2, len(resources)))
