"""Integer programs for the walks that no quicker method settles."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from steadyroute.errors import InfeasibleError
from steadyroute.policies.chains.walk import Found, Hops, Room, cost_of
from steadyroute.progress import Deadline


class _Program:
    """Flows over some arcs, with the least total weight that fits."""

    def __init__(self, room: Room, arcs: Iterable[int]) -> None:
        import pulp

        self._room = room
        self._sum = pulp.lpSum
        network = room.network
        self._ends = {
            arc: (int(network.tails[arc]), int(network.heads[arc]))
            for arc in arcs
            if room.usable[arc]
        }
        self._unit = float(min((network.weight[arc] for arc in self._ends), default=1))
        self._flows = 0
        self.problem = pulp.LpProblem("finding_the_walk")
        self.bound: float | None = None
        """If the time ran out: no solution weighs less."""

    def flow(self, supply: Mapping[int, int], most: int, kind: str = "Integer") -> dict[int, Any]:
        """A variable for each arc, such that each switch sends ``supply`` more than it receives."""
        self._flows += 1
        flow, balance = {}, defaultdict(list)
        for arc, (tail, head) in self._ends.items():
            flow[arc] = self.problem.add_variable(f"flow_{self._flows}_{arc}", 0, most, cat=kind)
            balance[tail].append(flow[arc])
            balance[head].append(-flow[arc])
        for switch, terms in balance.items():
            self.problem += self._sum(terms) == supply.get(switch, 0)
        return flow

    def solve(self, flows: Sequence[dict[int, Any]], deadline: Deadline) -> bool:
        """Charge ``flows`` for weight and capacity. False if they cannot fit."""
        from steadyroute.integer_solver import solve_integer

        network, using = self._room.network, defaultdict(list)
        self.problem += self._sum(
            float(network.weight[arc] / self._unit) * f[arc] for f in flows for arc in f
        )
        for arc in self._ends:
            using[network.resource_of[arc]] += [flow[arc] for flow in flows]
        for resource, variables in using.items():
            self.problem += self._sum(variables) <= int(self._room.crossings[resource])
        result = solve_integer(self.problem, deadline, gap=0)
        if result.status == "time-limit":
            if not result.found:
                raise InfeasibleError(
                    "no walk was found in time, though one may exist; raise --time-limit"
                )
            self.bound = max(0.0, result.bound * self._unit)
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
    """
    import networkx

    program = _Program(room, (2 * link + way for link in links for way in (0, 1)))
    flows = [program.flow({path[0]: 1, path[-1]: -1}, most=1) for path in shortest]
    if not program.solve(flows, deadline):
        return None, None
    paths = [
        networkx.shortest_path(program.graph(flow), path[0], path[-1])
        for flow, path in zip(flows, shortest, strict=True)
    ]
    if program.bound is None:
        return paths, None
    return paths, max(program.bound, sum(cost_of(room.network, path) for path in shortest))


def any_order_program(room: Room, stops: Sequence[int], deadline: Deadline) -> Found:
    """Count how often the walk takes each arc, and read it back as an Euler trail.

    A second flow, which may use only those arcs, ties each waypoint to the source.
    """
    import networkx

    source, *waypoints, target = stops
    if source == target and not waypoints:
        return Found([source], "integer-program")
    network, count = room.network, len(waypoints)
    program = _Program(room, range(network.arcs))
    taken = program.flow({source: 1, target: -1} if source != target else {}, most=count + 1)
    ties = program.flow({source: count} | dict.fromkeys(waypoints, -1), count, "Continuous")
    for arc in taken:
        program.problem += ties[arc] <= count * taken[arc]
    for waypoint in waypoints:  # implied, but it tightens the relaxation
        entering = np.flatnonzero(room.usable & (network.heads == waypoint))
        program.problem += sum(taken[arc] for arc in entering) >= 1
    if not program.solve([taken], deadline):
        raise room.no_walk("no order of the waypoints fits the links; try a smaller --demand")
    graph = program.graph(taken)
    graph.remove_nodes_from(set(graph) - {source} - networkx.descendants(graph, source))
    hops = [source, *(head for _, head in networkx.eulerian_path(graph, source))]
    if program.bound is None:
        return Found(hops, "integer-program")
    return Found(hops, "integer-program", "time-limit", program.bound, None)
