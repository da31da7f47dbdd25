"""Walks against an exhaustive search that knows nothing of shortest paths, blocks or orders."""

import heapq
import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from steadyroute import InfeasibleError
from steadyroute.controller import verify
from steadyroute.controller.verifier.loads import InstalledLoads
from steadyroute.policies.chains import find_walk, plan_walk
from steadyroute.policies.chains.any_order import uncrossed
from steadyroute.topologies import load_network

from support import network_of, networks


def room_of(network, demand):
    return [int(capacity // demand) for capacity in network.resource_capacity]


def brute_force(network, source, target, via, any_order, demand=1):
    """Dijkstra over (switch, waypoints still to visit, room left on every link)."""

    def visit(switch, left):
        if any_order:
            return tuple(waypoint for waypoint in left if waypoint != switch)
        while left and left[0] == switch:
            left = left[1:]
        return left

    queue, seen = [(0, source, visit(source, tuple(via)), tuple(room_of(network, demand)))], set()
    while queue:
        cost, *state = heapq.heappop(queue)
        at, left, room = state = tuple(state)
        if at == target and not left:
            return cost
        if state not in seen:
            seen.add(state)
            for (tail, head), arc in network.arc_between.items():
                if tail == at and room[r := network.resource_of[arc]]:
                    less = (*room[:r], room[r] - 1, *room[r + 1 :])
                    step = (cost + network.weight[arc], head, visit(head, left), less)
                    heapq.heappush(queue, step)
    return None


def checked_walk(network, source, target, via, any_order, demand=1, **options):
    """The walk, once it is known to be one. ``None`` if there is said to be none."""
    names = network.switches
    try:
        walk = find_walk(
            network,
            names[source],
            names[target],
            [names[waypoint] for waypoint in via],
            any_order=any_order,
            demand=demand,
            **options,
        )
    except InfeasibleError as error:
        assert "no such walk" in str(error)
        return None
    assert (walk.hops[0], walk.hops[-1]) == (source, target)
    assert set(walk.via) == set(via) if any_order else list(walk.via) == list(via)
    place = 0
    for waypoint in walk.via:
        place = walk.hops.index(waypoint, place)
    arcs = [network.arc_between[hop] for hop in pairwise(walk.hops)]
    room = room_of(network, demand)
    assert all(n <= room[r] for r, n in Counter(network.resource_of[arcs].tolist()).items())
    assert walk.cost == pytest.approx(sum(network.weight[arc] for arc in arcs))
    return walk


def two_way(network):
    return replace(network, weight=network.weight[::2].repeat(2))


@st.composite
def chains(draw, **sizes):
    network = draw(networks(**sizes))
    switches = st.integers(0, network.size - 1)
    return network, draw(switches), draw(switches), draw(st.lists(switches, max_size=5))


@pytest.mark.parametrize("method", [None, "integer-program"])
@pytest.mark.parametrize("any_order", [False, True])
@given(chains(max_size=5, max_capacity=2), st.booleans(), st.sampled_from([1, 1, 2]))
@settings(max_examples=40)
def test_walks_match_brute_force(any_order, method, chain, shared, demand):
    network, *stops = chain
    network = replace(network, shared_capacity=shared)
    walk = checked_walk(network, *stops, any_order, demand, method=method)
    assert (walk and walk.cost) == brute_force(network, *stops, any_order, demand)
    assert walk is None or (walk.status, walk.lower_bound) == ("optimal", walk.cost)


def random_cactus(generator):
    links, size = [], 1
    while size < 6:
        ring = [generator.randrange(size), *range(size, size + generator.choice([1, 2, 3, 4]))]
        links += pairwise(ring + ring[:1] if len(ring) > 2 else ring)
        size += len(ring) - 1
    network = network_of(*links)
    weight, capacity = (
        np.array(generator.choices(values, k=network.arcs), dtype=float)
        for values in ([1, 2, 5], [1, 1, 1, 2])
    )
    return replace(
        network, weight=weight, capacity=capacity, shared_capacity=generator.random() < 0.2
    )


def test_cactus_graphs_are_solved_exactly_without_a_solver(monkeypatch):
    monkeypatch.delattr("steadyroute.solvers.integer.solve_integer")
    generator, methods = random.Random(1), Counter()
    for _ in range(120):
        network = random_cactus(generator)
        source, *via, target = generator.choices(range(network.size), k=5)
        walk = checked_walk(network, source, target, via, False)
        assert (walk and walk.cost) == brute_force(network, source, target, via, False)
        methods[walk and walk.method] += 1
    assert min(methods[method] for method in (None, "shortest-paths", "cactus")) >= 10


def test_a_crowded_mesh_needs_the_integer_program():
    network, via = load_network("complete:4"), [1, 0, 1, 0]
    walk = checked_walk(network, 0, 1, via, False)
    assert (walk.method, walk.cost) == ("integer-program", brute_force(network, 0, 1, via, False))
    assert checked_walk(network, 0, 1, via + via[:2], False) is None  # switch 0 has three links


def test_crowded_meshes_match_brute_force_and_a_time_limit_keeps_the_greedy_walk():
    generator, outcomes = random.Random(3), Counter()
    mesh = network_of((0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (3, 4), (4, 1))
    for _ in range(20):
        network = replace(mesh, weight=np.array(generator.choices([1.0, 2, 6], k=mesh.arcs)))
        source, *via, target = generator.choices(range(5), k=7)
        best = brute_force(network, source, target, via, False)
        walk = checked_walk(network, source, target, via, False)
        assert (walk and walk.cost) == best
        try:
            hurried = find_walk(
                network, str(source), str(target), [*map(str, via)], time_limit=1e-9
            )
        except InfeasibleError as error:
            assert "raise --time-limit" in str(error)
        else:
            assert hurried.lower_bound <= best <= hurried.cost
            outcomes[hurried.status, hurried.cost == best] += 1
    assert outcomes["time-limit", False] and not outcomes["optimal", False]


def test_wide_rings_agree_with_the_integer_program():
    generator, methods = random.Random(2), set()
    for capacity, count in [(3, 12), (3, 14), (4, 16), (10, 50), (11, 60)]:
        network = load_network("ring:9", capacity=capacity)
        via = [(3 * n + generator.randrange(2)) % 9 for n in range(3 * count // 4)]
        walk = checked_walk(network, 0, 4, via, False)
        other = checked_walk(network, 0, 4, via, False, method="integer-program")
        assert (walk and walk.cost) == (other and other.cost)
        methods.add(walk and walk.method)
    assert {"cactus", "integer-program"} <= methods


def test_figure_5_5_has_no_walk():
    line = network_of(("s", "w2"), ("w2", "w1"), ("w1", "t"))
    with pytest.raises(InfeasibleError, match=r"no such walk.*from 'w2' to 'w1' 2 times"):
        find_walk(line, "s", "t", ["w1", "w2"])
    assert find_walk(line, "s", "t", ["w1", "w2"], any_order=True).cost == 3
    assert find_walk(line, "s", "t", ["w1", "w2"], demand=0.5).cost == 5


@pytest.mark.parametrize("symmetric", [True, False])
@given(chains(min_size=6, max_size=12, max_weight=9), st.data())
def test_the_approximation_keeps_its_stated_ratio(symmetric, chain, data):
    network, source, target, _ = chain
    network = two_way(network) if symmetric else network
    via = list(data.draw(st.sets(st.integers(0, network.size - 1))))
    best = checked_walk(network, source, target, via, True).cost
    walk = checked_walk(network, source, target, via, True, method="christofides")
    assert walk.method == "christofides"
    assert walk.lower_bound - 1e-9 <= best <= walk.cost <= walk.approximation_ratio * best + 1e-9
    if symmetric:
        assert walk.approximation_ratio == (3 / 2 if source == target else 5 / 3)
        assert walk.cost <= walk.approximation_ratio * walk.lower_bound + 1e-9


@pytest.mark.parametrize("target", [0, 7])
def test_many_waypoints_are_approximated_and_a_time_limit_still_gives_a_walk(target):
    network, via = load_network("jellyfish:80,3"), range(10, 60)
    walk = checked_walk(network, 0, target, via, True)
    assert (walk.method, walk.status) == ("christofides", "heuristic")
    for waypoints in (via, via[:12]):
        hurried = checked_walk(network, 0, target, waypoints, True, time_limit=1e-9)
        assert (hurried.status, hurried.approximation_ratio) == ("time-limit", 2)
        assert hurried.cost <= 2 * hurried.lower_bound


@given(st.lists(st.integers(1, 3), max_size=30))
def test_the_repair_keeps_ends_switches_and_links_and_repeats_no_arc(steps):
    hops = (np.cumsum([0, *steps]) % 4).tolist()
    repaired = uncrossed(hops)
    assert (repaired[0], repaired[-1], set(repaired)) == (hops[0], hops[-1], set(hops))
    assert len(set(pairwise(repaired))) == len(repaired) - 1
    assert Counter(map(frozenset, pairwise(repaired))) <= Counter(map(frozenset, pairwise(hops)))


@given(chains(), st.booleans())
def test_the_rules_send_the_flow_along_the_walk(chain, any_order):
    network, source, _, via = chain
    target = (source + 1) % network.size
    walk = checked_walk(network, source, target, via, any_order, demand=0.125)
    plan = plan_walk(walk)
    matrix = np.zeros((network.size, network.size))
    matrix[source, target] = 1
    arcs = [network.arc_between[hop] for hop in pairwise(walk.hops)]
    assert InstalledLoads(plan).under(matrix) == pytest.approx(
        np.bincount(arcs, minlength=network.arcs)
    )
    assert plan.figures.mlu <= 1


@pytest.mark.parametrize("protect", ["ti-lfa", "backup-paths:1"])
@given(chains(max_size=6))
@settings(max_examples=15)
def test_any_protected_walk_keeps_its_waypoints_after_a_failure(protect, chain):
    network, source, _, via = chain
    ring = [(n, (n + 1) % network.size) for n in range(network.size)]
    network = network_of(*ring, *network.links.tolist())  # so that no link is a bridge
    walk = checked_walk(network, source, (source + 1) % network.size, via, False, demand=0.125)
    assert verify(plan_walk(walk, protect=protect), 1).lost == 0
