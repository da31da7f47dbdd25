"""A routing during a replay: planned once, or again for each forecast."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Sparse
from steadyroute.controller.verifier.loads import InstalledLoads
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.plan.options import ROUTING_OPTIONS
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import make_plan
from steadyroute.policies.routing.optimal.matrix_flows import MatrixFlows
from steadyroute.policies.routing.paths.policies import smore_paths
from steadyroute.policies.routing.paths.weights import MatrixWeights
from steadyroute.reports.contenders import Contender
from steadyroute.reports.replays.series import Series, Step
from steadyroute.topologies.network.model import Network

_Solver: TypeAlias = Callable[[Floats, Sequence[int]], Routing]


class Player:
    """``source`` is what it is planned from: forecast, training, hose or nothing."""

    def __init__(self, network: Network, contender: Contender, source: str, series: Series) -> None:
        self.name, self.source = contender.name, source
        self._network, self._options = network, contender.options
        self._plan = contender.plan or self._first_plan(series)
        self._solver = self._quick_solver() if source == "forecast" else None
        self._rules: InstalledLoads | None = None
        self._repaired: dict[tuple[int, ...], Sparse] = {}

    def _first_plan(self, series: Series) -> Plan:
        """For a routing that follows the forecast, this only settles options and protection."""
        if self.source == "hose":
            return make_plan(self._network, series.hose(), **self._options)
        training = series.training()
        if self.source != "training":
            training = replace(training, series=training.series[:1])
        return make_plan(self._network, training, **self._options)

    def _quick_solver(self) -> _Solver | None:
        """``optimal`` and ``smore`` keep their linear programs from one matrix to the next."""
        options = self._plan.options
        if options.routing == "optimal" and not options.asked([*ROUTING_OPTIONS, "method"]):
            return MatrixFlows(self._network).routing
        if options.routing.partition(":")[0] != "smore":
            return None
        start = smore_paths(self._network, options)
        weights = MatrixWeights(start)

        def solve(matrix: Floats, down: Sequence[int]) -> Routing:
            found = weights.solve(start, matrix, down)
            return found.routing if found else start

        return solve

    @property
    def shares(self) -> Sparse:
        """``[pair, arc]``, as planned."""
        return self._plan.routing.shares

    def prepare(self, step: Step) -> None:
        if self.source != "forecast" or step.forecast is None or not step.forecast.any():
            return
        if self._solver:
            self._plan = replace(self._plan, routing=self._solver(step.forecast, step.known_down))
        else:
            self._plan = make_plan(self._network, step.forecast, **self._options)
        self._rules, self._repaired = None, {}

    def carried(self, down: tuple[int, ...]) -> Sparse:
        """The shares once links are down. Pairs that meet one follow the compiled repairs."""
        network = self._network
        if down and down not in self._repaired:
            hit = self.shares @ np.isin(np.arange(network.arcs) // 2, down) > 0
            self._repaired[down] = sparse.diags_array(1.0 * ~hit) @ self.shares
            if hit.any():
                self._rules = self._rules or InstalledLoads(self._plan)
                ways = [network.ways[2 * link] for link in down]
                self._repaired[down] += self._rules.shares(np.flatnonzero(hit), ways)
        return self._repaired[down] if down else self.shares


def source_of(contender: Contender, asked: str | None) -> str:
    """What a routing is planned from, given what follows the ``@`` of its name."""
    entry = None if contender.plan else contender.options["routing"].entry
    if asked not in (None, "forecast", "training", "hose"):
        raise InputError(f"{contender.name}@{asked}: after @ comes forecast, training or hose")
    if entry is None or all(algorithm.objectives is None for algorithm in entry.algorithms):
        if asked:
            raise InputError(f"{contender.name} does not learn from traffic; leave @{asked} out")
        return "nothing"
    return str(asked or entry.learns_from)
