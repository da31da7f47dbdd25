"""One instance of the problem with its limits, and a candidate answer."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints
from steadyroute.errors import InputError
from steadyroute.policies.model.ratio import target_set
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.ospf.integer_weights import DEFAULT_MAX_WEIGHT, exact_integers
from steadyroute.policies.routing.ospf.matrices.bound import Bound, flow_bound, quick_bound
from steadyroute.policies.routing.ospf.matrices.delays import RouteDelays
from steadyroute.policies.routing.ospf.matrices.flows import Flows
from steadyroute.progress import Deadline, Progress, log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices

MOST_FLOWS = 100_000
"""Past this, the local searches move a pair's demands in bundles."""
GAIN = 1e-4
"""A round that lowers the utilisation by a smaller fraction has gained nothing."""
MAX_SIZE = 5_000_000
"""Switches × arcs: the rows of the lower bound's linear program."""
_WORK_PER_SEARCH = 6_000_000


@dataclass(frozen=True, eq=False)
class Setting:
    """A weight for each arc and a route for each flow, with their maximum utilisation.

    That is infinite if a route breaks its delay limit, or too many pairs are steered.
    """

    weight: Floats
    routes: Ints
    mlu: float


def best_of(*settings: Setting) -> Setting:
    """The first setting that no other beats by more than a rounding error."""
    least = min(setting.mlu for setting in settings)
    return next(setting for setting in settings if setting.mlu <= least * (1 + 1e-12))


@dataclass(frozen=True, eq=False)
class Instance:
    """Known matrices to carry, with the limits on weights, waypoints, delay and time."""

    network: Network
    traffic: Matrices
    options: PlanOptions
    flows: Flows
    max_weight: int
    midpoints: Ints
    bound: Bound
    deadline: Deadline
    progress: Progress
    adjacency: bool
    """Whether a route may have adjacency segments."""

    @classmethod
    def of(cls, network: Network, traffic: Matrices, options: PlanOptions) -> "Instance":
        """Start the clock, and find the lower bound in at most half the time."""
        return cls.started(network, traffic, options).bounded()

    @classmethod
    def started(cls, network: Network, traffic: Matrices, options: PlanOptions) -> "Instance":
        """Start the clock, with only a quick bound."""
        if network.size * network.arcs > MAX_SIZE:
            raise InputError(
                f"{network.name} is too large for {options.routing}: switches × links may be at "
                f"most {MAX_SIZE // 2:,}"
            )
        matrices = target_set(network, traffic, options)
        assert isinstance(matrices, Matrices)
        deadline = Deadline(options.time_limit)
        midpoints = np.arange(network.size)
        if options.midpoints is not None:
            listed = [switch for names in options.midpoints for switch in network.indices(names)]
            midpoints = np.unique(listed).astype(np.int64)
        own = exact_integers(network.weight)
        largest = options.max_weight or max(
            DEFAULT_MAX_WEIGHT, 0 if own is None else int(own.max())
        )
        bound, progress = quick_bound(network, matrices), Progress(options.routing)
        local = options.method in (None, "local-search")
        flows = Flows.of(network, matrices, MOST_FLOWS if local else None)
        return cls(
            network, matrices, options, flows, largest, midpoints, bound, deadline, progress, local
        )

    def bounded(self) -> "Instance":
        """With the multi-commodity optimum as the bound, if half the time left is enough."""
        half = Deadline(self.deadline.remaining / 2)
        bound = flow_bound(self.network, self.traffic, half)
        if not bound.exact:
            cause = "the solver failed"
            if self.options.time_limit or half.passed:
                cause = "the bound was not found in its half of the time limit"
            log.warning("%s, so lower_bound may be below the multi-commodity optimum", cause)
        return replace(self, bound=bound)

    @cached_property
    def stops(self) -> Ints:
        """The midpoints, then the adjacency segments that join two of them."""
        size, allowed = self.network.size, np.isin(self.network.links, self.midpoints).all(axis=1)
        return np.append(self.midpoints, size + np.flatnonzero(allowed.repeat(2) & self.adjacency))

    def sampled_stops(self, most: int, generator: np.random.Generator) -> Ints:
        """Up to ``most`` stops of each kind, switches first."""
        kinds = np.split(self.stops, [len(self.midpoints)])
        some = [kind if len(kind) <= most else generator.permutation(kind)[:most] for kind in kinds]
        return np.concatenate(some)

    @property
    def most_steered(self) -> int:
        """How many pairs may have waypoints."""
        return len(self.flows) if self.options.max_steered is None else self.options.max_steered

    @cached_property
    def limits(self) -> Floats:
        """The most delay that each flow may have."""
        if stretch := self.options.max_delay_stretch:
            return self.network.delay_limits(stretch)[self.flows.sources, self.flows.targets]
        return np.full(len(self.flows), np.inf)

    @cached_property
    def limits_delay(self) -> bool:
        return bool(np.isfinite(self.limits).any())

    def within(self, fraction: float) -> "Instance":
        """The same problem with a part of the time that is left."""
        return replace(self, deadline=Deadline(self.deadline.remaining * fraction))

    def widened(self) -> "Instance":
        """Unless the user set a limit, let one link weigh more than any path of light links."""
        largest = self.options.max_weight or max(self.max_weight, self.network.size)
        return replace(self, max_weight=largest)

    def weighted(self, weight: Floats | Ints) -> Network:
        return replace(self.network, weight=weight.astype(float))

    def straight(self) -> Ints:
        return self.flows.straight(self.options.max_waypoints)

    def delays(self, weight: Floats | Ints) -> RouteDelays:
        """Without limits no delays need be known, and all count as zero."""
        network, slowest = self.weighted(weight), np.zeros((self.network.size,) * 2)
        if not self.limits_delay:
            return RouteDelays(self.flows, slowest, self.limits, np.zeros(network.arcs))
        slowest = network.paths.along(network.delay_ms)[1]
        return RouteDelays(self.flows, slowest, self.limits, network.delay_ms)

    def allows(self, delays: RouteDelays, routes: Ints) -> bool:
        """Whether the routes keep to the limits on delay and on steered pairs."""
        if self.limits_delay and delays.late(routes).any():
            return False
        return len(self.flows.steered_pairs(routes)) <= self.most_steered

    def setting(self, weight: Floats | Ints, routes: Ints | None = None) -> Setting:
        """Evaluate from scratch. By default, flows have only the waypoints that delay calls for."""
        network, delays = self.weighted(weight), self.delays(weight)
        if routes is None:
            routes = delays.first_routes(self.stops, self.options.max_waypoints)
        if not self.allows(delays, routes):
            return Setting(network.weight, routes, math.inf)
        by_pair, by_arc = np.split(self.flows.on_legs(routes, adjacency=True), [network.size**2])
        loads = network.paths.loads(sparse.csr_array(by_pair.T)) + by_arc.T
        return Setting(network.weight, routes, float(self.by_member(loads).max()))

    def by_member(self, loads: Floats) -> Floats:
        """Each member's maximum utilisation under ``loads[member, arc]``."""
        used = self.network.by_resource(loads) / self.network.resource_capacity
        return np.asarray(used.max(axis=1))

    def solved(self, mlu: float) -> bool:
        return mlu <= self.bound.value * (1 + 1e-7)

    def affordable_rounds(self, most: int) -> int:
        """Fewer rounds for a large problem, so that a search with no time limit still ends soon."""
        work = len(self.flows) * self.network.size * self.options.max_waypoints
        return int(np.clip(_WORK_PER_SEARCH // (work + 1), 2, most))

    def close_enough(self, mlu: float, of_the_gap: float = 1.0) -> bool:
        return mlu <= self.bound.value * (1 + self.options.gap * of_the_gap)

    def report(self, stage: str, mlu: float) -> None:
        self.progress.update(f"{stage}, {mlu / self.bound.value - 1:.2%} above the bound")


class Rounds:
    """Counts the rounds of a search, and keeps its best setting.

    The search ends within the gap of the bound, when time is up, or after ``patience`` rounds in a
    row without gain. Without a time limit it also ends after ``most`` rounds. There are none from
    a start that breaks a delay limit.
    """

    def __init__(
        self, problem: Instance, start: Setting, patience: int, most: int, of_the_gap: float = 1.0
    ) -> None:
        self._of_the_gap = of_the_gap
        self._problem = problem
        self._patience = patience
        self._most = most
        self.best = start

    def offer(self, setting: Setting) -> None:
        self.best = best_of(self.best, setting)

    def __iter__(self) -> Iterator[int]:
        problem, idle = self._problem, 0
        if problem.solved(self.best.mlu) or math.isinf(self.best.mlu):
            return
        for number in itertools.count() if problem.options.time_limit else range(self._most):
            if idle == self._patience or problem.deadline.passed:
                return
            before = self.best.mlu
            yield number
            if problem.close_enough(self.best.mlu, self._of_the_gap):
                return
            idle = 0 if self.best.mlu < before * (1 - GAIN) else idle + 1
