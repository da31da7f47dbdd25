"""Placement against brute force over numbered clusters, and against the proven ratios."""

import functools
import random
import tempfile
from collections import Counter
from itertools import product
from pathlib import Path

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from steadyroute import InfeasibleError
from steadyroute.policies.placement import place
from steadyroute.policies.placement.clusters import Clusters


@functools.cache
def assignments(clusters, size):
    """Every way to fill the clusters. The first is the initial one."""
    every = np.array(list(product(range(clusters), repeat=clusters * size)))
    return every[(np.sort(every) == np.arange(clusters * size) // size).all(axis=1)]


def fewest_moves(start, ties, clusters, size):
    """The distance from ``start`` to an assignment that splits no tie; ``None`` without one."""
    fitting = assignments(clusters, size)
    for u, v in ties:
        fitting = fitting[fitting[:, u] == fitting[:, v]]
    return (fitting != start).sum(axis=1).min() if len(fitting) else None


def replay(trace, clusters, size, migration_cost, algorithm, **options):
    """Run an algorithm. Gives its result, and each request with the placement after it.

    The placements are rebuilt from the migrations reported, and no cluster may be over size.
    """
    where, steps, moves = [e // size for e in range(clusters * size)], [], []

    def moved(request, endpoint, old, new):
        assert (request, where[int(endpoint)]) == (len(steps) + 1, old) and new != old
        where[int(endpoint)] = new
        moves.append(endpoint)

    def served(source, target):
        assert Counter(where) == dict.fromkeys(range(clusters), size)
        steps.append((int(source), int(target), np.array(where)))

    with tempfile.TemporaryDirectory() as folder:
        if not isinstance(trace, str):
            text = "source,target\n" + "".join(f"{u},{v}\n" for u, v in trace)
            (trace := Path(folder, "trace.csv")).write_text(text)
        result = place(
            trace,
            clusters=clusters,
            size=size,
            migration_cost=migration_cost,
            algorithm=algorithm,
            on_move=moved,
            on_request=served,
            **options,
        )
    after = [placement for *_, placement in steps]
    serving = after if algorithm in ("ppl", "offline") else [np.arange(len(where)) // size, *after]
    remote = sum(at[u] != at[v] for (u, v, _), at in zip(steps, serving, strict=False))
    assert (result.requests, result.remote_requests) == (len(steps), remote)
    assert result.cost == remote + migration_cost * len(moves)
    assert list(result.final.values()) == where
    return result, steps


def cost(*arguments):
    return replay(*arguments)[0].cost


@st.composite
def instances(draw, shapes, bursts=20):
    """A trace in bursts, so that counters fill, with its clusters, size and migration cost."""
    clusters, size = draw(st.sampled_from(shapes))
    endpoint = st.integers(0, clusters * size - 1)
    burst = st.tuples(endpoint, endpoint, st.integers(1, 6))
    trace = [
        (u, v) for u, v, n in draw(st.lists(burst, min_size=1, max_size=bursts)) for _ in range(n)
    ]
    return trace, clusters, size, draw(st.integers(1, 4))


@given(instances([(1, 3), (3, 1), (2, 2), (3, 2), (2, 3), (2, 4)]))
@settings(max_examples=50)
def test_offline_matches_a_search_over_every_move_before_every_request(instance):
    trace, clusters, size, migration_cost = instance
    states = assignments(clusters, size)
    moving = (states[:, None] != states).sum(axis=2) * migration_cost
    best = moving[0]
    for u, v in trace:
        best = (best[:, None] + moving).min(axis=0) + (states[:, u] != states[:, v])
    assert cost(*instance, "offline") == best.min()
    assert cost(*instance, "static") == sum(u // size != v // size for u, v in trace)


@given(instances([(2, 2), (3, 2), (4, 2)]))
@settings(max_examples=100)
def test_rematch_costs_at_most_6_times_the_optimum(instance):
    assert cost(*instance, "rematch") <= 6 * cost(*instance, "offline")


def test_rematch_reaches_its_ratio():
    there_and_back = [(0, 2)] * 3 + [(0, 1)] * 3
    assert [cost(there_and_back, 2, 2, 3, name) for name in ("rematch", "offline")] == [18, 3]


@given(instances([(2, 3), (3, 3)]))
@settings(max_examples=50)
def test_alg3_costs_at_most_60_times_the_optimum_for_each_cluster(instance):
    assert cost(*instance, "alg3") <= 60 * instance[1] * cost(*instance, "offline")


@pytest.mark.parametrize(("algorithm", "size", "ratio"), [("rematch", 2, 6), ("alg3", 3, 180)])
def test_the_ratios_hold_against_an_adversary_that_makes_every_request_remote(
    algorithm, size, ratio
):
    result, steps = replay("chase:300", 3, size, 4, algorithm)
    assert result.remote_requests == 300
    assert result.cost <= ratio * cost([step[:2] for step in steps], 3, size, 4, "offline")


def test_alg3_makes_the_fewest_moves_that_keep_saturated_pairs_together():
    before, counters, ties, seen = assignments(3, 3)[0], Counter(), [], Counter()
    generator = random.Random(0)
    needs_a_third_cluster = [(0, 3), (0, 3), (6, 1), (6, 1), (4, 5), (4, 5)]
    trace = needs_a_third_cluster + [generator.sample(range(9), 2) for _ in range(1500)]
    for u, v, after in replay(trace, 3, 3, 2, "alg3")[1]:
        moves, pair = 0, frozenset((u, v))
        counters[pair] += before[u] != before[v]
        if counters[pair] == 2 and before[u] != before[v]:
            ties.append((u, v))
            moves = fewest_moves(before, ties, 3, 3)
            seen[moves] += 1
            if moves is None:
                moves, counters, ties = 0, Counter(), []
        assert (before != after).sum() == moves
        assert all(after[a] == after[b] for a, b in ties)
        before = after
    assert set(seen) == {None, 2, 4}


@given(st.sampled_from([(3, 2), (4, 2), (2, 3), (3, 3), (2, 4)]), st.integers(0, 99), st.data())
def test_ppl_stays_nearest_the_start_and_within_its_ratio(shape, seed, data):
    clusters, size = shape
    length, migration_cost = data.draw(st.integers(1, 12)), data.draw(st.integers(1, 3))
    result, steps = replay(f"groups:{length},{seed}", *shape, migration_cost, "ppl")
    start, trace = assignments(*shape)[0], [step[:2] for step in steps]
    for served, (*_, where) in enumerate(steps, 1):
        assert all(where[u] == where[v] for u, v in trace[:served])
        assert (where != start).sum() == fewest_moves(start, trace[:served], *shape)
    # In the learning model pairs talk for ever. Here they do until moving beats paying.
    endless = trace * (clusters * size * migration_cost)
    optimum = cost(endless, *shape, migration_cost, "offline")
    assert optimum == migration_cost * fewest_moves(start, trace, *shape)
    assert result.cost <= 2 * (size - 1) * clusters * optimum


def test_ppl_refuses_exactly_the_traces_without_a_perfect_partition():
    generator, causes = random.Random(0), Counter()
    for _ in range(40):
        trace = [generator.sample(range(9), 2) for _ in range(4)]
        if fewest_moves(0, trace, 3, 3) is None:
            with pytest.raises(InfeasibleError, match=r"request \d.*no perfect partition") as error:
                replay(trace, 3, 3, 1, "ppl")
            causes["do not fit" in str(error.value)] += 1
        else:
            assert replay(trace, 3, 3, 1, "ppl")[0].remote_requests == 0
    assert len(causes) == 2


@pytest.mark.parametrize(
    ("algorithm", "clusters", "size"), [("ppl", 3, 3), ("ppl", 5, 6), ("alg3", 12, 3)]
)
def test_the_adversary_forces_the_lower_bound_where_two_swaps_would_do(algorithm, clusters, size):
    result, steps = replay("adversary", clusters, size, 2, algorithm)
    assert result.migrations >= max(2, 2 * ((size - 2) * (clusters - 1) - 4))
    talk = networkx.Graph(step[:2] for step in steps)
    where = [e // size for e in range(clusters * size)]
    silent = [e for e in range(clusters * size) if e not in talk]
    home = Counter(where[e] for e in silent).most_common(1)[0][0]
    pair = (size - 1, size)
    for a, b in zip(pair, [e for e in silent if where[e] == home][:2], strict=True):
        where[a], where[b] = where[b], where[a]
    assert all(where[u] == where[v] for u, v in talk.edges)


def test_a_move_that_would_overfill_a_cluster_is_refused():
    clusters = Clusters(2, 2)
    with pytest.raises(ValueError, match="cluster 1 would be over size"):
        clusters.migrate({0: 1})
    assert (clusters.of, clusters.migrations) == ([0, 0, 1, 1], 0)


@pytest.mark.parametrize("algorithm", ["rematch", "ppl", "offline"])
def test_a_time_limit_gives_the_figures_so_far(algorithm):
    result, _ = replay("groups:5000", 3, 2, 1, algorithm, time_limit=1e-9)
    assert (result.status, result.requests) == ("time-limit", 0)
