"""The exact worst case of a routing and its repairs while some links are down."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.policies.balancing.chain import LabelChain, PacketState
from steadyroute.policies.model.evaluator import WorstCase, worst_case
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.labels import Node
from steadyroute.policies.protection.balanced.failures import INTACT, Failure, arcs_of
from steadyroute.policies.protection.balanced.scheme import Balanced
from steadyroute.topologies.traffic.model import Traffic


class Interruption(NamedTuple):
    """What a failure does to the routing's traffic, before any repair."""

    carried: Sparse
    """``[commodity, arc]``: the shares of the traffic that has met no dead link yet."""
    commodities: Ints
    arcs: Ints
    shares: Floats
    """These three list how much of which commodity is stopped at which dead arc."""


class FailureLoads:
    """Evaluates repairs for one routing. ``commodities`` are the pairs that can have traffic."""

    def __init__(self, routing: Routing, traffic: Traffic) -> None:
        self.routing, self.traffic, self.network = routing, traffic, routing.network
        self.pairs = np.flatnonzero(traffic.pair_weights(self.network))
        self.commodities = [divmod(pair, self.network.size) for pair in self.pairs.tolist()]
        self.by_pair = sparse.eye_array(self.network.size**2, format="csr")[:, self.pairs]
        """Times this, each commodity's row moves to its pair's number."""
        starts = [
            [(PacketState(s, stack, s), share) for stack, share in routing.stacks(s, t)]
            for s, t in self.commodities
        ]
        self._chain = LabelChain(routing, starts)
        self._intact = self._chain.shares()
        self.interruption = lru_cache(32)(self._interruption)

    def _interruption(self, failure: Failure) -> Interruption:
        dead = np.isin(np.arange(self.network.arcs), arcs_of(failure))
        hit = self._intact @ dead > 0
        order = np.argsort(np.argsort(hit, kind="stable"))
        parts = [self._intact[~hit], self._chain.shares(failure, np.flatnonzero(hit))]
        sent = sparse.vstack(parts, format="csr")[order].tocoo()
        live = ~dead[sent.col]
        carried = sparse.csr_array((sent.data[live], (sent.row[live], sent.col[live])), sent.shape)
        return Interruption(carried, sent.row[~live], sent.col[~live], sent.data[~live])

    def shares(self, scheme: Balanced, failure: Failure, unrepaired: Failure = INTACT) -> Sparse:
        """``[commodity, resource]``, leaving out the repairs of the links ``unrepaired``."""
        carried, commodities, arcs, shares = self.interruption(failure)
        kept = ~np.isin(arcs, arcs_of(unrepaired))
        starts: dict[PacketState, int] = {}
        columns = []
        for commodity, arc in zip(commodities[kept].tolist(), arcs[kept].tolist(), strict=True):
            source, target = self.commodities[commodity]
            own = source if source in scheme.weighted.get((arc, target), ()) else None
            start = PacketState(self.network.ends[arc][0], (Node(target),), own, arc)
            columns.append(starts.setdefault(start, len(starts)))
        if starts:
            mixes = [[(start, 1.0)] for start in starts]
            repaired = LabelChain(self.routing, mixes, failure, scheme.repair).shares()
            shape = (len(self.pairs), len(starts))
            stopped = sparse.csr_array((shares[kept], (commodities[kept], columns)), shape)
            carried = carried + stopped @ repaired
        return self.network.by_resource(carried)

    def worst(self, scheme: Balanced, failure: Failure) -> WorstCase:
        return worst_case(self.network, self.traffic, self.by_pair @ self.shares(scheme, failure))
