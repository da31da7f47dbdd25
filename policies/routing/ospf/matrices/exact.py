"""The integer programs for weights, for waypoints, and for both.

They are one model in two halves. The waypoint half sends each flow along a chain of legs. The
weight half makes the traffic of those legs follow ECMP on weights that are variables. Without the
first the legs are the demands, and without the second each leg's shares are constants.
"""

import itertools
import math
from collections import Counter, defaultdict
from typing import Any, TypeAlias

import numpy as np
import pulp

from steadyroute.errors import InputError
from steadyroute.policies.routing.ospf import ecmp_model
from steadyroute.policies.routing.ospf.integer_weights import nearest_integers
from steadyroute.policies.routing.ospf.matrices.legs import leg_table
from steadyroute.policies.routing.ospf.matrices.problem import Instance, Setting, best_of
from steadyroute.solvers.integer import solve_integer

MAX_TERMS = 2_000_000
SEARCH_SHARE = 0.5
"""The most of the time that goes to the search for a starting point."""
_Supply: TypeAlias = dict[tuple[int, int, int], list[tuple[Any, float]]]
"""The counts of flows on each leg with their volumes, by member of the series, start and end."""
_Loads: TypeAlias = dict[tuple[int, int], list[Any]]
"""The terms of each load, by member and resource."""
_Counts: TypeAlias = dict[tuple[int, int, int], Any]
"""How many flows of a group take a leg, by step of the route, start and end."""


def require_small(problem: Instance, *, weights: bool) -> None:
    """Refuse a model that would fill the memory before the solver sees it."""
    network, flows, width = problem.network, problem.flows, problem.options.max_waypoints
    midpoints, legs = len(problem.midpoints), 0
    if width:
        legs = len(_alike(problem, weights)) * (2 * midpoints + (width - 1) * midpoints**2)
    targets = network.size if width else len(np.unique(flows.targets))
    terms = flows.members * (5 * legs + 10 * weights * targets * network.arcs)
    if terms > MAX_TERMS:
        raise InputError(
            f"the integer program would have about {terms:,} terms, and the limit is "
            f"{MAX_TERMS:,}; use --method local-search"
        )


def solve_exactly(problem: Instance, start: Setting, *, weights: bool) -> tuple[Setting, float]:
    """Improve on ``start``, and return the result with a bound on all settings of its kind.

    Unless ``weights`` is set, the weights of ``start`` stay. Only a ``--gap`` that was asked for
    ends the search before the optimum.
    """
    options, proven = problem.options, problem.bound.value
    if problem.solved(start.mlu):
        return start, proven
    # A start with other than whole weights lies outside the model, and limits nothing.
    whole = nearest_integers(start.weight, problem.max_weight)
    hint = problem.setting(whole, start.routes) if weights else start
    while not problem.deadline.passed:
        model = _Model(problem, hint, weights)
        if problem.deadline.passed:  # the model is incomplete
            break
        gap = options.gap if options.gap_given else 1e-7
        result = solve_integer(model.program, problem.deadline, gap=gap, seed=options.seed)
        if result.found:
            hint = best_of(hint, model.setting())
        # Tolerances are fractions of the unit, so a far better result is proved on its own scale.
        if hint.mlu > model.unit / 10:
            bound = ecmp_model.proven_bound(result, hint.mlu / model.unit)
            proven = max(proven, bound * model.unit)
            break
    best = best_of(start, hint)
    return best, best.mlu if best.mlu <= proven * (1 + ecmp_model.TOLERANCE) else proven


def _alike(problem: Instance, weights: bool) -> list[list[int]]:
    """Flows that could swap routes. Counting them, not naming them, removes that symmetry.

    A limit on a sum of delays needs each flow's own route, unless every choice is a single one.
    """
    flows, groups = problem.flows, defaultdict(list)
    if problem.limits_delay and (weights or problem.options.max_waypoints > 1):
        return [[flow] for flow in range(len(flows))]
    for flow in range(len(flows)):
        groups[flows.sources[flow], flows.targets[flow], flows.fractions[flow]].append(flow)
    return list(groups.values())


class _Model:
    """The settings that are no worse than ``hint``, whose utilisation is the ``unit``."""

    def __init__(self, problem: Instance, hint: Setting, weights: bool) -> None:
        self._problem, self._hint = problem, hint
        self._numbers = itertools.count()
        network, volumes = problem.network, problem.flows.volumes
        crossings = problem.options.max_waypoints + 1
        self.unit = min(hint.mlu, crossings * volumes.sum() / network.resource_capacity.min())
        self._capacity = network.resource_capacity * self.unit
        self.program = pulp.LpProblem("integer_program")
        mlu = self._variable(ecmp_model.CEILING, low=problem.bound.value / self.unit * (1 - 1e-6))
        self.program += mlu
        self._chains: list[tuple[list[int], _Counts]] = []
        self._weights: list[Any] = []
        supply = self._add_waypoints(weights)
        loads = self._add_ecmp(supply) if weights else self._fixed_loads(supply)
        for (_, resource), terms in loads.items():
            self.program += pulp.lpSum(terms) / self._capacity[resource] <= mlu

    def _variable(self, high: float | None, *, low: float = 0, start: int | None = None) -> Any:
        """A continuous variable, or an integer one that begins at ``start``."""
        kind = "Continuous" if start is None else "Integer"
        variable = self.program.add_variable(f"x{next(self._numbers)}", low, high, cat=kind)
        variable.varValue = start
        return variable

    def _add_waypoints(self, weights: bool) -> _Supply:
        """Count the flows of each group on each leg at each step. Returns the legs' volumes."""
        flows, width = self._problem.flows, self._problem.options.max_waypoints
        supply: _Supply = defaultdict(list)
        for group in _alike(self._problem, weights):
            if self._problem.deadline.passed:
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
                        for member in np.flatnonzero(flows.volumes[group[0]]).tolist():
                            supply[member, a, b].append((count, flows.volumes[group[0], member]))
            for (step, switch), terms in balance.items():
                if switch != target:
                    self.program += pulp.lpSum(terms) == (0 if step else len(group))
            self._chains.append((group, counts))
        return supply

    def _fixed_loads(self, supply: _Supply) -> _Loads:
        """Each leg's shares are constants, and so is its delay."""
        problem = self._problem
        network = problem.weighted(self._hint.weight)
        legs, loads = leg_table(network), defaultdict(list)
        for (member, a, b), terms in supply.items():
            if problem.deadline.passed:
                break
            row = legs[[a * network.size + b]]
            most = float(self.unit / row.data.max())  # any more overloads a link
            full = self._variable(None)
            self.program += full == pulp.LpAffineExpression(terms) / most
            shares = row.data * network.resource_capacity[row.indices] * most
            for resource, share in zip(row.indices.tolist(), shares, strict=True):
                loads[member, resource].append(share * full)
        slowest = problem.delays(self._hint.weight).slowest
        for group, counts in self._chains:
            if (limit := problem.limits[group[0]]) == math.inf:
                continue
            target = problem.flows.targets[group[0]]
            for (step, a, b), count in counts.items():
                last = step + 1 == problem.options.max_waypoints
                if slowest[a, b] + last * slowest[b, target] > limit * (1 + 1e-12):
                    count.upBound = 0
            if len(group) == 1:
                delays = (slowest[a, b] / limit * count for (_, a, b), count in counts.items())
                self.program += pulp.lpSum(delays) <= 1
        return loads

    def _add_ecmp(self, supply: _Supply) -> _Loads:
        """For each target, equal flows on the arcs of shortest paths and none elsewhere."""
        problem, program, network = self._problem, self.program, self._problem.network
        self._weights = ecmp_model.add_weights(program, network, problem.max_weight)
        ecmp_model.start_at(self._weights, self._hint.weight)
        hinted, trees = problem.weighted(self._hint.weight).paths, {}
        loads: _Loads = defaultdict(list)
        for target, member in sorted({(target, member) for member, _, target in supply}):
            if problem.deadline.passed:
                return loads
            if target not in trees:
                trees[target] = ecmp_model.add_tree(
                    program, network, self._weights, target, problem.max_weight
                )
                ecmp_model.start_at(trees[target], hinted.splits(target) > 0)
            terms = [supply.get((member, switch, target), []) for switch in range(network.size)]
            most = sum(count.upBound * volume for some in terms for count, volume in some)
            room = np.minimum(self._capacity[network.resource_of] * ecmp_model.CEILING, most)
            sent = dict(enumerate(map(pulp.LpAffineExpression, terms)))
            flows = ecmp_model.add_flow(program, network, trees[target], target, sent, room)
            for arc, flow in flows.items():
                loads[member, int(network.resource_of[arc])].append(flow)
        if problem.limits_delay:
            self._add_delays(trees)
        return loads

    def _add_delays(self, trees: dict[int, list[Any]]) -> None:
        """A switch is at least as slow as each next hop, and a route as the sum of its legs."""
        problem, network = self._problem, self._problem.network
        longest = np.sort(network.delay_ms)[1 - network.size :].sum()  # no path is slower
        slowest = {t: [self._variable(int(s != t)) for s in range(network.size)] for t in trees}
        for target, arc in itertools.product(trees, range(network.arcs)):
            (tail, head), delay = network.ends[arc], network.delay_ms[arc] / longest
            unless = (1 + delay) * (1 - trees[target][arc])
            self.program += slowest[target][tail] >= slowest[target][head] + delay - unless
        for (flow,), counts in self._chains:
            if problem.limits[flow] < math.inf:
                steps = [self._variable(1) for _ in range(problem.options.max_waypoints + 1)]
                for (step, a, b), count in counts.items():
                    self.program += steps[step] >= slowest[b][a] + count - 1
                self.program += pulp.lpSum(steps) <= problem.limits[flow] / longest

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
        weight = ecmp_model.values_of(self._weights) if self._weights else self._hint.weight
        return self._problem.setting(weight, routes)
