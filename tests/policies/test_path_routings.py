"""Routings on explicit paths, against networkx and plain linear programs."""

import itertools
import pickle

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from steadyroute import InputError
from steadyroute.controller import verify
from steadyroute.policies import evaluate, load_plan, make_plan, save_plan
from steadyroute.policies.plan.replanning import replan
from steadyroute.topologies import load_network

from support import multigraph, multigraphs, network_of, networks, planned

ALL = ["ksp:3", "edge-disjoint", "raecke:3", "smore:3"]


def matrix_for(network, seed):
    generator = np.random.default_rng(seed)
    matrix = generator.random((network.size,) * 2) * (generator.random((network.size,) * 2) < 0.6)
    matrix[0, 1] = 1
    return matrix * (1 - np.eye(network.size)) * network.capacity.min()


def least_over(network, paths, matrices):
    """A dense linear program for the least utilisation on ``paths[pair]``."""
    columns = [(pair, path) for pair in paths for path in paths[pair]]
    loads = np.zeros((len(matrices), network.arcs, len(columns) + 1))
    for column, (pair, path) in enumerate(columns):
        for arc in path:
            loads[:, arc, column] += [matrix[pair] / network.capacity[arc] for matrix in matrices]
    scale = loads.sum(axis=2).mean()
    loads /= scale
    loads[:, :, -1] = -1
    whole = [[pair == own for own, _ in columns] + [0] for pair in paths]
    rows, cost = loads.reshape(-1, len(columns) + 1), np.eye(len(columns) + 1)[-1]
    tight = dict.fromkeys(["primal_feasibility_tolerance", "dual_feasibility_tolerance"], 1e-10)
    return (
        linprog(cost, rows, np.zeros(len(rows)), whole, np.ones(len(whole)), options=tight).fun
        * scale
    )


def simple_paths(network, pair):
    found = networkx.all_simple_edge_paths(multigraph(network), *pair)
    return [tuple(arc for *_, arc in path) for path in found]


def chosen(plan):
    return {pair: list(plan.routing.of(pair)) for pair in plan.network.commodities}


@given(networks(), st.integers(1, 5))
def test_ksp_has_the_lengths_that_networkx_finds(network, count):
    graph = networkx.DiGraph(multigraph(network))
    for pair, paths in chosen(make_plan(network, routing=f"ksp:{count}")).items():
        known = itertools.islice(networkx.shortest_simple_paths(graph, *pair, "weight"), count)
        lengths = [networkx.path_weight(graph, path, "weight") for path in known]
        assert [network.weight[list(path)].sum() for path in paths] == lengths
        assert set(paths) <= set(simple_paths(network, pair))


@given(multigraphs(max_size=5), st.integers(1, 3))
def test_edge_disjoint_takes_the_most_paths_of_least_length(network, count):
    for pair, paths in chosen(make_plan(network, routing=f"edge-disjoint:{count}")).items():

        def merit(some):
            links = [arc // 2 for path in some for arc in path]
            length = sum(network.weight[list(path)].sum() for path in some)
            return len(set(links)) == len(links), len(some), -length

        every = simple_paths(network, pair)
        sets = (some for k in range(count) for some in itertools.combinations(every, k + 1))
        assert merit(paths) == max(map(merit, sets))


def test_edge_disjoint_escapes_the_shortest_path_that_blocks_all_others():
    trap = network_of(("s", "a"), ("a", "b"), ("b", "t"), ("s", "b", 1, 5), ("a", "t", 1, 5))
    paths = make_plan(trap, routing="edge-disjoint").paths("s", "t")
    assert sorted("".join(path["switches"]) for path in paths) == ["sat", "sbt"]


@given(multigraphs(max_size=5), st.integers(0, 99), st.sampled_from(["raecke", "shortest"]))
def test_smore_with_all_paths_is_the_multi_commodity_optimum(network, seed, method):
    matrix = matrix_for(network, seed)
    every = {pair: simple_paths(network, pair) for pair in network.commodities}
    mlu = make_plan(network, matrix, routing="smore:200", method=method).figures.mlu
    assert mlu == pytest.approx(least_over(network, every, [matrix]), rel=1e-5)
    assert mlu == pytest.approx(make_plan(network, matrix, routing="optimal").figures.mlu, rel=1e-4)


@given(
    multigraphs() | networks(),
    st.integers(1, 3),
    st.integers(1, 3),
    st.sampled_from(["raecke", "shortest", "edge-disjoint", "optimal"]),
)
def test_smore_equals_an_independent_program_on_its_paths(network, count, members, method):
    matrices = [matrix_for(network, seed) for seed in range(members)]
    plan = make_plan(network, np.array(matrices), routing=f"smore:{count}", method=method)
    assert max(map(len, chosen(plan).values())) <= count
    assert plan.figures.mlu == pytest.approx(least_over(network, chosen(plan), matrices), rel=1e-5)


def test_smore_keeps_its_paths_whatever_the_traffic_and_takes_a_hose():
    plans = [planned("zoo:Abilene", "smore", traffic) for traffic in ("gravity", "hose")]
    assert chosen(plans[0]) == chosen(plans[1])
    assert 2.5 - 1e-6 <= plans[1].figures.mlu <= planned("zoo:Abilene", "raecke").figures.mlu


@pytest.mark.parametrize(("name", "optimum"), [("geant", 367866.33), ("germany50", 129.5)])
def test_four_paths_come_within_one_percent_on_measured_matrices(name, optimum):
    mlu = make_plan(f"sndlib:{name}", "dataset", routing="smore:4").figures.mlu
    assert optimum * (1 - 1e-6) <= mlu <= optimum * 1.01


def test_raecke_avoids_thin_links_and_beats_ecmp_in_the_worst_case():
    thin = network_of(("a", "b", 1), ("a", "c", 1000), ("c", "b", 1000))
    assert make_plan(thin, "any", routing="raecke").figures.ratio < 1.1
    assert make_plan(thin, "any").figures.ratio == pytest.approx(1001)
    mlus = [planned("torus:4,4", name).figures.mlu for name in ("optimal", "raecke:32", "ecmp")]
    assert mlus == sorted(mlus)


@settings(max_examples=16)
@given(multigraphs(), st.sampled_from(ALL), st.sampled_from(["ti-lfa", "ti-mfa:2", "balanced"]))
def test_rules_deliver_through_failures_and_load_links_as_planned(network, routing, protect):
    plan = make_plan(network, matrix_for(network, 0), routing=routing, protect=protect)
    result = verify(plan)
    assert result.ok
    assert result.installed_mlu == pytest.approx(plan.figures.mlu, rel=0.02)


@pytest.mark.parametrize("routing", ALL)
def test_a_plan_reopens_with_the_same_bytes_and_can_be_made_again(routing, tmp_path):
    network = network_of((0, 1), (0, 1, 2), (1, 2), (2, 3), (3, 0))
    plan = make_plan(network, "gravity", routing=routing)
    save_plan(plan, tmp_path / "a.json")
    save_plan(load_plan(tmp_path / "a.json"), tmp_path / "b.json")
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()
    assert evaluate(pickle.loads(pickle.dumps(plan))).mlu == plan.figures.mlu
    assert verify(replan(plan, [("2", "3")])).ok


@pytest.mark.parametrize("routing", ALL)
def test_a_delay_bound_holds(routing):
    network = load_network("ring:7", delay_ms=2)
    free, bound = (make_plan(network, routing=routing, max_delay_stretch=x) for x in (9, 1.5))
    assert bound.figures.max_delay_stretch <= 1.5 < free.figures.max_delay_stretch


@pytest.mark.parametrize("routing", ["ksp:0", "ksp:x", "ksp:", "smore:1001", "ecmp:2"])
def test_a_bad_count_is_refused(routing):
    with pytest.raises(InputError, match=r"the K of|takes no parameter"):
        make_plan("ring:4", routing=routing)


def test_a_time_limit_leaves_a_whole_routing_and_says_so(cli):
    outcome = cli("plan", "torus:6,6", "--routing", "raecke", "--time-limit", 1e-4, "--json")
    assert outcome.json["status"] == "time-limit"
    assert "some pairs have only one" in outcome.err
