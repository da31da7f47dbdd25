"""What every form of routing offers: its shares for the evaluator, its labels for the compiler."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.documents import Json
from steadyroute.policies.model.labels import Label, Split, Stack
from steadyroute.progress import Progress
from steadyroute.registry import Registry
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic

_SHARES_AT_ONCE = 4_000_000


class Routing(ABC):
    """A way to carry every commodity of ``network``."""

    adjustable = False
    """Whether its rules must let the shares of the ingress's stacks change, and nothing else."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.via: Mapping[tuple[int, int], Sequence[int]] = {}
        """Switches that a commodity must visit in order, also after failures. ``verify`` checks."""
        self.keeps_waypoints = False
        """Whether the user requires the waypoints. If not, a repair skips one that is cut off."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self.network.name}>"

    @abstractmethod
    def shares_of(self, commodities: Sequence[tuple[int, int]]) -> Sparse:
        """The share of each given commodity on each arc: one sparse row a commodity."""

    @abstractmethod
    def stacks(self, source: int, target: int) -> Sequence[tuple[Stack, float]]:
        """The label stacks among which the ingress chooses, each with its share."""

    @abstractmethod
    def delays(self, sources: Ints, targets: Ints) -> Floats:
        """``[0 or 1, commodity]``: the mean delay of its traffic, and that of its slowest path."""

    def splits_at(self, switch: int, target: int) -> Mapping[Split, Sequence[int]]:
        """For ``Routed`` labels: the sources whose traffic passes ``switch``, by their split."""
        return {}

    def labels_at(self, switch: int) -> Iterable[Label] | None:
        """The labels that reach ``switch``, if each travels alone and no search is needed."""
        return None

    @abstractmethod
    def to_document(self) -> Json:
        """The form stored in a plan. Its ``form`` is a name in ``FORMS``."""

    @classmethod
    @abstractmethod
    def from_document(cls, network: Network, data: Json) -> "Routing":
        """Check and read what ``to_document`` wrote."""

    @cached_property
    def shares(self) -> Sparse:
        """The sparse pairs × arcs array of all shares."""
        commodities = self.network.commodities
        return by_pair(self.network, commodities, self.shares_of(commodities))

    def critical_shares(self, traffic: Traffic) -> tuple[Ints, Sparse]:
        """Resources among which the busiest is sure to be, and the pairs × resources shares."""
        resources = np.arange(len(self.network.resource_capacity))
        return resources, self.network.by_resource(self.shares)

    def loads(self, matrix: Floats) -> Floats:
        """The load that one matrix puts on each arc."""
        return np.asarray(
            self.series_loads(sparse.csr_array(matrix.reshape(1, -1), dtype=float))[0]
        )

    def series_loads(self, volumes: Sparse) -> Floats:
        """``[matrix, arc]``: the loads under sparse ``volumes[matrix, pair]``.

        They are added up a few pairs at a time, so that all shares are never held at once.
        """
        size, arcs, volumes = self.network.size, self.network.arcs, volumes.tocsc()
        pairs = np.flatnonzero(np.diff(volumes.indptr))
        pairs = pairs[np.argsort(pairs % size, kind="stable")]  # forms work target by target
        loads = np.zeros((volumes.shape[0], arcs))
        step, progress = max(size, _SHARES_AT_ONCE // arcs), Progress("evaluating")
        for done in range(0, len(pairs), step):
            some = pairs[done : done + step]
            shares = self.shares_of([divmod(pair, size) for pair in some.tolist()])
            loads += (volumes[:, some] @ shares).toarray()
            progress.update(f"{done} of {len(pairs)} demands")
        return loads


def by_pair(network: Network, commodities: Sequence[tuple[int, int]], rows: Sparse) -> Sparse:
    """Move each commodity's row to its pair's number."""
    pairs = np.array([s * network.size + t for s, t in commodities], dtype=np.int64)
    entries = rows.tocoo()
    shape = (network.size**2, rows.shape[1])
    return sparse.csr_array((entries.data, (pairs[entries.row], entries.col)), shape=shape)


FORMS: Registry[type[Routing]] = Registry(
    "form of routing",
    "steadyroute.policies.model.forms",
    {
        "segments": "segments:SegmentRouting",
        "splits": "splits:SplitRouting",
        "paths": "paths:PathRouting",
        "orbits": "orbits:OrbitRouting",
        "valiant": "valiant:ValiantRouting",
    },
)
