"""A walk, and the network as the flow that takes it sees it."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.documents import Json
from steadyroute.errors import InfeasibleError
from steadyroute.policies.model.solution import Status
from steadyroute.topologies.network.model import Network

Hops: TypeAlias = list[int]
"""Switches in the order in which they are passed, both ends included."""

_UNLIMITED = 2**30


@dataclass(frozen=True, eq=False)
class Walk:
    """The way that a flow of ``demand`` takes. It may pass a switch many times."""

    network: Network
    hops: tuple[int, ...]
    via: tuple[int, ...]
    """The waypoints, in the order in which they are served."""
    demand: float
    method: str
    status: Status
    lower_bound: float
    """No walk through the waypoints costs less."""
    approximation_ratio: float | None
    """The method never returns more than this many times the optimum."""
    arcs: tuple[int, ...] = ()
    """The arc of each hop. If it is left out, the first of parallel links is meant."""

    def __repr__(self) -> str:
        return f"<Walk on {self.network.name}: {len(self.hops) - 1} hops, {self.status}>"

    def __post_init__(self) -> None:
        object.__setattr__(self, "arcs", self.arcs or tuple(arcs_of(self.network, self.hops)))

    @property
    def switches(self) -> list[str]:
        return [self.network.switches[hop] for hop in self.hops]

    @property
    def cost(self) -> float:
        """The sum of the weights of the links crossed."""
        return float(self.network.weight[list(self.arcs)].sum())

    def summary(self) -> Json:
        """The walk as the ``chain`` command prints it."""
        return {
            "network": self.network.name,
            "walk": self.switches,
            "links": [self.network.arc_label(arc) for arc in self.arcs],
            "cost": self.cost,
            "via": [self.network.switches[waypoint] for waypoint in self.via],
            "method": self.method,
            "status": self.status,
            "lower_bound": self.lower_bound,
            "approximation_ratio": self.approximation_ratio,
        }


@dataclass(frozen=True)
class Found:
    """What a method returns. A bound of ``None`` means that the walk is the shortest."""

    hops: Hops
    method: str
    status: Status = "optimal"
    lower_bound: float | None = None
    approximation_ratio: float | None = 1.0


class Room:
    """How many times a flow of ``demand`` may cross each link."""

    def __init__(self, network: Network, demand: float) -> None:
        self.network = network
        self.demand = demand
        times = np.minimum(network.resource_capacity, _UNLIMITED * demand) / demand
        self.crossings: Ints = np.floor(times + 1e-9).astype(np.int64)
        """For each resource. 0.3 / 0.1 counts as 3."""

    @property
    def usable(self) -> Bools:
        """For each arc, whether the flow fits at all."""
        return self.crossings[self.network.resource_of] > 0

    def after(self, path: Sequence[int]) -> "Room":
        """What is left once the flow has taken ``path``."""
        left = copy.copy(self)
        left.crossings = self.crossings - self.used_by([path])
        return left

    def used_by(self, paths: Iterable[Sequence[int]]) -> Ints:
        """How many times the paths together cross each resource."""
        arcs = [arc for path in paths for arc in arcs_of(self.network, path)]
        return np.bincount(self.network.resource_of[arcs], minlength=len(self.crossings))

    def holds(self, paths: Iterable[Sequence[int]]) -> bool:
        return bool((self.used_by(paths) <= self.crossings).all())

    def no_walk(self, cause: str) -> InfeasibleError:
        return InfeasibleError(f"no such walk for a flow of {self.demand:g}: {cause}")


class Closure:
    """Shortest paths between ``stops``, over the arcs that have room."""

    def __init__(self, room: Room, stops: Sequence[int], weight: Floats | None = None) -> None:
        network, arcs = room.network, room.usable
        weight = network.weight if weight is None else weight
        places = (network.tails[arcs], network.heads[arcs])
        graph = sparse.csr_array((weight[arcs], places), shape=(network.size, network.size))
        self._room = room
        self._row = {stop: row for row, stop in enumerate(dict.fromkeys(stops))}
        self._distance, self._before = csgraph.dijkstra(
            graph, indices=list(self._row), return_predecessors=True
        )

    def distances(self, stops: Sequence[int]) -> Floats:
        """The square array of distances between the given stops."""
        return np.asarray(self._distance[np.ix_([self._row[stop] for stop in stops], stops)])

    def path(self, start: int, end: int) -> Hops:
        row = self._row[start]
        if np.isinf(self._distance[row, end]):
            names = self._room.network.switches
            raise self._room.no_walk(
                f"no path from {names[start]!r} to {names[end]!r} has that much capacity"
            )
        hops = [end]
        while hops[-1] != start:
            hops.append(int(self._before[row, hops[-1]]))
        return hops[::-1]

    def through(self, stops: Sequence[int]) -> Hops:
        return joined(stops[0], (self.path(*leg) for leg in pairwise(stops)))


def joined(start: int, paths: Iterable[Sequence[int]]) -> Hops:
    """One walk from paths of which each begins where the last ended."""
    return [start, *(hop for path in paths for hop in path[1:])]


def arcs_of(network: Network, hops: Sequence[int]) -> list[int]:
    return [network.arc_between[ends] for ends in pairwise(hops)]


def cost_of(network: Network, hops: Sequence[int]) -> float:
    return float(network.weight[arcs_of(network, hops)].sum())
