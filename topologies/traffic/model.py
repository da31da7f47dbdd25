"""Traffic as a set of matrices, known by the one question that routing asks of it."""

import math
from abc import ABC, abstractmethod
from typing import TypeVar

import numpy as np

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.registry import Registry
from steadyroute.topologies.network.model import Network

T = TypeVar("T", bound="Traffic")


class Traffic(ABC):
    """A set of traffic matrices over the switches of one network."""

    switches: tuple[str, ...] | None = None
    """The names of those switches, once ``made_for`` has noted them."""

    def __repr__(self) -> str:
        among = f" among {len(self.switches)} switches" if self.switches else ""
        return f"<{type(self).__name__} traffic{among}>"

    def made_for(self: T, network: Network) -> T:
        """Note whose traffic this is, so that ``require_fit`` can tell."""
        vars(self)["switches"] = network.switches
        return self

    def require_fit(self, network: Network) -> None:
        """Raise if this is the traffic of another network."""
        if cause := self._misfit(network):
            raise InputError(
                f"the traffic is for another network than {network.name}: {cause}; make it with "
                "load_traffic(network, ...)"
            )

    def _misfit(self, network: Network) -> str | None:
        weights = self.pair_weights(network)
        if len(weights) != network.size:
            return f"it is among {len(weights)} switches, not {network.size}"
        for own, other in zip(self.switches or (), network.switches, strict=False):
            if own != other:
                return f"it has {own!r} in the place of {other!r}"
        active = weights.any(axis=0) | weights.any(axis=1)
        for switch in np.flatnonzero(active & (network.servers == 0)):
            return f"it has demands at {network.switches[switch]!r}, which has no servers"
        return None

    def pair_weights(self, network: Network) -> Floats:
        """``[source, target]``: a pair's part in a mean. It is 0 if the pair never has traffic."""
        terminal = network.servers > 0
        return np.outer(terminal, terminal) * (1 - np.eye(network.size))

    @abstractmethod
    def worst_matrix(self, shares: Floats) -> Floats:
        """The member that most loads a link which carries ``shares[s, t]`` of each pair."""

    @abstractmethod
    def load_bounds(self, shares: Sparse) -> Floats:
        """A cheap upper bound on that load, for each column of a pairs × links array."""

    def close_bound(self, pairs: Ints, shares: Floats) -> float:
        """A dearer and tighter bound for one link, from its sparse shares, if the set has one."""
        return math.inf

    def completed(self, matrix: Floats) -> Floats:
        """A member that holds ``matrix`` and leaves no room for more, where the set has room."""
        return matrix

    @abstractmethod
    def to_document(self, network: Network) -> Json:
        """The form stored in a plan. Its ``kind`` is a name in ``KINDS``."""

    @classmethod
    @abstractmethod
    def from_document(cls, network: Network, data: Json) -> "Traffic":
        """Check and read what ``to_document`` wrote."""


KINDS: Registry[type[Traffic]] = Registry(
    "kind of traffic",
    "steadyroute.topologies.traffic",
    {
        "hose": "hose:Hose",
        "matrices": "matrices:Matrices",
        "any": "sets.routable:Routable",
        "budget": "sets.budget:Budget",
        "polytope": "sets.polytope:Polytope",
    },
)
