"""The choice that two-segment routing makes, as dense arrays.

``splits[i, j, k]`` is the share of the traffic from ``i`` to ``j`` that goes by way of ``k``.
A midpoint at either end of the pair means the direct route.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from steadyroute.arrays import Bools, Floats
from steadyroute.errors import InfeasibleError, InputError
from steadyroute.policies.model.forms.segments import Choices, SegmentList, SegmentRouting
from steadyroute.policies.model.labels import Node
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic

Reals: TypeAlias = NDArray[np.floating[Any]]
"""Single precision while searching, double precision for certificates."""

_ROUNDING = 1e-9
_BYTES_PER_ENTRY = 60
SPARSE_FROM = 100
"""Below this many switches, dense products are quicker than loading Numba."""


@dataclass(frozen=True)
class Found:
    """Splits, and a proven lower bound on the figure that they minimise."""

    splits: Reals
    lower_bound: float
    timed_out: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    """``allowed[i, j, k]`` says whether a pair may use a midpoint. Every pair has one.

    Only ``pairs`` can have traffic. The others have no choice but their shortest route.
    """

    network: Network
    pairs: Bools
    allowed: Bools
    through_midpoints: bool = False
    """Whether the midpoints are places that traffic must visit, as middleboxes are."""

    @classmethod
    def of(cls, network: Network, traffic: Traffic, options: PlanOptions) -> "Problem":
        """Apply ``--midpoints``, ``--max-stretch`` and ``--max-delay-stretch``."""
        needed = _BYTES_PER_ENTRY * network.size**2 * (network.size + network.arcs)
        require_memory(network, needed, "for a symmetric network use --routing optimal")
        allowed = np.ones((network.size,) * 3, dtype=bool)
        if options.midpoints is not None:
            chosen = [k for listed in options.midpoints for k in network.indices(listed)]
            if not chosen:
                raise InputError("--midpoints names no switch")
            allowed &= np.isin(np.arange(network.size), chosen)
        if options.max_stretch is not None:
            allowed &= _within_stretch(network, allowed, options.max_stretch)
        pairs = traffic.pair_weights(network) > 0
        if options.max_delay_stretch is not None:
            allowed &= _in_time(network, pairs, allowed, options.max_delay_stretch)
        idle = np.eye(network.size, dtype=bool) | (np.outer(network.servers, network.servers) == 0)
        sources, targets = np.nonzero(idle)
        allowed[sources, targets, sources] = True
        allowed = np.where(pairs[:, :, None], allowed, _nearest(network, allowed))
        return cls(network, pairs, allowed, options.midpoints is not None)

    @cached_property
    def _ecmp(self) -> Floats:
        """ECMP's share of each segment on each arc."""
        network = self.network
        paths, everyone = network.paths, np.arange(network.size)
        return np.stack([paths.spread(paths.splits(t), everyone) for t in range(network.size)], 1)

    @cached_property
    def legs(self) -> Floats:
        """``legs[a, b, resource]``: the share of the segment from a to b on each resource."""
        flat = self.network.by_resource(self._ecmp.reshape(-1, self.network.arcs))
        return np.ascontiguousarray(flat).reshape(*self._ecmp.shape[:2], -1)

    @cached_property
    def _single_legs(self) -> Reals:
        return self.legs.astype(np.float32)

    @cached_property
    def _sparse_legs(self) -> Any:
        if self.network.size < SPARSE_FROM or np.count_nonzero(self.legs) > self.legs.size / 12:
            return None
        from steadyroute.policies.routing.two_segment.products import SparseLegs

        return SparseLegs(self.legs)

    @cached_property
    def useful(self) -> Bools:
        """``allowed``, less the midpoints for which another loads no link more.

        Let all traffic from the source reach a midpoint from one neighbour. That neighbour is a
        better midpoint if the second segment turns straight back to it, and an equal one if its
        own traffic for the target all takes the same link.
        """
        network, allowed = self.network, self.allowed
        whole = self._ecmp > 1 - _ROUNDING
        useful = allowed.copy()
        for arc, (before, midpoint) in enumerate(network.ends):
            onward = whole[midpoint, :, arc ^ 1] | whole[before, :, arc]
            covered = whole[:, midpoint, arc, None] & onward & allowed[:, :, before]
            useful[:, :, midpoint] &= ~covered
        sources, targets = np.nonzero(~np.eye(network.size, dtype=bool))
        useful[sources, targets, targets] &= ~allowed[sources, targets, sources]
        return useful

    def shares(self, splits: Reals) -> Reals:
        """``shares[i, j, resource]`` under ``splits``, in their precision."""
        if self._sparse_legs:
            return cast(Reals, self._sparse_legs.shares(splits))
        legs = self._single_legs if splits.dtype == np.float32 else self.legs
        shares: Reals = splits @ legs
        for target in range(len(legs)):
            shares[:, target] += splits[:, target] @ legs[:, target]
        return shares

    def costs(self, tolls: Reals) -> Reals:
        """What each midpoint costs a pair that pays ``tolls[i, j, resource]``."""
        if self._sparse_legs:
            return cast(Reals, self._sparse_legs.costs(tolls))
        legs = self._single_legs if tolls.dtype == np.float32 else self.legs
        costs: Reals = tolls @ legs.transpose(0, 2, 1)
        for target in range(len(legs)):
            costs[:, target] += tolls[:, target] @ legs[:, target].T
        return costs

    def shortest(self) -> Floats:
        """The splits that send each pair by its least detour: ECMP, where that is allowed."""
        return _nearest(self.network, self.allowed).astype(float)

    def cheapest(self, tolls: Floats) -> Floats:
        """The least that each pair pays under ``tolls``, whatever its splits."""
        return np.asarray(self.costs(tolls).min(axis=2, where=self.useful, initial=np.inf))

    def routing(self, splits: Reals) -> SegmentRouting:
        """The segment lists of ``splits``. A pair that only goes direct needs none."""
        labels = [Node(switch) for switch in range(self.network.size)]
        lists: dict[tuple[int, int], Choices] = {}
        via = {}
        for source, target in self.network.commodities:
            shares = splits[source, target].astype(float)
            shares /= shares.sum()
            direct = float(shares[source] + shares[target])
            shares[[source, target]] = 0
            midpoints = np.flatnonzero(shares).tolist()
            if not midpoints:
                continue
            choices: list[tuple[SegmentList, float]] = [((labels[target],), direct)] * (direct > 0)
            choices += [((labels[k], labels[target]), float(shares[k])) for k in midpoints]
            lists[source, target] = choices
            if self.through_midpoints and len(choices) == 1:
                via[source, target] = midpoints
        return SegmentRouting(self.network, lists, via, required=self.through_midpoints)


def detours(network: Network) -> Floats:
    """The length from ``i`` to ``j`` by way of ``k``, under the link weights."""
    distance = network.paths.distance
    return np.asarray(distance[:, None, :] + distance.T)


def require_memory(network: Network, needed: float, advice: str) -> None:
    """Refuse work that would take more bytes than the machine has."""
    import psutil

    present = psutil.virtual_memory().total
    if needed > present:
        raise InputError(
            f"two-segment routing of {network.size} switches and {len(network.links)} links needs "
            f"about {needed / 1e9:,.0f} GB of memory, and this machine has {present / 1e9:.0f} GB; "
            + advice
        )


def _nearest(network: Network, allowed: Bools) -> Bools:
    everyone = np.arange(network.size)
    lengths = np.where(allowed, detours(network), np.inf)
    lengths[everyone, :, everyone] *= 1 - _ROUNDING
    return np.asarray(everyone == lengths.argmin(axis=2)[:, :, None])


def _within_stretch(network: Network, allowed: Bools, limit: float) -> Bools:
    lengths, distance = detours(network), network.paths.distance
    within = lengths <= distance[:, :, None] * limit * (1 + _ROUNDING)
    terminals = np.outer(network.servers, network.servers) * distance > 0
    if stuck := _most_stretched(network, terminals, allowed, within, lengths, distance):
        raise InfeasibleError(
            "from {!r} to {!r}, the nearest of the midpoints stretches the path {:.4g} times; "
            "raise --max-stretch or add to --midpoints".format(*stuck)
        )
    return np.asarray(within)


def _in_time(network: Network, pairs: Bools, allowed: Bools, limit: float) -> Bools:
    """The midpoints by way of which even the slowest of ECMP's paths is quick enough."""
    slowest = network.paths.along(network.delay_ms)[1]
    delays = slowest[:, None, :] + slowest.T
    within = (delays <= network.delay_limits(limit)[:, :, None]) | ~pairs[:, :, None]
    if stuck := _most_stretched(network, pairs, allowed, within, delays, network.least_delay):
        raise InfeasibleError(
            "from {!r} to {!r}, the quickest route through one midpoint has {:.4g} times the least "
            "delay; raise --max-delay-stretch, or use --routing optimal".format(*stuck)
        )
    return np.asarray(within)


def _most_stretched(
    network: Network, pairs: Bools, allowed: Bools, within: Bools, lengths: Floats, least: Floats
) -> tuple[str, str, float] | None:
    """Of the pairs that a limit leaves no midpoint, the one that needs the most stretch."""
    sources, targets = stuck = np.nonzero(pairs & ~(allowed & within).any(axis=2))
    if not len(sources):
        return None
    stretch = lengths[stuck].min(axis=1, where=allowed[stuck], initial=np.inf) / least[stuck]
    worst = stretch.argmax()
    return network.switches[sources[worst]], network.switches[targets[worst]], stretch[worst]
