"""The worst utilisation of every link under trial weights, with as little work as possible.

Only links whose traffic changes are looked at again. The matrix that was worst for such a link is
still a member of the set, so it gives a lower bound at once. Most trials fail on those bounds, and
only the others pay for new worst matrices.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.routing.ospf.sets.kernels import link_shares, reroute
from steadyroute.progress import Deadline
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.budget import Budget
from steadyroute.topologies.traffic.sets.polyhedron import PolyhedralTraffic, polyhedron_of

_REMEMBERED_VOLUMES = 5_000_000


class Witness(NamedTuple):
    """The worst matrix for a link, as places in a [target, source] array, and its load there."""

    places: Ints
    volumes: Floats
    load: float


@dataclass(frozen=True, eq=False)
class Setting:
    """Integer weights, their ECMP routing as in ``kernels``, and each resource's worst case."""

    weight: Ints
    distance: Ints
    splits: Floats
    order: Ints
    utilisation: Floats
    witnesses: list[Witness]

    @property
    def mlu(self) -> float:
        return float(self.utilisation.max())


class Scorer:
    """Scores weights for one network and traffic set.

    ``work`` estimates the microseconds spent. Unlike a clock it is the same in every run.
    """

    def __init__(self, network: Network, traffic: Traffic) -> None:
        self.network = network
        self.traffic = copy.copy(traffic)  # with a solver of its own, so that ties break alike
        self.pairs = polyhedron_of(traffic).pairs
        self.targets = np.unique(self.pairs % network.size)
        self.work = 0.0
        self._ends = np.array([network.tails, network.heads], dtype=np.int64)
        self._arcs_of = np.arange(network.arcs).reshape(len(network.resource_capacity), -1)
        self._known: dict[int, Witness] = {}
        self._remembered = 0
        self._pass_work = 10 + (len(self.targets) * network.arcs + 3 * network.size**2) / 1000
        self._witness_work = _witness_work(network, traffic)

    def score(
        self,
        weight: Ints,
        deadline: Deadline,
        near: Setting | None = None,
        too_high: Callable[[Floats], bool] = lambda _: False,
    ) -> Setting | None:
        """Score ``weight``, starting from similar weights if ``near`` is given.

        The result is ``None`` as soon as time is up, or lower bounds on the utilisations are
        ``too_high``.
        """
        network, (tails, heads) = self.network, self._ends
        near = near or self._blank()
        distance, splits, order = near.distance.copy(), near.splits.copy(), near.order.copy()
        touched = reroute(tails, heads, weight, self.targets, distance, splits, order)
        changed = np.flatnonzero(touched[self._arcs_of].any(axis=1)).tolist()
        self.work += 80 + self._pass_work * (5 + len(changed))
        capacity = network.resource_capacity
        utilisation, witnesses = near.utilisation.copy(), near.witnesses.copy()

        def shares_on(resource: int) -> Floats:
            arcs = self._arcs_of[resource]
            return link_shares(tails, heads, arcs, self.targets, splits, order, network.size)

        for resource in changed:
            places, volumes, _ = witnesses[resource]
            utilisation[resource] = shares_on(resource).take(places) @ volumes / capacity[resource]
        for resource in sorted(changed, key=lambda resource: -utilisation[resource]):
            if too_high(utilisation) or deadline.passed:
                return None
            witnesses[resource] = self.witness(shares_on(resource))
            utilisation[resource] = witnesses[resource].load / capacity[resource]
        if too_high(utilisation):
            return None
        return Setting(weight, distance, splits, order, utilisation, witnesses)

    def witness(self, shares: Floats) -> Witness:
        """The worst matrix for a link that carries ``shares[target, source]``."""
        key = hash(shares.tobytes())
        self.work += 2 * self._pass_work
        if key not in self._known:
            if self._remembered > _REMEMBERED_VOLUMES:
                self._known, self._remembered = {}, 0
            matrix = self.traffic.worst_matrix(np.ascontiguousarray(shares.T)).T.ravel()
            places = np.flatnonzero(matrix)
            volumes = matrix[places]
            self._known[key] = Witness(places, volumes, float(shares.take(places) @ volumes))
            self._remembered += len(places) + 30
            self.work += self._witness_work
        return self._known[key]

    def probes(self, target: int) -> Floats:
        """Demands toward ``target`` that the set allows, as [case, source].

        In the first case their sum is largest, and in each of the others a single one.
        """
        size = self.network.size
        sources = self.pairs[self.pairs % size == target] // size
        cases = np.zeros((1 + len(sources), size))
        for case, counted in zip(cases, [sources, *sources], strict=True):
            shares = np.zeros((size, size))
            shares[counted, target] = 1
            case[:] = self.traffic.worst_matrix(shares)[:, target]
        return cases

    def _blank(self) -> Setting:
        """A setting that no weights have, so that everything is computed anew."""
        network, count = self.network, len(self.targets)
        resources = len(network.resource_capacity)
        return Setting(
            np.zeros(network.arcs, dtype=np.int64),
            np.zeros((count, network.size), dtype=np.int64),
            np.full((count, network.arcs), 2.0),
            np.tile(np.arange(network.arcs), (count, 1)),
            np.zeros(resources),
            [Witness(np.empty(0, dtype=np.int64), np.empty(0), 0.0)] * resources,
        )


def _witness_work(network: Network, traffic: Traffic) -> float:
    """About how many microseconds one worst matrix takes."""
    pairs = network.size**2
    if isinstance(traffic, Hose):
        bounds = np.concatenate([traffic.send, traffic.receive])
        return 80 + pairs / 40 if len(set(bounds[bounds > 0])) == 1 else 2000 + pairs
    if isinstance(traffic, PolyhedralTraffic) and not isinstance(traffic, Budget):
        return 300 + float(traffic.polyhedron.rows.nnz**1.5) / 25
    return 50 + pairs / 20
