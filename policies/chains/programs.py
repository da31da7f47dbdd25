"""Integer programs for the walks that no quicker method settles."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from steadyroute.arrays import Bools
from steadyroute.errors import InfeasibleError
from steadyroute.policies.chains.walk import Closure, Found, Hops, Room, cost_of
from steadyroute.progress import Deadline, Progress


class _Program:
    """Flows with the least total weight that fits. Running out of time raises ``TimeoutError``."""

    def __init__(self, room: Room, deadline: Deadline) -> None:
        import pulp

        self._room = room
        self._deadline = deadline
        self._progress = Progress("finding the walk")
        self._sum = pulp.lpSum
        self._ends = room.network.ends
        self._flows = 0
        self.problem = pulp.LpProblem("finding_the_walk")
        self.bound: float | None = None
        """If the time ran out after a solution was found: no solution weighs less."""

    def flow(
        self, arcs: Bools, supply: Mapping[int, int], most: int, kind: str = "Integer"
    ) -> dict[int, Any]:
        """A variable for each arc, such that each switch sends ``supply`` more than it receives."""
        if self._deadline.passed:
            raise TimeoutError
        self._flows += 1
        self._progress.update(f"setting up leg {self._flows:,}")
        flow, balance = {}, defaultdict(list)
        for arc in np.flatnonzero(arcs).tolist():
            flow[arc] = self.problem.add_variable(f"flow_{self._flows}_{arc}", 0, most, cat=kind)
            for switch, sign in zip(self._ends[arc], (1, -1), strict=True):
                balance[switch].append(sign * flow[arc])
        for switch, terms in balance.items():
            self.problem += self._sum(terms) == supply.get(switch, 0)
        return flow

    def solve(self, flows: Sequence[dict[int, Any]]) -> bool:
        """Charge ``flows`` for weight and capacity. False if they cannot fit."""
        from steadyroute.solvers.integer import solve_integer

        network, using = self._room.network, defaultdict(list)
        unit = float(network.weight.min())
        weight = (network.weight / unit).tolist()
        self.problem += self._sum(weight[arc] * flow[arc] for flow in flows for arc in flow)
        for flow in flows:
            for arc, variable in flow.items():
                using[network.resource_of[arc]].append(variable)
        for resource, variables in using.items():
            self.problem += self._sum(variables) <= int(self._room.crossings[resource])
        result = solve_integer(self.problem, self._deadline, gap=0)
        if result.status == "time-limit":
            if not result.found:
                raise TimeoutError
            self.bound = max(0.0, result.bound * unit)
        return result.found

    def graph(self, flow: Mapping[int, Any]) -> Any:
        """The arcs that a solved flow takes, each as many times as it does."""
        import networkx

        taken = [self._ends[arc] for arc in flow for _ in range(round(flow[arc].varValue))]
        return networkx.MultiDiGraph(taken)


def disjoint_paths(
    room: Room, links: Sequence[int], shortest: Sequence[Hops], deadline: Deadline
) -> tuple[list[Hops] | None, float | None]:
    """The cheapest paths over ``links`` that fit together and have the ends of ``shortest``.

    They are ``None`` if there are none. If the time ran out, a bound on their cost comes with them.
    A greedy solution, where there is one, limits each path's detour and so the arcs it may use.
    """
    import networkx

    network, distance = room.network, room.network.paths.distance
    inside = room.usable & np.isin(np.arange(network.arcs) // 2, links)
    least = sum(cost_of(network, path) for path in shortest)
    greedy = _one_by_one(room, shortest)
    detour = sum(cost_of(network, path) for path in greedy) - least if greedy else np.inf
    program, flows = _Program(room, deadline), []
    try:
        for path in shortest:
            start, end = path[0], path[-1]
            over = distance[start, network.tails] + network.weight + distance[network.heads, end]
            near = over <= (cost_of(network, path) + detour) * (1 + 1e-9)
            flows.append(program.flow(inside & near, {start: 1, end: -1}, most=1))
        if not program.solve(flows):
            return None, None
    except TimeoutError:
        if greedy:
            return greedy, least
        raise
    paths = [
        networkx.shortest_path(program.graph(flow), path[0], path[-1])
        for flow, path in zip(flows, shortest, strict=True)
    ]
    if program.bound is None:
        return paths, None
    best = min(paths, greedy or paths, key=lambda each: sum(cost_of(network, p) for p in each))
    return best, max(program.bound, least)


def _one_by_one(room: Room, shortest: Sequence[Hops]) -> list[Hops] | None:
    """Give each path the shortest way over what the earlier ones left, if that works out."""
    paths = []
    for start, *_, end in shortest:
        try:
            paths.append(Closure(room, [start]).path(start, end))
        except InfeasibleError:
            return None
        room = room.after(paths[-1])
    return paths


def any_order_program(room: Room, stops: Sequence[int], deadline: Deadline) -> Found:
    """Count how often the walk takes each arc, and read it back as an Euler trail.

    A second flow, which may use only those arcs, ties each waypoint to the source.
    """
    import networkx

    source, *waypoints, target = stops
    if source == target and not waypoints:
        return Found([source], "integer-program")
    network, arcs, count = room.network, room.usable, len(waypoints)
    program = _Program(room, deadline)
    taken = program.flow(arcs, {source: 1, target: -1} if source != target else {}, count + 1)
    ties = program.flow(arcs, {source: count} | dict.fromkeys(waypoints, -1), count, "Continuous")
    for arc in taken:
        program.problem += ties[arc] <= count * taken[arc]
    for waypoint in waypoints:  # implied, but it tightens the relaxation
        entering = np.flatnonzero(arcs & (network.heads == waypoint)).tolist()
        program.problem += sum(taken[arc] for arc in entering) >= 1
    if not program.solve([taken]):
        raise room.no_walk("no order of the waypoints fits the links; try a smaller --demand")
    graph = program.graph(taken)
    graph.remove_nodes_from(set(graph) - {source} - networkx.descendants(graph, source))
    hops = [source, *(head for _, head in networkx.eulerian_path(graph, source))]
    if program.bound is None:
        return Found(hops, "integer-program")
    return Found(hops, "integer-program", "time-limit", program.bound, None)
