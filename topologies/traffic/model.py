"""Traffic as a set of matrices, known by the one question that routing asks of it."""

from abc import ABC, abstractmethod

from steadyroute.arrays import Floats, Sparse
from steadyroute.documents import Json
from steadyroute.registry import Registry
from steadyroute.topologies.network.model import Network


class Traffic(ABC):
    """A set of traffic matrices over the switches of one network."""

    @abstractmethod
    def worst_matrix(self, shares: Floats) -> Floats:
        """The member that most loads a link which carries ``shares[s, t]`` of each pair."""

    @abstractmethod
    def load_bounds(self, shares: Sparse) -> Floats:
        """A cheap upper bound on that load, for each column of a pairs × links array."""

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
