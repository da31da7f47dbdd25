"""Routing over one midpoint, whose distribution is the same for every commodity."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.documents import Document, Json, Positive, located, parse
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.labels import Node, Stack
from steadyroute.policies.model.symmetry.compression import compressed
from steadyroute.policies.model.symmetry.critical import ShareLookup, SymmetricRouting, share_lookup
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.topologies.network.model import Network


class _Valiant(Document):
    form: Literal["valiant"]
    midpoints: dict[str, Positive]


class ValiantRouting(SymmetricRouting):
    """``weights[switch]`` of each commodity goes there by ECMP, and on to its target by ECMP.

    A commodity's shares are its source's way out plus its target's way in, so no list is stored.
    """

    def __init__(self, network: Network, weights: Floats) -> None:
        super().__init__(network)
        self.weights = weights
        self._midpoints = np.flatnonzero(weights).tolist()

    @cached_property
    def symmetry(self) -> Symmetry:
        return Symmetry(self.network, self.weights)

    @cached_property
    def _legs(self) -> Routing:
        """ECMP among the terminals and the midpoints."""
        ends = self.network.servers + (self.weights > 0)
        return compressed(SegmentRouting(replace(self.network, servers=ends)))

    @cached_property
    def _leg_shares(self) -> ShareLookup:
        return share_lookup(self._legs)

    def stacks(self, source: int, target: int) -> Sequence[tuple[Stack, float]]:
        direct = float(self.weights[source] + self.weights[target])
        stacks: list[tuple[Stack, float]] = [((Node(target),), direct)] if direct else []
        return stacks + [
            ((Node(midpoint), Node(target)), float(self.weights[midpoint]))
            for midpoint in self._midpoints
            if midpoint not in (source, target)
        ]

    def shares_on(self, sources: Ints, targets: Ints, arc: int) -> Floats:
        size, ends = self.network.size, self._legs.network.servers > 0
        pairs = np.nonzero(np.outer(ends, ends) & ~np.eye(size, dtype=bool))
        legs = np.zeros((size, size))
        legs[pairs] = self._leg_shares(pairs[0], pairs[1], arc)
        return np.asarray((legs @ self.weights)[sources] + (self.weights @ legs)[targets])

    def shares_of(self, commodities: Sequence[tuple[int, int]]) -> Sparse:
        pairs = np.array(commodities, dtype=np.int64).reshape(-1, 2)
        total = sparse.csr_array((len(pairs), self.network.arcs))
        for ends, outward in zip(pairs.T, (True, False), strict=True):
            switches, row = np.unique(ends, return_inverse=True)
            legs = [
                (end, midpoint) if outward else (midpoint, end)
                for end in switches.tolist()
                for midpoint in self._midpoints
            ]
            mix = sparse.kron(sparse.eye_array(len(switches)), self.weights[None, self._midpoints])
            total += sparse.csr_array(mix @ self._legs.shares_of(legs))[row]
        return total

    def series_loads(self, volumes: Sparse) -> Floats:
        """Only what each switch sends and receives in all matters."""
        each, ones = sparse.eye_array(self.network.size), np.ones((self.network.size, 1))
        sent, received = volumes @ sparse.kron(each, ones), volumes @ sparse.kron(ones, each)
        legs = sparse.kron(sent, self.weights[None]) + sparse.kron(self.weights[None], received)
        return self.network.paths.loads(sparse.csr_array(legs))

    def delays(self, sources: Ints, targets: Ints) -> Floats:
        mean, worst = self.network.paths.along(self.network.delay_ms)
        slowest = np.zeros(len(sources))
        for midpoint in self._midpoints:
            slowest = np.maximum(slowest, worst[sources, midpoint] + worst[midpoint, targets])
        return np.array([(mean @ self.weights)[sources] + (self.weights @ mean)[targets], slowest])

    def to_document(self) -> Json:
        names = self.network.switches
        midpoints = {names[switch]: float(self.weights[switch]) for switch in self._midpoints}
        return {"form": "valiant", "midpoints": midpoints}

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "ValiantRouting":
        midpoints = parse(_Valiant, data).midpoints
        weights = np.zeros(network.size)
        with located("midpoints"):
            if not math.isclose(sum(midpoints.values()), 1, abs_tol=1e-6):
                raise InputError("the shares must add up to 1")
            weights[[network.index(name) for name in midpoints]] = list(midpoints.values())
        return cls(network, weights)
