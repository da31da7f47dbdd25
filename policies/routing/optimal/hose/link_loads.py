"""The worst hose load on each representative link, as a function of a program's variables.

That load is a transportation problem. Its data do not change under the link's stabiliser, so it
has an optimum that is constant on orbits, and whole orbits can act as one sender or receiver.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.policies.model.symmetry.group import Symmetry, lowest_alike, numbered
from steadyroute.progress import Progress
from steadyroute.topologies.traffic.hose import Hose, heaviest_volumes

Terms: TypeAlias = Callable[[Ints, Ints, int], tuple[Ints, Floats]]
"""From sources, their targets and an arc to each share, as a variable and its coefficient."""


@dataclass(frozen=True)
class LinkLoads:
    """Each row of ``shares`` is a share on one link, of traffic between two *ends*.

    An end is an orbit of senders or of receivers under one link's stabiliser. ``link_of`` gives
    that link, and ``bounds`` the orbit's total bound over the link's capacity, in ``unit``s.
    """

    shares: Sparse
    senders: Ints
    receivers: Ints
    link_of: Ints
    bounds: Floats
    unit: float

    @classmethod
    def of(
        cls, symmetry: Symmetry, hose: Hose, resources: Ints, terms: Terms, variables: int
    ) -> "LinkLoads":
        network = symmetry.network
        progress = Progress("listing constraints")
        blocks, senders, receivers, bounds = [], [], [], []
        ends = 0
        for done, resource in enumerate(resources):
            arcs = np.flatnonzero(network.resource_of == resource).tolist()
            group = symmetry.stabiliser(int(network.tails[arcs[0]]), int(network.heads[arcs[0]]))
            leads, orbit = numbered(group.switch_orbits)
            active = np.outer(hose.send[leads] > 0, hose.receive > 0)
            active[np.arange(len(leads)), leads] = False
            sender, targets = np.nonzero(active)
            found = [terms(leads[sender], targets, arc) for arc in arcs]
            columns, values = map(np.array, zip(*found, strict=True))
            rows = numbered(lowest_alike(sender, orbit[targets], *columns, *values))[0]
            rows = rows[values[:, rows].any(axis=0)]
            places = (np.tile(np.arange(len(rows)), len(arcs)), columns[:, rows].ravel())
            blocks.append(
                sparse.csr_array((values[:, rows].ravel(), places), (len(rows), variables))
            )
            senders.append(ends + sender[rows])
            receivers.append(ends + len(leads) + orbit[targets[rows]])
            totals = np.concatenate([np.bincount(orbit, b) for b in (hose.send, hose.receive)])
            bounds.append(totals / network.resource_capacity[resource])
            ends += len(totals)
            progress.update(f"{done} of {len(resources)} links")
        used, number = np.unique(np.concatenate(senders + receivers), return_inverse=True)
        link_of = np.repeat(np.arange(len(resources)), list(map(len, bounds)))
        unit = _typical_utilisation(symmetry, hose)
        sender, receiver = np.split(number, 2)
        shares = sparse.vstack(blocks, format="csr")
        shares.eliminate_zeros()
        link_of = np.unique(link_of[used], return_inverse=True)[1]
        return cls(shares, sender, receiver, link_of, np.concatenate(bounds)[used] / unit, unit)

    @property
    def links(self) -> int:
        return int(self.link_of.max()) + 1

    def incidence(self) -> Sparse:
        """Rows × ends: a 1 for each row's sender and its receiver."""
        rows = np.arange(len(self.senders))
        places = (np.tile(rows, 2), np.concatenate([self.senders, self.receivers]))
        return sparse.csr_array((np.ones(2 * len(rows)), places), (len(rows), len(self.bounds)))

    def loads(self, volumes: Floats) -> Sparse:
        """Links × variables: each link's utilisation when each row carries its volume."""
        places = (self.link_of[self.senders], np.arange(len(volumes)))
        return sparse.csr_array((volumes, places), (self.links, len(volumes))) @ self.shares

    def within(self, volumes: Floats, bounds: Floats) -> Floats:
        """Scale ``volumes`` down until no end passes its bound."""
        for ends in (self.senders, self.receivers):
            total = np.maximum(np.bincount(ends, volumes, len(bounds)), 1e-300)
            volumes = volumes * (np.minimum(bounds, total) / total)[ends]
        return volumes

    def worst_volumes(self, values: Floats) -> Floats:
        """Solve every link's transportation problem, for the given values of the variables."""
        shares = self.shares @ values
        used = np.flatnonzero(shares > 0)
        ends, volumes = (self.senders[used], self.receivers[used]), np.zeros(len(shares))
        volumes[used] = heaviest_volumes(shares[used], *ends, self.bounds)
        return volumes


def _typical_utilisation(symmetry: Symmetry, hose: Hose) -> float:
    """The load of the most crowded switch's links. It keeps the programs' numbers near 1."""
    network = symmetry.network
    sent = np.minimum(hose.send, hose.receive.sum() - hose.receive)
    received = np.minimum(hose.receive, hose.send.sum() - hose.send)
    room = (
        np.bincount(network.tails, network.capacity),
        np.bincount(network.heads, network.capacity),
    )
    return float(max((sent / room[0]).max(), (received / room[1]).max()))
