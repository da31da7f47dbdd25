"""The exact worst case of a routing over a set of matrices: the source of every figure."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.symmetry.compression import compressed
from steadyroute.progress import Progress
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic

_LARGE = 4_000_000
"""Past this many commodities × arcs, it pays to avoid the array of all shares."""
_HUGE = 100_000_000
"""Past this many, ECMP's shares are made for a few links at a time."""
_SPARSE_SIZE = 250
"""Past this many switches, a link's dense matrix of shares is worth avoiding."""


@dataclass(frozen=True)
class WorstCase:
    """The maximum link utilisation, a matrix that causes it, and an arc on which it occurs."""

    mlu: float
    matrix: Floats
    arc: int

    def __repr__(self) -> str:
        return f"<WorstCase: MLU {self.mlu:.6g} on arc {self.arc}>"


def evaluate(routing: Routing, traffic: Traffic) -> WorstCase:
    """Find the worst case of ``routing``.

    >>> from steadyroute.policies.model.forms.segments import SegmentRouting
    >>> from steadyroute.topologies import load_network, load_traffic
    >>> ring = load_network("ring:6")
    >>> evaluate(SegmentRouting(ring), load_traffic(ring, "hose")).mlu
    2.0
    """
    network = routing.network
    traffic.require_fit(network)
    if isinstance(traffic, Matrices):
        used = np.array(
            [utilisation(network, row) for row in routing.series_loads(traffic.volumes)]
        )
        arc, member = divmod(int(used.T.argmax()), len(used))
        return WorstCase(float(used.max()), traffic.series[member].matrix(network.size), arc)
    if len(network.terminals) ** 2 * network.arcs > _LARGE:
        routing = compressed(routing)
    worst, progress = (
        WorstCase(0.0, np.zeros((network.size, network.size)), 0),
        Progress("evaluating"),
    )
    for resources, shares in _share_blocks(routing, traffic):
        found = worst_case(routing.network, traffic, shares, resources, worst.mlu)
        worst = found if found.mlu > worst.mlu else worst
        progress.update(f"{resources.max(initial=0):,} of {network.arcs:,} links")
    return WorstCase(worst.mlu, traffic.completed(worst.matrix), worst.arc)


def _share_blocks(routing: Routing, traffic: Traffic) -> Iterable[tuple[Ints, Sparse]]:
    network = routing.network
    plain = type(routing) is SegmentRouting and not routing.lists
    if plain and len(network.terminals) ** 2 * network.arcs > _HUGE:
        from steadyroute.topologies.network.crossings import ecmp_crossings

        return ecmp_crossings(network)
    return [routing.critical_shares(traffic)]


def worst_case(
    network: Network,
    traffic: Traffic,
    shares: Sparse,
    resources: Ints | None = None,
    floor: float = 0.0,
) -> WorstCase:
    """Find the worst case of a pairs × resources array, whose columns are ``resources`` or all.

    Links are tried in the order of a cheap bound, until none of the rest can be worse. Links that
    cannot pass ``floor`` are skipped, so a result at or below ``floor`` is only a lower bound.
    """
    size = network.size
    if resources is None:
        resources = np.arange(shares.shape[1])
    capacity = network.resource_capacity[resources]
    shares = shares.tocsc()
    bounds = traffic.load_bounds(shares) / capacity
    worst = WorstCase(0.0, np.zeros((size, size)), 0)
    progress = Progress("evaluating")
    for done, column in enumerate(np.argsort(-bounds, kind="stable")):
        if bounds[column] <= max(worst.mlu, floor) * (1 + 1e-12):
            break
        progress.update(f"{done} of {len(bounds)} links")
        span = slice(shares.indptr[column], shares.indptr[column + 1])
        if size > _SPARSE_SIZE and (enough := max(worst.mlu, floor) * capacity[column]):
            closer = traffic.close_bound(shares.indices[span], shares.data[span])
            if closer <= enough * (1 + 1e-9):
                continue
        on_link = np.bincount(shares.indices[span], shares.data[span], size * size)
        matrix = traffic.worst_matrix(on_link.astype(float).reshape(size, size))
        utilisation = float(matrix.ravel() @ on_link / capacity[column])
        if utilisation > worst.mlu:
            arc = int(np.argmax(network.resource_of == resources[column]))
            worst = WorstCase(utilisation, matrix, arc)
    return worst


def utilisation(network: Network, loads: Floats) -> Floats:
    """Each arc's utilisation under the given arc loads."""
    by_resource = network.by_resource(loads) / network.resource_capacity
    return np.asarray(by_resource[network.resource_of])


class LinkCases:
    """The worst case of every link by itself, for networks whose shares fit in memory."""

    def __init__(self, routing: Routing, traffic: Traffic) -> None:
        self._network, self._traffic = routing.network, traffic
        self._shares = self._network.by_resource(routing.shares).tocsc()

    def shares(self, arc: int) -> Floats:
        """``[source, target]``: each pair's share on the arc, or on its link if that is shared."""
        column = self._shares[:, [self._network.resource_of[arc]]]
        return np.asarray(column.toarray().reshape(self._network.size, -1))

    def worst(self, arc: int) -> WorstCase:
        resource = self._network.resource_of[[arc]]
        return worst_case(self._network, self._traffic, self._shares[:, resource], resource)

    def utilisations(self) -> Floats:
        """By arc."""
        network, found, progress = self._network, [], Progress("evaluating")
        for arc in np.unique(network.resource_of, return_index=True)[1].tolist():
            found.append(self.worst(arc).mlu)
            progress.update(f"{arc:,} of {network.arcs:,} links")
        return np.array(found)[network.resource_of]
