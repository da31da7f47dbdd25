"""The hose model: any matrix in which each switch sends and receives within its bounds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.documents import Document, Json, NonNegative, parse
from steadyroute.errors import InputError
from steadyroute.solvers.linear import LinearProgram
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic


class _Hose(Document):
    kind: Literal["hose"]
    send: list[NonNegative]
    receive: list[NonNegative]


@dataclass(frozen=True, eq=False, repr=False)
class Hose(Traffic):
    """``send`` and ``receive`` hold each switch's bounds."""

    send: Floats
    receive: Floats

    @classmethod
    def of(cls, network: Network, bound: float | None = None) -> "Hose":
        """Bound every terminal by ``bound``, or else by its servers' ports."""
        if bound is None:
            bounds = network.servers * network.capacity.min()
        else:
            bounds = (network.servers > 0) * float(bound)
        return cls(bounds, bounds)

    @classmethod
    def checked(cls, network: Network, send: Floats, receive: Floats) -> "Hose":
        """Make a hose from bounds that came from a file."""
        if not len(send) == len(receive) == network.size:
            raise InputError(f"send and receive must each hold {network.size} bounds")
        for switch in np.flatnonzero((send + receive > 0) & (network.servers == 0)):
            raise InputError(f"switch {network.switches[switch]!r} has a bound but no servers")
        if np.count_nonzero(send + receive) < 2 or not (send.any() and receive.any()):
            raise InputError("the bounds allow no traffic between two switches")
        return cls(send, receive)

    def pair_weights(self, network: Network) -> Floats:
        return np.outer(self.send > 0, self.receive > 0) * (1 - np.eye(len(self.send)))

    def worst_matrix(self, shares: Floats) -> Floats:
        """Solve the transportation problem; with equal bounds it is an assignment problem."""
        from scipy.optimize import linear_sum_assignment

        useful = (shares > 0) & (self.send > 0)[:, None] & (self.receive > 0)
        matrix = np.zeros_like(shares)
        rows, columns = np.flatnonzero(useful.any(axis=1)), np.flatnonzero(useful.any(axis=0))
        if not len(rows):
            return matrix
        bounds = np.concatenate([self.send[rows], self.receive[columns]])
        if (bounds == bounds[0]).all():
            chosen = linear_sum_assignment(shares[np.ix_(rows, columns)], maximize=True)
            matrix[rows[chosen[0]], columns[chosen[1]]] = bounds[0]
            return matrix * useful
        sources, targets = np.nonzero(useful)
        ends = (sources, len(shares) + targets)
        bounds = np.concatenate([self.send, self.receive])
        matrix[sources, targets] = heaviest_volumes(shares[sources, targets], *ends, bounds)
        return matrix

    def completed(self, matrix: Floats) -> Floats:
        """Let each sender give what it has left to the next switches that can still receive."""
        matrix = matrix.copy()
        room = self.receive - matrix.sum(axis=0)
        noise = 1e-9 * self.send.max()
        for source, left in enumerate((self.send - matrix.sum(axis=1)).tolist()):
            for target in np.roll(np.arange(len(room)), -source)[1:][
                np.roll(room, -source)[1:] > noise
            ]:
                if left <= noise:
                    break
                volume = min(left, room[target])
                matrix[source, target] += volume
                room[target] -= volume
                left -= volume
        return matrix

    def load_bounds(self, shares: Sparse) -> Floats:
        """Let every sender, or else every receiver, use its largest share to the full."""
        entries = shares.tocoo()
        size = len(self.send)
        totals = []
        for bound, ends in zip((self.send, self.receive), divmod(entries.row, size), strict=True):
            largest = np.zeros(size * shares.shape[1])
            np.maximum.at(largest, ends * shares.shape[1] + entries.col, entries.data)
            totals.append(bound @ largest.reshape(size, -1))
        return np.asarray(np.minimum(*totals))

    def close_bound(self, pairs: Ints, shares: Floats) -> float:
        """The heaviest matching of senders and receivers, as if all had the largest bound."""
        senders, receivers = (
            np.unique(e, return_inverse=True)[1] for e in divmod(pairs, len(self.send))
        )
        if not len(pairs):
            return 0.0
        count = senders.max() + 1
        weights = sparse.csr_array((shares, (senders, receivers)))
        weights.data += 1  # each sender may instead take a spare receiver of its own, worth 1
        graph = sparse.hstack([weights, sparse.eye_array(count, format="csr")], format="csr")
        chosen = csgraph.min_weight_full_bipartite_matching(graph, maximize=True)
        return float((graph[chosen].sum() - count) * max(self.send.max(), self.receive.max()))

    def to_document(self, network: Network) -> Json:
        return {"kind": "hose", "send": self.send.tolist(), "receive": self.receive.tolist()}

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "Hose":
        document = parse(_Hose, data)
        return cls.checked(network, np.array(document.send), np.array(document.receive))


def heaviest_volumes(shares: Floats, senders: Ints, receivers: Ints, bounds: Floats) -> Floats:
    """The volumes with the greatest sum of volume times share, within the ``bounds`` of their ends.

    Each volume counts as a fraction of the most that it can be, so small ones are as exact as any.
    """
    most = np.minimum(bounds[senders], bounds[receivers])
    program = LinearProgram("worst hose matrix")
    parts = program.add_variables(len(most), cost=-shares * most / (shares * most).max())
    limits = program.add_rows(len(bounds), upper=1)
    for ends in (senders, receivers):
        program.add_terms(limits[ends], parts, most / bounds[ends])
    return np.maximum(program.optimum().values, 0) * most
