"""Optimising flows and rates so that every matrix of a hose fits, in one program or by cuts.

The worst load on a link is a transportation problem. Its dual prices each sender and each receiver
so that the two prices cover the pair's share on the link; the priced bounds then limit the load.
Putting that dual in place of the infinitely many matrices leaves a program of polynomial size.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from steadyroute.arrays import Floats, Sparse
from steadyroute.policies.routing.optimal.hose.flow_model import Model
from steadyroute.progress import Deadline, Progress
from steadyroute.solvers.conic import fairest_values
from steadyroute.solvers.linear import LinearProgram, Method
from steadyroute.solvers.running import SolverError

VIOLATION = 1e-6
"""A matrix becomes a cut if it passes the utilisation by more than this fraction."""
_SIMPLEX_ROWS = 1500
_LENGTHS_PER_UTILISATION = 1e4


@dataclass(frozen=True)
class Point:
    """Flows, the rates that they carry, and their worst utilisation in the model's unit."""

    flows: Floats
    rates: Floats
    utilisation: float


class HoseProgram:
    """Non-negative variables with ``equal @ values == 0`` and ``below @ values <= 0``.

    The variables are the flows, the rates, the utilisation and then the prices. Each method
    returns ``None`` if the deadline passes first. The utilisation is never pushed below ``floor``.
    """

    def __init__(self, model: Model, deadline: Deadline, floor: float = 0) -> None:
        self.model = model
        self._floor = floor
        self._deadline = deadline
        flows, rates = model.balance.shape[1], len(model.counts)
        self.flows, self.rates = np.arange(flows), flows + np.arange(rates)
        self.utilisation = np.array([flows + rates])
        self.below = self._first_rows()
        self.equal = sparse.hstack([model.balance, -model.supply], format="csr")
        self.equal.resize(self.equal.shape[0], self.below.shape[1])
        self._linear = LinearProgram("optimal routing")
        self._warm = False

    def _first_rows(self) -> Sparse:
        """A row for each share that the prices cover, then one for each link."""
        loads = self.model.loads
        priced = sparse.csr_array((loads.bounds, (loads.link_of, np.arange(len(loads.bounds)))))
        blocks = [[loads.shares, None, -loads.incidence()], [None, self._limits(), priced]]
        return sparse.block_array(blocks, format="csr")

    def _limits(self) -> Sparse:
        """The columns of the rates and the utilisation, in a row for each link."""
        links, rates = self.model.loads.links, len(self.rates)
        return sparse.csr_array((-np.ones(links), (np.arange(links), np.full(links, rates))))

    def _method(self) -> Method:
        return (
            "simplex" if self._warm or self.below.shape[0] <= _SIMPLEX_ROWS else "interior-vertex"
        )

    def warm_up(self, rates: ArrayLike, lengths: Floats) -> None:
        """Prepare ``least_utilisation`` and ``shortest`` by minimising a weighted sum of the two.

        That is far less degenerate than either, and its vertex is nearly always optimal for both.
        """
        cost = np.zeros(self.below.shape[1])
        cost[self.flows] = lengths
        cost[self.utilisation] = _LENGTHS_PER_UTILISATION * len(self.rates)
        self._warm = False
        self._minimise(cost, rates, rates, np.inf)
        self._warm = True

    def least_utilisation(self, rates: ArrayLike = 1) -> Point | None:
        cost = np.zeros(self.below.shape[1])
        cost[self.utilisation] = 1
        return self._settle(lambda: self._minimise(cost, rates, rates, np.inf))

    def greatest_total(self, floor: float, utilisation: float) -> Point | None:
        """The largest sum of all commodities' rates, with none below ``floor``."""
        cost = np.zeros(self.below.shape[1])
        cost[self.rates] = -self.model.counts / self.model.counts.mean()
        self._warm = False
        return self._settle(lambda: self._minimise(cost, floor, np.inf, utilisation))

    def shortest(self, point: Point, lengths: Floats) -> Point | None:
        """The shortest flows that do as well as ``point``, if they can be found."""
        cost = np.zeros(self.below.shape[1])
        cost[self.flows] = lengths
        rates = point.rates
        with suppress(SolverError):
            return self._settle(lambda: self._minimise(cost, rates, rates, point.utilisation))
        return None

    def fairest(self, alpha: float) -> Point | None:
        """The rates with the greatest alpha-fair utility, at utilisation 1."""
        weights = self.model.counts / self.model.counts.sum()
        columns = (self.rates, int(self.utilisation[0]))
        return self._settle(
            lambda: fairest_values(self.equal, self.below, *columns, weights, alpha, self._deadline)
        )

    def _settle(self, solve: Callable[[], Floats | None]) -> Point | None:
        values = solve()
        if values is None:
            return None
        return Point(values[self.flows], values[self.rates], float(values[self.utilisation[0]]))

    def _minimise(
        self, cost: Floats, least: ArrayLike, most: ArrayLike, limit: float
    ) -> Floats | None:
        if self._deadline.passed:
            return None
        program, variables = self._linear, np.arange(len(cost))
        if not program.variables:
            program.add_variables(len(cost))
            program.add_matrix(program.add_rows(self.equal.shape[0], 0, 0), variables, self.equal)
        new = self.below[program.rows - self.equal.shape[0] :]
        program.add_matrix(program.add_rows(new.shape[0], upper=0), variables, new)
        program.set_cost(variables, cost)
        program.set_bounds(self.rates, least, most)
        program.set_bounds(self.utilisation, self._floor, np.inf)
        if np.isfinite(limit):
            result = program.optimum_at(self.utilisation, limit, self._deadline, self._method())
        else:
            result = program.optimum(self._deadline, self._method())
        return result.values if result else None


class HoseCuts(HoseProgram):
    """Chitavisutthivong et al.'s Algorithm 1: solve for a few matrices, add the worst, repeat.

    The first matrices give every commodity some traffic; otherwise a rate could be unbounded.
    ``best`` and ``bound`` hold what is known so far, if the first solve is ``least_utilisation``.
    """

    def __init__(self, model: Model, deadline: Deadline, floor: float = 0) -> None:
        super().__init__(model, deadline, floor)
        self.rounds = 0
        self.best: Point | None = None
        self.bound = 0.0

    def _first_rows(self) -> Sparse:
        loads = self.model.loads
        return self._cuts(loads.within(loads.bounds[loads.senders], loads.bounds))

    def _method(self) -> Method:
        return "simplex"

    def warm_up(self, rates: ArrayLike, lengths: Floats) -> None:
        """Each round starts from the one before."""

    def _cuts(self, volumes: Floats) -> Sparse:
        return sparse.hstack([self.model.loads.loads(volumes), self._limits()], format="csr")

    def _settle(self, solve: Callable[[], Floats | None]) -> Point | None:
        progress = Progress("cutting planes")
        first_solve = not self.rounds
        while point := super()._settle(solve):
            self.rounds += 1
            cuts = self._cuts(self.model.loads.worst_volumes(point.flows))
            worst = cuts[:, : len(point.flows)] @ point.flows
            checked = replace(point, utilisation=max(float(worst.max()), self._floor))
            if first_solve:
                self.bound = point.utilisation
                if self.best is None or checked.utilisation < self.best.utilisation:
                    self.best = checked
            # The solver's own error on the known cuts is no reason to add one of them again.
            known = (self.below[:, : len(point.flows)] @ point.flows).max()
            violated = np.flatnonzero(worst > max(known, point.utilisation) * (1 + VIOLATION))
            if not len(violated):
                return checked
            self.below = sparse.vstack([self.below, cuts[violated]], format="csr")
            excess = checked.utilisation / point.utilisation - 1
            progress.update(f"round {self.rounds}, links overloaded by {excess:.2%}")
        return None
