"""The matrices that a network can carry. Over them, the worst utilisation is the oblivious ratio.

The ratio of a routing's utilisation to the best possible one does not change when a matrix is
scaled. So each member of a set may be scaled until its optimal utilisation is 1, and "some flow
carries it within the capacities" is a linear constraint. This is the inner problem of Altın,
Belotti and Pınar, section 3, with one flow for each destination in place of one for each pair, and
without their limit on the optimal utilisation, which would discard members that overload a link.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Sparse
from steadyroute.documents import Document, Json, located, parse
from steadyroute.errors import InputError
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.model import KINDS, Traffic
from steadyroute.topologies.traffic.sets.polyhedron import (
    PolyhedralTraffic,
    Polyhedron,
    polyhedron_of,
)


class _Routable(Document):
    kind: Literal["any"]
    within: Json | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Routable(PolyhedralTraffic):
    """Every multiple of a member of ``within``, or every matrix, that some routing can carry."""

    network: Network
    within: Traffic | None = None

    @cached_property
    def _ports(self) -> Hose:
        """No terminal can send or receive more than its links carry."""
        network = self.network
        capacity = network.resource_capacity[network.resource_of]
        send, receive = (
            np.where(network.servers, np.bincount(ends, capacity, network.size), 0.0)
            for ends in (network.tails, network.heads)
        )
        return Hose(send, receive)

    @cached_property
    def polyhedron(self) -> Polyhedron:
        """The cone's variables, and then the flow toward each destination on each arc."""
        network, size = self.network, self.network.size
        cone = polyhedron_of(self.within or self._ports).cone()
        sources = cone.pairs // size
        targets, place = np.unique(cone.pairs % size, return_inverse=True)
        each = sparse.eye_array(len(targets))
        switches = sparse.eye_array(size, format="csc")
        kept = sparse.kron(each, switches[:, network.heads] - switches[:, network.tails], "csr")
        offered = sparse.eye_array(len(targets) * size, format="csc")[:, place * size + sources]
        loads = network.by_resource(sparse.eye_array(network.arcs, format="csr")).T
        on_the_way = (np.arange(size) != targets[:, None]).ravel()
        useful = (network.tails != targets[:, None]).ravel()
        blocks = [
            [cone.rows, None],
            [(offered @ cone.demands).tocsr()[on_the_way], kept[on_the_way][:, useful]],
            [None, sparse.hstack([loads] * len(targets), format="csr")[:, useful]],
        ]
        rows = sparse.block_array(blocks, format="csr")
        capacity = network.resource_capacity
        unit = float(np.sqrt(capacity.min() * capacity.max()))
        limits = np.append(np.zeros(rows.shape[0] - len(capacity)), capacity / unit)
        no_demand = sparse.csr_array((len(cone.pairs), int(useful.sum())))
        demands = sparse.hstack([cone.demands, no_demand], format="csr")
        return Polyhedron(cone.pairs, cone.base, demands, rows, limits, unit)

    def pair_weights(self, network: Network) -> Floats:
        return (self.within or self._ports).pair_weights(self.network)

    def _misfit(self, network: Network) -> str | None:
        parts = ("links", "resource_capacity")
        same = all(np.array_equal(getattr(network, p), getattr(self.network, p)) for p in parts)
        cause = None if same else f"it is what the links of {self.network.name} can carry"
        return super()._misfit(network) or cause

    def load_bounds(self, shares: Sparse) -> Floats:
        return self._ports.load_bounds(shares)

    def to_document(self, network: Network) -> Json:
        return {"kind": "any"} | (
            {"within": self.within.to_document(network)} if self.within else {}
        )

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "Routable":
        within = parse(_Routable, data).within
        if len(network.terminals) < 2:
            raise InputError("the traffic set is empty: fewer than two switches have servers")
        if within is None:
            return cls(network)
        with located("within"):
            if within.get("kind") == "any":
                raise InputError("must be another kind of traffic than any")
            return cls(network, KINDS[str(within.get("kind"))].from_document(network, within))


def any_matrix(network: Network, argument: str) -> Routable:
    """``any``."""
    if argument:
        raise InputError("any takes no parameter")
    return Routable(network)
