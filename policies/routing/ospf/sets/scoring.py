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

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.policies.routing.ospf.ecmp_loads import (
    EcmpLoads,
    accept,
    ecmp_loads,
    link_shares,
    propose,
    rerouted,
)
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
class Scored:
    """Integer weights, and each resource's worst case under them."""

    weight: Ints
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
        ones = np.zeros((1, network.size, network.size))
        ones.flat[self.pairs] = 1
        self._loads = ecmp_loads(network, ones, np.ones(network.arcs, dtype=np.int64))
        self._arcs_of = np.arange(network.arcs).reshape(len(network.resource_capacity), -1)
        self._known: dict[int, Witness] = {}
        self._remembered = 0
        self._pass_work = 10 + (len(self.targets) * network.arcs + 3 * network.size**2) / 1000
        self._witness_work = _witness_work(network, traffic)

    def routed(self, weight: Ints) -> EcmpLoads:
        """The paths under ``weight``, with a unit for each pair. They last until the next call."""
        loads = self._loads
        if (loads.weight != weight).any():
            loads.trial[:] = weight
            propose(loads)
            accept(loads)
        return loads

    def trees(self, weight: Ints) -> Bools:
        """``[destination, arc]``: whether the arc is on a shortest path."""
        loads = self.routed(weight)
        return loads.splits[loads.row] > 0

    def score(
        self,
        weight: Ints,
        deadline: Deadline,
        near: Scored | None = None,
        too_high: Callable[[Floats], bool] = lambda _: False,
    ) -> Scored | None:
        """Score ``weight``, starting from similar weights if ``near`` is given.

        The result is ``None`` as soon as time is up, or lower bounds on the utilisations are
        ``too_high``.
        """
        capacity = self.network.resource_capacity
        loads = self.routed(near.weight if near else weight)
        loads.trial[:] = weight
        propose(loads)
        if near:
            changed = np.flatnonzero(rerouted(loads)[self._arcs_of].any(axis=1)).tolist()
            utilisation, witnesses = near.utilisation.copy(), near.witnesses.copy()
        else:
            changed, utilisation = list(range(len(capacity))), np.zeros(len(capacity))
            witnesses = [Witness(np.empty(0, dtype=np.int64), np.empty(0), 0.0)] * len(capacity)
        self.work += 80 + self._pass_work * (5 + len(changed))

        def shares_on(resource: int) -> Floats:
            return link_shares(loads, self._arcs_of[resource])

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
        return Scored(weight, utilisation, witnesses)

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


def _witness_work(network: Network, traffic: Traffic) -> float:
    """About how many microseconds one worst matrix takes."""
    pairs = network.size**2
    if isinstance(traffic, Hose):
        bounds = np.concatenate([traffic.send, traffic.receive])
        return 80 + pairs / 40 if len(set(bounds[bounds > 0])) == 1 else 2000 + pairs
    if isinstance(traffic, PolyhedralTraffic) and not isinstance(traffic, Budget):
        return 300 + float(traffic.polyhedron.rows.nnz**1.5) / 25
    return 50 + pairs / 20
