"""One instance of the problem with its limits, and a candidate answer."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.errors import InputError
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.ospf.integer_weights import exact_integers
from steadyroute.policies.routing.ospf.matrices.bound import Bound, flow_bound
from steadyroute.policies.routing.ospf.matrices.flows import Flows
from steadyroute.progress import Deadline, Progress, log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices

DEFAULT_MAX_WEIGHT = 20
"""The range of Fortz and Thorup. It is small enough for paths to tie often."""
MOST_FLOWS = 100_000
"""Past this, the local searches move a pair's demands in bundles."""
GAIN = 1e-4
"""A round that lowers the utilisation by a smaller fraction has gained nothing."""
MAX_SIZE = 5_000_000
"""Switches × arcs: the rows of the lower bound's linear program."""
_WORK_PER_SEARCH = 6_000_000


@dataclass(frozen=True, eq=False)
class Setting:
    """A weight for each arc and a route for each flow, with their maximum utilisation."""

    weight: Floats
    routes: Ints
    mlu: float


def best_of(*settings: Setting) -> Setting:
    """The first setting that no other beats by more than a rounding error."""
    least = min(setting.mlu for setting in settings)
    return next(setting for setting in settings if setting.mlu <= least * (1 + 1e-12))


@dataclass(eq=False)
class Budget:
    """The time for some work, and whether any of it was cut short."""

    deadline: Deadline
    whole: "Budget | None" = None
    cut: bool = False

    def spent(self) -> bool:
        """Whether time is up. Ask only when there is work left, as a yes is recorded."""
        if not self.deadline.passed:
            return False
        budget: Budget | None = self
        while budget:
            budget.cut, budget = True, budget.whole
        return True

    def part(self, fraction: float) -> "Budget":
        return Budget(Deadline(self.deadline.remaining * fraction), self)


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    traffic: Matrices
    options: PlanOptions
    flows: Flows
    max_weight: int
    midpoints: Ints
    bound: Bound
    budget: Budget
    progress: Progress

    @classmethod
    def of(cls, network: Network, traffic: Matrices, options: PlanOptions) -> "Problem":
        """Start the clock, and find the lower bound in at most half the time."""
        if network.size * network.arcs > MAX_SIZE:
            raise InputError(
                f"{network.name} is too large for {options.routing}: switches × links may be at "
                f"most {MAX_SIZE // 2:,}"
            )
        budget = Budget(Deadline(options.time_limit))
        midpoints = np.arange(network.size)
        if options.midpoints is not None:
            midpoints = np.unique(
                [s for names in options.midpoints for s in network.indices(names)]
            )
        own = exact_integers(network.weight)
        max_weight = max(DEFAULT_MAX_WEIGHT, 0 if own is None else int(own.max()))
        bound = flow_bound(network, traffic, budget.part(0.5).deadline)
        if not bound.exact:
            budget.cut = True
            log.warning("the time limit leaves lower_bound below the multi-commodity optimum")
        return cls(
            network,
            traffic,
            options,
            Flows.of(traffic, MOST_FLOWS if options.method in (None, "local-search") else None),
            options.max_weight or max_weight,
            midpoints.astype(np.int64),
            bound,
            budget,
            Progress(options.routing),
        )

    def within(self, fraction: float) -> "Problem":
        """The same problem with a part of the time that is left."""
        return replace(self, budget=self.budget.part(fraction))

    def widened(self) -> "Problem":
        """Unless the user set a limit, let one link weigh more than any path of light links."""
        largest = self.options.max_weight or max(self.max_weight, self.network.size)
        return replace(self, max_weight=largest)

    def weighted(self, weight: Floats | Ints) -> Network:
        return replace(self.network, weight=weight.astype(float))

    def straight(self) -> Ints:
        return self.flows.straight(self.options.max_waypoints)

    def setting(self, weight: Floats | Ints, routes: Ints) -> Setting:
        """Evaluate weights and routes from scratch."""
        network, volumes = self.weighted(weight), self.flows.on_legs(routes)
        legs = np.flatnonzero(volumes.any(axis=1))
        shares = network.paths.shares(divmod(leg, network.size) for leg in legs.tolist())
        used = network.by_resource(volumes[legs].T @ shares) / network.resource_capacity
        return Setting(network.weight, routes, float(used.max()))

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
    row without gain. Without a time limit it also ends after ``most`` rounds.
    """

    def __init__(self, problem: Problem, start: Setting, patience: int, most: int) -> None:
        self._problem = problem
        self._patience = patience
        self._most = most
        self.best = start

    def offer(self, setting: Setting) -> None:
        self.best = best_of(self.best, setting)

    def __iter__(self) -> Iterator[int]:
        problem, idle = self._problem, 0
        if problem.solved(self.best.mlu):
            return
        for number in itertools.count() if problem.options.time_limit else range(self._most):
            if idle == self._patience or problem.budget.spent():
                return
            before = self.best.mlu
            yield number
            if problem.close_enough(self.best.mlu):
                return
            idle = 0 if self.best.mlu < before * (1 - GAIN) else idle + 1
