"""Traffic that is one matrix, or the worst of a series."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Sparse
from steadyroute.documents import Document, Json, NonNegative, parse
from steadyroute.errors import InputError
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic


class _Matrices(Document):
    kind: Literal["matrices"]
    series: list[list[tuple[str, str, NonNegative]]]


@dataclass(frozen=True, eq=False, repr=False)
class Matrices(Traffic):
    """One or more lists of demands on a network of ``size`` switches."""

    size: int
    series: tuple[Demands, ...]

    @classmethod
    def checked(cls, network: Network, series: Iterable[Demands]) -> "Matrices":
        """Make traffic from demands that came from a user."""
        series = tuple(series)
        if not any(len(demands) for demands in series):
            raise InputError("the traffic is empty: no demand joins two different switches")
        for demands in series:
            ends = np.concatenate([demands.sources, demands.targets])
            for switch in ends[network.servers[ends] == 0]:
                raise InputError(f"switch {network.switches[switch]!r} has a demand but no servers")
        return cls(network.size, series)

    def __repr__(self) -> str:
        return f"<Matrices: {len(self.series):,} among {self.size} switches>"

    def cut(self, flows_per_pair: int) -> "Matrices":
        """Cut each demand into equal ones, which a routing may send in different ways."""
        n = flows_per_pair
        series = (
            Demands(d.sources.repeat(n), d.targets.repeat(n), d.volumes.repeat(n) / n)
            for d in self.series
        )
        return Matrices(self.size, tuple(series))

    @cached_property
    def volumes(self) -> Sparse:
        """A sparse array with a row for each matrix and a column for each pair."""
        rows = np.repeat(np.arange(len(self.series)), [len(d) for d in self.series])
        pairs = np.concatenate([d.sources * self.size + d.targets for d in self.series])
        volumes = np.concatenate([d.volumes for d in self.series])
        return sparse.csr_array((volumes, (rows, pairs)), shape=(len(self.series), self.size**2))

    def pair_weights(self, network: Network) -> Floats:
        return np.asarray(self.volumes.sum(axis=0)).reshape(self.size, self.size)

    def worst_matrix(self, shares: Floats) -> Floats:
        return self.series[int(np.argmax(self.volumes @ shares.ravel()))].matrix(self.size)

    def load_bounds(self, shares: Sparse) -> Floats:
        return np.asarray((self.volumes @ shares).toarray().max(axis=0))

    def to_document(self, network: Network) -> Json:
        names = network.switches
        series = [[[names[s], names[t], v] for s, t, v in demands] for demands in self.series]
        return {"kind": "matrices", "series": series}

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "Matrices":
        return cls.checked(
            network,
            (
                Demands.of((network.index(s), network.index(t), v) for s, t, v in entries)
                for entries in parse(_Matrices, data).series
            ),
        )
