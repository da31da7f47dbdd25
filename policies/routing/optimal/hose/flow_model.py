"""The variables and constraints of oblivious routing, one for each orbit.

The problem is convex, so the mean of an optimum's images under the group is an optimum too
(Chitavisutthivong et al., "Optimal Oblivious Routing With Concave Objectives for Structured
Networks", Theorem 1). Turning all traffic round is one more symmetry, where capacities and bounds
are the same both ways; it halves the problem even on a network without automorphisms.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.policies.model.symmetry.quotient import Quotient
from steadyroute.policies.routing.optimal.hose.link_loads import LinkLoads
from steadyroute.topologies.traffic.hose import Hose


@dataclass(frozen=True)
class Model:
    """Flows and *rates*, the throughputs of classes of commodities, that must fit ``loads``.

    They obey ``balance @ flows == supply @ rates``. Each rate stands for ``counts`` commodities.
    """

    loads: LinkLoads
    balance: Sparse
    supply: Sparse
    counts: Floats


@dataclass(frozen=True)
class FlowModel(Model):
    """``spread`` turns the variables into the flows on the quotient's edges."""

    quotient: Quotient
    spread: Sparse
    lengths: Floats

    @classmethod
    def of(cls, quotient: Quotient, hose: Hose, mirrored: bool) -> "FlowModel":
        """``mirrored`` gives each commodity the reverse of its opposite's flow."""
        orbits = quotient.orbits
        sources, targets = orbits.representatives.T
        commodity = quotient.commodity
        active = (hose.send[sources] > 0) & (hose.receive[targets] > 0)
        edges, nodes = np.arange(len(commodity)), np.arange(quotient.nodes)
        mirror, opposite, mirror_node = edges, np.arange(len(orbits)), nodes.copy()
        if mirrored:
            mirror = quotient.edges(targets[commodity], sources[commodity], quotient.arc ^ 1)
            opposite = orbits.orbit_of[targets, sources].astype(np.int64)
            mirror_node[quotient.tails] = quotient.heads[mirror]
        useful = active[commodity] & (quotient.tails != quotient.heads)
        useful &= quotient.heads != quotient.sources[commodity]
        useful &= quotient.tails != quotient.targets[commodity]
        spread = _one_hot(np.minimum(edges, mirror), np.flatnonzero(useful))
        rates = _one_hot(np.minimum(np.arange(len(orbits)), opposite), np.flatnonzero(active))
        variable = np.zeros(len(edges), dtype=np.int64)
        variable[useful] = spread.indices
        coefficient = useful / quotient.size

        def terms(sources: Ints, targets: Ints, arc: int) -> tuple[Ints, Floats]:
            edge = quotient.edges(sources, targets, arc)
            return variable[edge], coefficient[edge]

        resources = orbits.symmetry.critical_resources(both_ways=mirrored)
        loads = LinkLoads.of(orbits.symmetry, hose, resources, terms, spread.shape[1])
        kept = nodes <= mirror_node
        kept[quotient.sources] = np.arange(len(orbits)) <= opposite
        kept[quotient.targets] = False
        places = (np.concatenate([quotient.tails, quotient.heads]), np.tile(edges, 2))
        balance = sparse.csr_array((np.repeat([1.0, -1.0], len(edges)), places)) @ spread
        balance.eliminate_zeros()
        rows = np.flatnonzero(kept & (np.diff(balance.indptr) > 0))
        starts = (np.ones(len(orbits)), (quotient.sources, np.arange(len(orbits))))
        supply = sparse.csr_array(starts, shape=(len(nodes), len(orbits))) @ rates
        lengths = (quotient.weight * orbits.sizes[commodity]) @ spread
        counts = orbits.sizes @ rates
        return cls(
            loads, balance[rows], supply[rows], counts, quotient, spread, lengths / lengths.mean()
        )

    def restricted(self, variables: Ints) -> "FlowModel":
        """The same model with all other flows at zero."""
        shares, balance = self.loads.shares[:, variables], self.balance[:, variables]
        rows, nodes = (np.flatnonzero(np.diff(matrix.indptr)) for matrix in (shares, balance))
        senders, receivers = self.loads.senders[rows], self.loads.receivers[rows]
        return replace(
            self,
            loads=replace(self.loads, shares=shares[rows], senders=senders, receivers=receivers),
            balance=balance[nodes],
            supply=self.supply[nodes],
            spread=self.spread[:, variables],
            lengths=self.lengths[variables],
        )

    def least_cost(self, costs: Floats) -> float:
        """A lower bound on the cost of any flows of rate 1: each takes its cheapest path."""
        by_edge = self.spread @ (costs / self.spread.sum(axis=0))
        quotient = self.quotient
        distance = quotient.distances(by_edge, np.flatnonzero(np.diff(self.spread.indptr)))
        from_sources = distance[quotient.sources]
        return float(from_sources[np.isfinite(from_sources)].sum())


def _one_hot(labels: Ints, rows: Ints) -> Sparse:
    """A column for each label that ``rows`` have, with a 1 in those rows."""
    distinct, columns = np.unique(labels[rows], return_inverse=True)
    shape = (len(labels), len(distinct))
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
