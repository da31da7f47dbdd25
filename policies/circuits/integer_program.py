"""The optimal circuits, from an integer program (Fenz et al., section 4.1).

Each demand is a unit flow over static paths between sites and over the circuits that are set up.
Only the circuits are integer: once they are fixed, a cheapest flow is a shortest path. A demand
gets no variable for an arc that could not shorten it even if every possible circuit existed.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pulp
from scipy.sparse import csgraph

from steadyroute.arrays import Bools, Floats
from steadyroute.errors import InputError
from steadyroute.policies.circuits.choice import Choice
from steadyroute.policies.circuits.configuration import Configuration
from steadyroute.policies.circuits.demand_first import demand_first_by_cost
from steadyroute.policies.circuits.greedy import gain_update, greedy_links
from steadyroute.policies.circuits.hybrid import Circuit, Hybrid
from steadyroute.policies.model.solution import Status
from steadyroute.progress import Deadline, Progress
from steadyroute.solvers.integer import solve_integer
from steadyroute.topologies.network.shortest_paths import TIE

MAX_VARIABLES = 500_000
_MAX_SCREENED = 500_000_000
"""The arcs of all demands, among which the useful ones are sought."""
_ByLayer = list[tuple[int, Any]]
_STATIC = -1
"""In place of a circuit switch's number. The static paths are the last layer of arcs."""
_SCALED_OBJECTIVE = 1e6
"""The starting objective in the solver's units, far above its absolute tolerances."""


def optimal_circuits(hybrid: Hybrid, deadline: Deadline) -> Choice:
    """Start from the best of three heuristics, so that a time limit never gives less than they."""
    size = len(hybrid.sites)
    if size**2 * max(size, len(hybrid.demands) * len(hybrid.weights)) > _MAX_SCREENED:
        raise _too_large(hybrid)
    layers = _layers(hybrid)
    ideal = csgraph.shortest_path(layers.min(axis=0))
    _require_small(hybrid, layers, ideal)
    heuristics = (demand_first_by_cost, greedy_links, gain_update)
    found = [
        Configuration(hybrid, heuristic(hybrid, deadline).circuits) for heuristic in heuristics
    ]
    start = min(found, key=lambda configuration: configuration.objective)
    bound = hybrid.objective(ideal)
    if start.objective <= bound * (1 + TIE):
        return Choice(start.circuits, "optimal", bound)

    scale = _SCALED_OBJECTIVE / start.objective
    program = _Program(hybrid, layers)
    progress = Progress("building the integer program")
    for place, (source, target, _) in enumerate(hybrid.demands):
        if deadline.passed:
            return Choice(start.circuits, "time-limit", bound)
        progress.update(f"{place} of {len(hybrid.demands)} demands")
        program.add_demand(source, target, _useful(layers, ideal, source, target))
    result = solve_integer(program.finish(start, scale), deadline, gap=1e-9, solvable=True)
    if result.found:
        found.append(Configuration(hybrid, program.used_circuits()))
    best = min(found, key=lambda configuration: configuration.objective)
    status: Status = "optimal" if result.status == "optimal" else "time-limit"
    return Choice(best.circuits, status, max(bound, result.bound / scale))


def _layers(hybrid: Hybrid) -> Floats:
    """The weight of each arc ``[layer, tail, head]``: a layer a circuit switch, then static."""
    layers = [
        np.where(np.outer(ports, ports) & (weight < hybrid.distance), weight, np.inf)
        for ports, weight in zip(hybrid.ports, hybrid.weights, strict=True)
    ]
    return np.array([*layers, np.where(hybrid.distance > 0, hybrid.distance, np.inf)])


def _useful(layers: Floats, ideal: Floats, source: int, target: int) -> Bools:
    """The demand's static path, and the arcs that might lie on a shorter one."""
    at_best = ideal[source][:, None] + layers + ideal[:, target]
    useful: Bools = at_best < layers[_STATIC, source, target] * (1 - TIE)
    useful[:, :, source] = useful[:, target, :] = False
    useful[_STATIC, source, target] = True
    return useful


def _require_small(hybrid: Hybrid, layers: Floats, ideal: Floats) -> None:
    variables = 0
    for source, target, _ in hybrid.demands:
        variables += int(_useful(layers, ideal, source, target).sum())
        if variables > MAX_VARIABLES:
            raise _too_large(hybrid)


def _too_large(hybrid: Hybrid) -> InputError:
    return InputError(
        f"{len(hybrid.sites):,} endpoints with {len(hybrid.demands):,} demands are too many for "
        "ilp; try greedy-links or demand-first++"
    )


class _Program:
    def __init__(self, hybrid: Hybrid, layers: Floats) -> None:
        self._hybrid = hybrid
        self._layers = layers
        self._problem = pulp.LpProblem("choosing_circuits")
        self._set_up: dict[Circuit, Any] = {}
        self._flows: dict[Circuit, list[Any]] = defaultdict(list)
        self._lengths: list[Any] = []

    def add_demand(self, source: int, target: int, useful: Bools) -> None:
        problem = self._problem
        arriving: dict[int, _ByLayer] = defaultdict(list)
        leaving: dict[int, _ByLayer] = defaultdict(list)
        on_circuit: dict[Circuit, list[Any]] = defaultdict(list)
        demand = len(self._lengths)
        terms: list[tuple[Any, float]] = []
        for layer, tail, head in np.argwhere(useful).tolist():
            flow = problem.add_variable(f"flow_{demand}_{len(terms)}", 0, 1)
            terms.append((flow, self._layers[layer, tail, head]))
            leaving[tail].append((layer, flow))
            arriving[head].append((layer, flow))
            if layer < len(self._hybrid.weights):
                on_circuit[self._ordered(Circuit(layer, tail, head))].append(flow)
        self._lengths.append(problem.add_variable(f"length_{demand}", 0))
        problem += pulp.LpAffineExpression(terms) == self._lengths[demand]
        problem += pulp.lpSum(flow for _, flow in leaving[source]) == 1
        for site in sorted({*arriving, *leaving} - {source, target}):
            self._pass_on(arriving[site], leaving[site])
        for circuit, flows in on_circuit.items():
            if circuit not in self._set_up:
                name = f"circuit_{len(self._set_up)}"
                self._set_up[circuit] = problem.add_variable(name, cat="Binary")
            problem += pulp.lpSum(flows) <= self._set_up[circuit]
            self._flows[circuit] += flows

    def _pass_on(self, arriving: _ByLayer, leaving: _ByLayer) -> None:
        """What arrives at a site leaves it, and not by the two-way port through which it came.

        The second rule holds anyway once the circuits are whole. It tightens the relaxation.
        """
        self._problem += pulp.lpSum(f for _, f in arriving) == pulp.lpSum(f for _, f in leaving)
        for switch in () if self._hybrid.directed else range(len(self._hybrid.weights)):
            onward = pulp.lpSum(flow for layer, flow in leaving if layer == switch)
            self._problem += onward <= pulp.lpSum(f for layer, f in arriving if layer != switch)

    def finish(self, start: Configuration, scale: float) -> Any:
        """Add the objective and one circuit a port, and offer ``start`` as a first solution."""
        problem = self._problem
        problem += pulp.lpDot((self._hybrid.demands.volumes * scale).tolist(), self._lengths)
        if self._hybrid.directed:
            self._limit_near_sites()
        starting = set(map(self._ordered, start.circuits))
        at_port = defaultdict(list)
        for circuit, variable in self._set_up.items():
            variable.varValue = float(circuit in starting)
            for port in self._ports(circuit):
                at_port[port].append(variable)
        for variables in at_port.values():
            problem += pulp.lpSum(variables) <= 1
        return problem

    def _limit_near_sites(self) -> None:
        """Tighten the relaxation, in which fractions of circuits bring every site within two hops.

        With k circuit switches, h circuits in a row lead to k to the power of h sites at most. That
        bounds the total length of the j largest demands from a site, or to it.
        """
        hybrid, demands = self._hybrid, self._hybrid.demands
        hops = (h for h in itertools.count(1) for _ in range(len(hybrid.weights) ** h))
        by_circuits = np.fromiter(hops, float, len(hybrid.sites)) * hybrid.weights.min()
        least = np.minimum(by_circuits, self._layers[_STATIC].min()).cumsum()
        largest_first = np.argsort(-demands.volumes, kind="stable")
        for ends in (demands.sources, demands.targets):
            for site in np.unique(ends):
                lengths = [self._lengths[d] for d in largest_first[ends[largest_first] == site]]
                for count in range(2, len(lengths) + 1):
                    self._problem += pulp.lpSum(lengths[:count]) >= least[count - 1]

    def used_circuits(self) -> list[Circuit]:
        """The circuits of the solution, less those that carry nothing."""
        return [
            circuit
            for circuit, variable in self._set_up.items()
            if variable.value() and any(flow.value() > 1e-9 for flow in self._flows[circuit])
        ]

    def _ordered(self, circuit: Circuit) -> Circuit:
        return Circuit(circuit.switch, *min(self._hybrid.arcs(circuit)))

    def _ports(self, circuit: Circuit) -> Iterator[tuple[int, int, bool]]:
        """A directed circuit takes half of each port: the sending half, or the receiving one."""
        yield circuit.switch, circuit.tail, False
        yield circuit.switch, circuit.head, self._hybrid.directed
