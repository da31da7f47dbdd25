"""The integer programs for weights, for waypoints, and for both.

They are one model in two halves. The waypoint half sends each flow along a chain of legs. The
weight half makes the traffic of those legs follow ECMP on weights that are variables. Without the
first the legs are the demands, and without the second each leg's shares are constants.
"""

import itertools
from collections import Counter, defaultdict
from typing import Any, TypeAlias

import numpy as np
import pulp

from steadyroute.arrays import Bools
from steadyroute.errors import InputError
from steadyroute.policies.routing.ospf.integer_weights import nearest_integers
from steadyroute.policies.routing.ospf.matrices.flows import leg_table
from steadyroute.policies.routing.ospf.matrices.problem import Problem, Setting, best_of
from steadyroute.solvers.integer import solve_integer

MAX_TERMS = 2_000_000
_TOLERANCE = 1e-5
_Supply: TypeAlias = dict[tuple[int, int, int], list[Any]]
"""The terms of each leg's volume, by member of the series, start and end."""
_Loads: TypeAlias = dict[tuple[int, int], list[Any]]
"""The terms of each load, by member and resource."""


def require_small(problem: Problem, *, weights: bool) -> None:
    """Refuse a model that would fill the memory before the solver sees it."""
    network, flows, width = problem.network, problem.flows, problem.options.max_waypoints
    midpoints, legs = len(problem.midpoints), 0
    if width:
        legs = len(_alike(problem)) * (2 * midpoints + (width - 1) * midpoints**2)
    targets = network.size if width else len(np.unique(flows.targets))
    terms = flows.members * (5 * legs + 10 * weights * targets * network.arcs)
    if terms > MAX_TERMS:
        raise InputError(
            f"the integer program would have about {terms:,} terms, and the limit is "
            f"{MAX_TERMS:,}; use --method local-search"
        )


def solve_exactly(
    problem: Problem, start: Setting, *, weights: bool, gap: float = 1e-7
) -> tuple[Setting, float]:
    """Improve on ``start``, and return the result with a bound on all settings of its kind.

    Unless ``weights`` is set, the weights of ``start`` stay.
    """
    model = _Model(problem, start, weights)
    if problem.budget.spent():
        return start, problem.bound.value
    result = solve_integer(
        model.program, problem.budget.deadline, gap=gap, seed=problem.options.seed
    )
    if result.status == "time-limit":
        problem.budget.cut = True
    if result.found:
        start = best_of(start, model.setting())
    proven = result.bound * model.unit if result.status != "infeasible" else 0
    proven = max(proven, problem.bound.value)
    return start, start.mlu if start.mlu <= proven * (1 + _TOLERANCE) else proven


def _alike(problem: Problem) -> list[list[int]]:
    """Flows that could swap routes. Counting them, not naming them, removes that symmetry."""
    flows, groups = problem.flows, defaultdict(list)
    for flow in range(len(flows)):
        groups[flows.sources[flow], flows.targets[flow], flows.fractions[flow]].append(flow)
    return list(groups.values())


class _Model:
    """Utilisation is in units of the lower bound, and capacity in units of the largest."""

    def __init__(self, problem: Problem, start: Setting, weights: bool) -> None:
        self._problem, self._start = problem, start
        self._numbers = itertools.count()
        self.unit = problem.bound.value
        largest = problem.network.resource_capacity.max()
        self._capacity = problem.network.resource_capacity / largest
        self._volumes = problem.flows.volumes / (largest * self.unit)
        # A start with other than whole weights lies outside the model, and limits nothing.
        whole = nearest_integers(start.weight, problem.max_weight)
        self._hint = problem.setting(whole, start.routes) if weights else start
        self._ceiling = self._hint.mlu / self.unit * (1 + 1e-6)
        self.program = pulp.LpProblem("integer_program")
        mlu = self._variable(self._ceiling, low=1 - 1e-6)
        self.program += mlu
        self._chains: list[tuple[list[int], dict[tuple[int, int, int], Any]]] = []
        self._weights: list[Any] = []
        supply = self._add_waypoints()
        loads = self._add_ecmp(supply) if weights else self._fixed_loads(supply, largest)
        for (_, resource), terms in loads.items():
            self.program += pulp.lpSum(terms) <= self._capacity[resource] * mlu

    def _variable(self, high: float | None, *, low: float = 0, start: int | None = None) -> Any:
        """A continuous variable, or an integer one that begins at ``start``."""
        kind = "Continuous" if start is None else "Integer"
        variable = self.program.add_variable(f"x{next(self._numbers)}", low, high, cat=kind)
        variable.varValue = start
        return variable

    def _add_waypoints(self) -> _Supply:
        """Count the flows of each group on each leg at each step. Returns the legs' volumes."""
        flows, width = self._problem.flows, self._problem.options.max_waypoints
        supply: _Supply = defaultdict(list)
        for group in _alike(self._problem):
            if self._problem.budget.spent():
                break
            source, target = int(flows.sources[group[0]]), int(flows.targets[group[0]])
            between = [w for w in self._problem.midpoints.tolist() if w not in (source, target)]
            taken = Counter(
                (step, *leg)
                for route in self._hint.routes[group]
                for step, leg in enumerate(itertools.pairwise([source, *route[route >= 0], target]))
            )
            counts, balance = {}, defaultdict(list)
            for step in range(width + 1):
                ends = [target, *between] if step < width else [target]
                for a, b in itertools.product(between if step else [source], ends):
                    if a != b:
                        count = self._variable(len(group), start=taken[step, a, b])
                        counts[step, a, b] = count
                        balance[step, a].append(count)
                        balance[step + 1, b].append(-count)
                        for member in np.flatnonzero(self._volumes[group[0]]).tolist():
                            supply[member, a, b].append(self._volumes[group[0], member] * count)
            for (step, switch), terms in balance.items():
                if switch != target:
                    self.program += pulp.lpSum(terms) == (0 if step else len(group))
            self._chains.append((group, counts))
        return supply

    def _fixed_loads(self, supply: _Supply, largest: float) -> _Loads:
        network = self._problem.weighted(self._start.weight)
        legs, loads = leg_table(network), defaultdict(list)
        for (member, a, b), terms in supply.items():
            if self._problem.budget.spent():
                break
            volume = self._variable(None)
            self.program += volume == pulp.lpSum(terms)
            row = legs[[a * network.size + b]]
            shares = row.data * self._capacity[row.indices] * largest
            for resource, share in zip(row.indices.tolist(), shares, strict=True):
                loads[member, resource].append(share * volume)
        return loads

    def _add_ecmp(self, supply: _Supply) -> _Loads:
        """For each target, equal flows on the arcs of shortest paths and none elsewhere."""
        network = self._problem.network
        loads: _Loads = defaultdict(list)
        hint = self._hint.weight.astype(int).tolist()
        self._weights = [self._variable(self._problem.max_weight, low=1, start=w) for w in hint]
        hinted = self._problem.weighted(self._hint.weight).paths
        for target, member_list in _members_by_target(supply).items():
            shortest = self._add_shortest_paths(target, hinted.splits(target) > 0)
            for member in member_list:
                if self._problem.budget.spent():
                    return loads
                for arc, flow in self._add_even_flow(supply, member, target, shortest).items():
                    loads[member, int(network.resource_of[arc])].append(flow)
        return loads

    def _add_shortest_paths(self, target: int, hint: Bools) -> dict[int, Any]:
        """A binary for each arc that says whether it is on a shortest path to ``target``."""
        network, largest = self._problem.network, self._problem.max_weight
        distance = [
            self._variable(largest * network.size * (s != target)) for s in range(network.size)
        ]
        shortest, out = {}, defaultdict(list)
        for arc, (tail, head) in enumerate(network.ends):
            if tail != target:
                shortest[arc] = self._variable(1, start=int(hint[arc]))
                out[tail].append(shortest[arc])
                # Links are duplex, so an arc is never longer than the best way by more than itself
                # and its reverse. That keeps the big M small.
                slack = self._weights[arc] + distance[head] - distance[tail]
                self.program += slack >= 1 - shortest[arc]
                self.program += slack <= 2 * largest * (1 - shortest[arc])
        for choices in out.values():
            self.program += pulp.lpSum(choices) >= 1
        return shortest

    def _add_even_flow(
        self, supply: _Supply, member: int, target: int, shortest: dict[int, Any]
    ) -> dict[int, Any]:
        network = self._problem.network
        tails, heads = network.tails.tolist(), network.heads.tolist()
        room = self._ceiling * self._capacity[network.resource_of]
        flow = {arc: self._variable(room[arc]) for arc in shortest}
        for switch in set(range(network.size)) - {target}:
            out = [arc for arc in flow if tails[arc] == switch]
            most = room[out].max()
            each = self._variable(most)
            for arc in out:
                self.program += flow[arc] <= room[arc] * shortest[arc]
                self.program += flow[arc] <= each
                self.program += flow[arc] >= each - most * (1 - shortest[arc])
            entering = [flow[arc ^ 1] for arc in out if heads[arc] != target]
            entering += supply.get((member, switch, target), [])
            self.program += pulp.lpSum(flow[arc] for arc in out) == pulp.lpSum(entering)
        return flow

    def setting(self) -> Setting:
        """Read the solver's answer."""
        flows, routes = self._problem.flows, self._problem.straight()
        for group, counts in self._chains:
            left = {leg: count.varValue for leg, count in counts.items()}
            for flow in group:
                at = flows.sources[flow]
                for step in range(routes.shape[1]):
                    leg = next(leg for leg in left if leg[:2] == (step, at) and left[leg])
                    left[leg], at = left[leg] - 1, leg[2]
                    if at == flows.targets[flow]:
                        break
                    routes[flow, step] = at
        weight = (
            np.array([w.varValue for w in self._weights]) if self._weights else self._start.weight
        )
        return self._problem.setting(weight, routes)


def _members_by_target(supply: _Supply) -> dict[int, list[int]]:
    members = defaultdict(set)
    for member, _, target in supply:
        members[target].add(member)
    return {target: sorted(members[target]) for target in sorted(members)}
