"""Circuits against brute force, and against the paper's algorithms written out plainly."""

import itertools
import random
from dataclasses import replace

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph

from steadyroute.controller import verify
from steadyroute.errors import InputError
from steadyroute.policies import load_plan, save_plan
from steadyroute.policies.circuits.choice import ALGORITHMS
from steadyroute.policies.circuits.configuration import Configuration
from steadyroute.policies.circuits.hybrid import Circuit
from steadyroute.policies.circuits.plans import static_network, static_plan
from steadyroute.policies.circuits.reconfiguration import reconfigure
from steadyroute.policies.circuits.shortcuts import shortcuts
from steadyroute.topologies import Demands, load_network, load_traffic
from steadyroute.topologies.network.document import network_to_document
from steadyroute.topologies.traffic.matrices import Matrices

from support import FIXTURES, network_of, networks


class Case:
    """A hybrid network as full matrices. A circuit is ``(circuit switch, tail, head)``."""

    def __init__(self, network, matrix, switches, directed):
        self.network, self.matrix, self.switches, self.directed = (
            network,
            matrix,
            switches,
            directed,
        )

    def solve(self, algorithm):
        traffic = Matrices(self.network.size, (Demands.from_matrix(self.matrix),))
        switches = [{"ports": ports, "weight": weight} for ports, weight in self.switches]
        return reconfigure(
            self.network,
            traffic,
            algorithm=algorithm,
            circuit_switches=switches,
            directed=self.directed,
        )

    def arcs(self, circuits):
        return [*circuits, *((k, b, a) for k, a, b in circuits if not self.directed)]

    def weights(self, circuits=()):
        weights = np.full(self.matrix.shape, np.inf)
        weights[self.network.tails, self.network.heads] = 5 * self.network.weight
        for k, a, b in self.arcs(circuits):
            weights[a, b] = min(weights[a, b], self.switches[k][1])
        return weights

    def distance(self, circuits=()):
        distance = self.weights(circuits)
        np.fill_diagonal(distance, 0)
        for via in range(len(distance)):
            distance = np.minimum(distance, distance[:, [via]] + distance[via])
        return distance

    def cost(self, circuits=()):
        return (self.matrix * self.distance(circuits)).sum()

    def segregated_cost(self, circuits):
        distance = self.distance()
        for k, a, b in self.arcs(circuits):
            distance[a, b] = min(distance[a, b], self.switches[k][1])
        return (self.matrix * distance).sum()

    def legal(self, circuits):
        arcs = self.arcs(circuits)
        attached = all(a != b and {a, b} <= set(self.switches[k][0]) for k, a, b in arcs)
        return attached and len({a[:2] for a in arcs}) == len({a[::2] for a in arcs}) == len(arcs)

    def possible(self):
        pairs = itertools.permutations if self.directed else itertools.combinations
        return [(k, *p) for k, (ports, _) in enumerate(self.switches) for p in pairs(ports, 2)]

    def configurations(self, chosen=(), rest=None):
        yield chosen
        rest = self.possible() if rest is None else rest
        for place, circuit in enumerate(rest):
            if self.legal((*chosen, circuit)):
                yield from self.configurations((*chosen, circuit), rest[place + 1 :])


def chosen(result):
    return [(k, int(a), int(b)) for k, pairs in enumerate(result.matchings) for a, b in pairs]


@st.composite
def cases(draw, max_switches=2):
    network = draw(networks(min_size=4, max_size=6))
    size, directed = network.size, draw(st.booleans())
    generator = np.random.default_rng(draw(st.integers(0, 1000)))
    matrix = generator.exponential(size=(size, size)) * (generator.random((size, size)) < 0.5)
    np.fill_diagonal(matrix, 0)
    matrix[0, 1] += 1
    count = draw(st.integers(1, max_switches))
    ports = min(size, ([5, 3, 2] if directed else [6, 4, 3])[count - 1])
    switches = [
        (sorted(generator.permutation(size)[:ports].tolist()), draw(st.sampled_from([1, 2.5, 7])))
        for _ in range(count)
    ]
    return Case(network, matrix, switches, directed)


@given(cases(max_switches=3))
@settings(max_examples=40)
def test_ilp_matches_brute_force_and_no_heuristic_beats_it(case):
    best = min(map(case.cost, case.configurations()))
    for algorithm in ALGORITHMS:
        result = case.solve(algorithm)
        cost = case.segregated_cost if algorithm.startswith("segregated") else case.cost
        assert case.legal(chosen(result))
        assert result.objective == pytest.approx(cost(chosen(result)))
        assert result.static_objective == pytest.approx(case.cost())
        assert best * (1 - 1e-9) <= result.objective <= result.static_objective
        if algorithm == "ilp":
            summary = result.summary()
            assert summary["status"] == "optimal"
            assert [summary["objective"], summary["lower_bound"]] == pytest.approx([best, best])


@pytest.mark.parametrize(("size", "directed", "seed"), [(8, False, 6), (5, True, 1)])
def test_ilp_finds_what_every_heuristic_misses(size, directed, seed):
    network = load_network(f"ring:{size}")
    matrix = load_traffic(network, f"skewed:{seed},16,0.5").series[0].matrix(size)
    case = Case(network, matrix, [(range(size), 1)], directed)
    objectives = {algorithm: case.solve(algorithm).objective for algorithm in ALGORITHMS}
    best = objectives.pop("ilp")
    assert best == pytest.approx(min(map(case.cost, case.configurations())))
    assert best < 0.999 * min(objectives.values())


@given(cases(max_switches=3), st.integers(0, 100))
def test_a_shortcut_is_the_shortest_path_that_any_further_circuits_give(case, seed):
    earlier = random.Random(seed).choice([c for c in case.configurations() if len(c) < 2])
    shortest = np.min([case.distance(c) for c in case.configurations(earlier)], axis=0)
    hybrid = case.solve("static").hybrid
    sites = hybrid.sites.tolist()
    before = [Circuit(k, sites.index(a), sites.index(b)) for k, a, b in earlier]
    found = dict(shortcuts(Configuration(hybrid, before), np.arange(len(hybrid.demands))))
    for place, (source, target, _) in enumerate(hybrid.demands):
        pair = sites[source], sites[target]
        circuits = [*earlier, *((k, sites[a], sites[b]) for k, a, b in found.get(place, ()))]
        assert case.legal(circuits)
        assert case.distance(circuits)[pair] == shortest[pair]
        assert (place in found) == (shortest[pair] < case.distance(earlier)[pair])


def test_one_demand_chains_circuits_of_three_circuit_switches():
    line = network_of(*itertools.pairwise(range(9)))
    matrix = np.zeros((9, 9))
    matrix[0, 8] = 1
    case = Case(line, matrix, [([5, 8], 1), ([0, 2], 1), ([3, 5], 1)], directed=False)
    for algorithm in ("demand-first", "gain-demand", "gain-update", "greedy-links", "ilp"):
        assert case.solve(algorithm).objective == 1 + 5 + 1 + 1


def reconfig_dijkstra(case, circuits, source, target):
    """Dijkstra over the links and all circuits that are still possible: the new ones it takes."""
    free = [c for c in case.possible() if case.legal([*circuits, c])]
    present, offered = case.weights(circuits), case.weights([*circuits, *free])
    previous = csgraph.dijkstra(offered, indices=source, return_predecessors=True)[1]
    taken = []
    while target != source:
        if offered[previous[target], target] < present[previous[target], target]:
            taken.append((0, previous[target], target))
        target = previous[target]
    return taken


def as_published(case, algorithm):
    pairs = [tuple(pair) for pair in np.argwhere(case.matrix)]
    circuits, static = [], case.distance()

    def cost_after(pair):
        return case.cost(circuits + reconfig_dijkstra(case, circuits, *pair))

    if algorithm == "greedy-links":
        while free := [c for c in case.possible() if case.legal([*circuits, c])]:
            circuits.append(min(free, key=lambda circuit: case.cost([*circuits, circuit])))
        return circuits
    orders = {
        "demand-first": lambda pair: -case.matrix[pair],
        "demand-first++": lambda pair: -case.matrix[pair] * static[pair],
    }
    pairs.sort(key=orders.get(algorithm, cost_after))
    while pairs:
        if algorithm == "gain-update":
            pairs.sort(key=cost_after)
        circuits += reconfig_dijkstra(case, circuits, *pairs.pop(0))
    return circuits


def tieless_case(seed, directed, size=9):
    generator = np.random.default_rng(seed)
    ring = [(a, (a + 1) % size, 1, generator.uniform(0.1, 2)) for a in range(size)]
    matrix = generator.exponential(size=(size, size)) * (generator.random((size, size)) < 0.4)
    np.fill_diagonal(matrix, 0)
    return Case(network_of(*ring), matrix, [(range(1, size), 1)], directed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "algorithm", ["demand-first", "demand-first++", "gain-demand", "gain-update", "greedy-links"]
)
def test_heuristics_agree_with_the_published_pseudocode(algorithm, directed):
    for seed in range(2):
        case = tieless_case(seed, directed)
        expected = case.cost(as_published(case, algorithm))
        assert case.solve(algorithm).objective == pytest.approx(expected)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("form", ["", "++"])
def test_the_baselines_take_a_maximum_weight_matching(form, directed):
    case = tieless_case(0, directed, size=22)
    worth = case.matrix * (case.distance() if form else 1) * (case.distance() > 1)
    graph = networkx.Graph()
    for circuit in case.possible():
        _, a, b = circuit
        weight = sum(worth[tail, head] for _, tail, head in case.arcs([circuit]))
        graph.add_edge(a, -b if directed else b, weight=weight)
    most = sum(graph.edges[edge]["weight"] for edge in networkx.max_weight_matching(graph))
    circuits = chosen(case.solve(f"matching{form}"))
    assert sum(worth[a, b] for _, a, b in case.arcs(circuits)) == pytest.approx(most)
    assert chosen(case.solve(f"segregated{form}")) == circuits


@given(cases(), st.sampled_from(["demand-first", "matching", "segregated"]))
def test_the_plan_routes_at_the_objective_and_the_rules_follow_it(case, algorithm):
    result = case.solve(algorithm)
    plan = result.plan()
    network, loads = plan.network, plan.routing.loads(case.matrix)
    lengths = case.weights(chosen(result))[network.tails, network.heads]
    assert not loads[np.isinf(lengths)].any(), "a directed circuit is used backwards"
    if algorithm == "segregated":
        for (source, target), row in zip(
            network.commodities, plan.routing.shares_of(network.commodities).toarray(), strict=True
        ):
            on_circuits = row[np.isinf(case.weights()[network.tails, network.heads])]
            assert not on_circuits.any() or row[network.arc_between[source, target]] == row.sum()
    else:
        assert loads[loads > 0] @ lengths[loads > 0] == pytest.approx(result.objective)
    checked = verify(plan)
    assert checked.ok
    assert checked.installed_mlu == pytest.approx(plan.figures.mlu, rel=0.05)
    static = network_to_document(static_network(plan))
    assert static == network_to_document(result.hybrid.static)


def test_a_segregated_plan_gives_a_circuit_to_its_own_pair_only():
    matrix = np.zeros((8, 8))
    matrix[0, 4], matrix[0, 5] = 2, 1
    case = Case(load_network("ring:8"), matrix, [(range(8), 1)], directed=False)
    for algorithm, objective, on_circuit in (("segregated", 2 + 15, 2), ("matching", 2 + 6, 3)):
        result = case.solve(algorithm)
        plan = result.plan()
        assert (result.circuits, result.objective) == ([("0", "4")], objective)
        assert plan.routing.loads(matrix)[plan.network.arc("0", "4")] == on_circuit


def test_a_saved_plan_still_knows_its_static_network(tmp_path):
    ring = load_network("ring:5")
    traffic = Matrices(5, (Demands.of([(0, 1, 1), (2, 4, 1)]),))
    save_plan(reconfigure(ring, traffic).plan(protect="ti-lfa"), tmp_path / "plan.json")
    plan = load_plan(tmp_path / "plan.json")
    both = plan.network.arcs_between[0, 1]
    assert plan.network.capacity[both].tolist() == [1, 1]
    assert plan.network.weight[both].tolist() == [5, 1]
    assert plan.figures.mlu == 1  # all on the circuit, whose capacity is its own
    static = static_plan(plan)
    assert static.network.links.tolist() == ring.links.tolist()
    assert (set(static.network.capacity), set(static.network.weight)) == ({1}, {5})
    assert static.wiring == plan.wiring
    assert verify(plan, 1).ok
    assert verify(static, 1).ok


def test_a_released_plan_gives_its_static_network_and_damage_is_named():
    plan = load_plan(FIXTURES / "plan-v1-circuits.json")
    assert static_network(plan).links.tolist() == load_network("ring:5").links.tolist()
    assert set(static_network(plan).weight) == {5}
    for circuits in ([["0"]], [["0", "9"]], [["0", "4"], ["1", "2"], ["2", "3"], ["3", "4"]]):
        figures = plan.figures.model_copy(update={"details": {"circuits": circuits}})
        with pytest.raises(InputError, match=r"damaged plan: figures\.details"):
            static_network(replace(plan, figures=figures))


def test_a_series_counts_by_its_mean():
    series = (Demands.of([(0, 3, 4), (0, 3, 2)]), Demands.of([(0, 2, 4)]))
    result = reconfigure(load_network("ring:6"), Matrices(6, series), directed=True)
    assert result.static_objective == 3 * 15 + 2 * 10
    assert result.objective == 3 * 1 + 2 * 2


@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name != "static"])
def test_a_time_limit_gives_what_there_is_and_says_so(algorithm):
    result = reconfigure(load_network("ring:8"), "skewed", algorithm=algorithm, time_limit=1e-9)
    assert result.summary()["status"] == "time-limit"
    assert result.objective <= result.static_objective
