import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from steadyroute import InputError
from steadyroute.controller import compile_plan, verify
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.policies import PlanOptions, make_plan
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.labels import Node
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.planner import assemble_plan
from steadyroute.policies.protection.backup_program import exact_backups
from steadyroute.policies.protection.backup_search import Pieces, dependencies
from steadyroute.policies.protection.detours import Detours
from steadyroute.policies.protection.hypercube import Hypercube
from steadyroute.policies.protection.scheme import design_protection
from steadyroute.progress import Deadline
from steadyroute.topologies import load_network, load_traffic

from support import THREE_WAYS, network_of, networks, planned, segment_plans, shared_data


def assert_proven(result, failure_sets=None):
    assert (result.lost, result.exhaustive, result.looping) == (0, True, 0), result.counterexample
    assert result.max_stack <= 3
    assert failure_sets in (None, result.failure_sets)


@pytest.mark.parametrize("routing", ["ecmp", "optimal"])
@pytest.mark.parametrize(
    ("network", "sets"), [("zoo:Abilene", 106), ("torus:4,4", 529), ("fattree:4", 529)]
)
def test_ti_mfa_loses_nothing_under_two_failures(network, sets, routing):
    assert_proven(verify(planned(network, routing, protect="ti-mfa")), sets)


def test_ti_mfa_loses_nothing_on_geant():
    network = load_network(shared_data("zoo/Geant2012.graphml"), capacity=1)
    assert_proven(verify(make_plan(network, protect="ti-mfa:2")), 1 + 61 + 61 * 30)


@pytest.mark.parametrize("routing", ["ecmp", "optimal"])
def test_ti_mfa_loses_nothing_under_three_failures(routing):
    assert_proven(verify(planned("zoo:Abilene", routing, protect="ti-mfa:3")), 470)


@given(
    networks(max_weight=9),
    st.sampled_from(["ti-mfa:1", "ti-mfa:2", "ti-mfa:3", "ti-mfa:2,no-flush", "arborescence"]),
)
@settings(max_examples=60)
def test_any_weighted_network_is_protected_and_nothing_loops_past_the_guarantee(network, scheme):
    plan = make_plan(network, protect=scheme)
    assert_proven(verify(plan))
    assert verify(plan, plan.protection.failures + 1, max_sets=100).looping == 0


@given(st.sampled_from(["ti-mfa:2", "arborescence"]).flatmap(segment_plans))
def test_flushing_schemes_protect_any_segment_lists(plan):
    assert_proven(verify(plan))


def test_ti_lfa_loops_where_ti_mfa_delivers():
    looping = verify(make_plan(THREE_WAYS, protect="ti-lfa"), risk_groups=[["mt", "rt"]])
    assert [hop.switch for hop in looping.counterexample.path][:4] == ["m", "r", "m", "r"]
    assert (looping.counterexample.reason, looping.endless) == ("it loops until its TTL ends", 0)
    assert_proven(verify(make_plan(THREE_WAYS, protect="ti-mfa")))


@given(networks(max_size=6, max_weight=5), st.data())
def test_detours_are_shortest_paths_in_the_fewest_safe_segments(network, data):
    failed = data.draw(
        st.frozensets(st.integers(0, len(network.links) - 1), min_size=1, max_size=2)
    )
    whole, rest = nx.DiGraph(), nx.empty_graph(network.size, nx.DiGraph)
    for (a, b), arc in network.arc_between.items():
        for graph in (whole, rest) if arc // 2 not in failed else (whole,):
            graph.add_edge(a, b, weight=network.weight[arc])
    safe = nx.DiGraph()  # every segment that meets no failure, with its length
    for a, b in itertools.permutations(range(network.size), 2):
        if all(nx.is_path(rest, path) for path in nx.all_shortest_paths(whole, a, b, "weight")):
            safe.add_edge(a, b, weight=network.paths.distance[a, b])
        elif rest.has_edge(a, b):
            safe.add_edge(a, b, **rest.edges[a, b])
    for switch, target in network.commodities:
        detour = Detours(network).around(failed, switch, target)
        if not nx.has_path(rest, switch, target):
            assert detour is None
            continue
        fewest = min(
            len(segments) - 1
            for first in {path[1] for path in nx.all_shortest_paths(rest, switch, target, "weight")}
            for segments in nx.all_shortest_paths(safe, first, target, "weight")
        )
        assert len(detour.stack) == max(fewest, 1)
        ends = [network.ends[detour.arc][1], *(segment.end for segment in detour.stack)][
            : fewest + 1
        ]
        length = rest.edges[switch, ends[0]]["weight"] + nx.path_weight(safe, ends, "weight")
        assert length == nx.shortest_path_length(rest, switch, target, "weight")


def girth_exceeds(network, paths, failures):
    return not any(nx.simple_cycles(dependencies(network, paths), length_bound=failures))


@pytest.mark.parametrize(("dimensions", "longest"), [(2, 3), (3, 5), (4, 5), (5, 7), (6, 7)])
def test_hypercube_backups_have_girth_k_however_the_cube_is_labelled(dimensions, longest):
    links = np.random.default_rng(dimensions).permutation(
        load_network(f"hypercube:{dimensions}").links
    )
    network = network_of(*links.tolist())
    paths = Hypercube.design(network, "", PlanOptions()).paths
    assert max(map(len, paths.values())) == longest
    ends = [[network.tails[path[0]], network.heads[path[-1]]] for path in paths.values()]
    assert ends == network.links.tolist()
    assert girth_exceeds(network, paths, dimensions - 1)


@pytest.mark.parametrize(
    ("network", "sets"),
    [("hypercube:3", 79), pytest.param("hypercube:4", 5489, marks=pytest.mark.long)],
)
def test_hypercube_loses_nothing(network, sets):
    assert_proven(verify(planned(network, protect="hypercube")), sets)


def test_four_nested_backups_fit_the_stack_on_five_dimensions():
    plan = planned("hypercube:5", protect="hypercube")
    graph = dependencies(plan.network, plan.protection.paths)
    nested = [0]
    while len(nested) < 4:
        nested.append(max(graph[nested[-1]]))
    fabric = FabricModel(plan, compile_plan(plan))
    journey = fabric.journey(plan.wiring.hosts[0], plan.wiring.hosts[1], frozenset(nested))
    assert (journey.loss, journey.max_stack) == (None, 2)
    assert journey.met >= set(nested)


@pytest.mark.parametrize("network", ["petersen", "ring:8", "torus:3,3", "ring:3"])
def test_other_networks_are_not_taken_for_hypercubes(network):
    with pytest.raises(InputError, match="is not a hypercube"):
        planned(network, protect="hypercube")


@pytest.mark.parametrize(
    ("scheme", "keeps"), [("hypercube", True), ("backup-paths:2", True), ("ti-mfa", False)]
)
def test_bypasses_keep_waypoints_and_flushing_does_not(scheme, keeps):
    network, via = load_network("hypercube:3"), (3, 4, 2, 5)
    routing = SegmentRouting(network, {(0, 1): [(tuple(map(Node, (*via, 1))), 1.0)]}, {(0, 1): via})
    plan = assemble_plan(
        Solution(routing, "heuristic"), load_traffic(network), PlanOptions(protect=scheme)
    )
    result = verify(plan)
    assert (result.ok, result.max_stack) == (keeps, 3)
    assert keeps or "without passing waypoint" in result.counterexample.reason
    assert verify(plan, failures=3).looping == 0


def segments_needed(network, path):
    """The fewest labels that pin a path down: each takes the longest stretch that has no tie."""
    graph, count, at = nx.DiGraph(), 0, 0
    graph.add_weighted_edges_from(zip(network.tails, network.heads, network.weight, strict=True))
    while at < len(path) - 1:
        stretches = (list(path[at : end + 1]) for end in range(len(path) - 1, at + 1, -1))
        untied = (
            s for s in stretches if list(nx.all_shortest_paths(graph, s[0], s[-1], "weight")) == [s]
        )
        at += len(next(untied, path[at : at + 2])) - 1
        count += 1
    return count


def most_protected(network, failures, max_labels):
    graph = network.graph()
    choices = [
        [
            None,
            *(
                tuple(map(network.arc_between.get, itertools.pairwise(p)))
                for p in map(tuple, nx.all_simple_paths(graph, a, b))
                if len(p) > 2 and segments_needed(network, p) <= (max_labels or 9)
            ),
        ]
        for a, b in network.links.tolist()
    ]
    assignments = (
        {x: p for x, p in enumerate(chosen) if p} for chosen in itertools.product(*choices)
    )
    by_size = sorted(assignments, key=len, reverse=True)
    return next(len(paths) for paths in by_size if girth_exceeds(network, paths, failures))


@given(networks(min_size=4, max_size=4), st.integers(2, 3), st.sampled_from([None, 1, 2]))
@settings(max_examples=20)
def test_the_integer_program_matches_brute_force(network, failures, max_labels):
    bridges = {network.arc_between[ends] // 2 for ends in nx.bridges(network.graph())}
    links = [link for link in range(len(network.links)) if link not in bridges]
    best = most_protected(network, failures, max_labels)
    if links:
        paths, proven = exact_backups(Pieces(network, max_labels), links, failures, 0, Deadline())
        assert (len(paths or ()), proven) == (best, True)
    options = PlanOptions(protect=f"backup-paths:{failures}", max_labels=max_labels)
    scheme = design_protection(network, options, None)
    assert len(network.links) - len(scheme.unprotected) == best
    assert scheme.details()["backup_labels"] <= (max_labels or 9)


@pytest.mark.parametrize(
    ("network", "scheme"),
    [
        ("petersen", "backup-paths:2"),
        ("complete:5", "backup-paths:3"),
        ("torus:3,3", "backup-paths:2,heuristic"),
    ],
)
def test_well_connected_networks_get_every_link_protected(network, scheme):
    plan = planned(network, "optimal", protect=scheme)
    assert plan.figures.details["unprotected_links"] == []
    assert_proven(verify(plan))


def test_links_without_the_promise_are_listed_and_all_others_keep_it():
    plan = planned("zoo:Abilene", protect="backup-paths:2")
    listed = {tuple(ends) for ends in plan.figures.details["unprotected_links"]}
    protected = sorted(set(map(plan.network.link_names, range(14))) - listed)
    assert listed and protected
    assert_proven(verify(plan, 1, risk_groups=itertools.combinations(protected, 2)))


@pytest.mark.parametrize(
    ("network", "trees"),
    [("sndlib:abilene", 2), ("petersen", 3), ("complete:5", 4), ("torus:3,3", 4)],
)
def test_arborescences_survive_one_failure_fewer_than_there_are_trees(network, trees):
    plan = planned(network, "optimal", protect="arborescence")
    assert (plan.figures.details["trees"], plan.protection.failures) == (trees, trees - 1)
    assert_proven(verify(plan))


def test_switch_failures_and_risk_groups_are_checked_on_request():
    ring = planned("ring:6", protect="ti-mfa:2")
    assert_proven(verify(ring, 0, switch_failures=True), 7)
    cube = planned("hypercube:3", protect="ti-mfa:1")
    group = [("0", "1"), ("2", "3"), ("4", "5")]
    assert verify(cube, risk_groups=[group]).counterexample.failed_links == group


@pytest.mark.parametrize(
    ("network", "scheme"),
    [("zoo:Geant2012", "ti-mfa:2"), ("hypercube:4", "hypercube"), ("torus:4,4", "arborescence")],
)
def test_the_estimate_is_near_the_real_number_of_rules(network, scheme):
    plan = planned(network, protect=scheme)
    bare = replace(plan, protection=planned(network).protection)
    added = sum(
        sign * len(switch.flows)
        for sign, p in ((1, plan), (-1, bare))
        for switch in compile_plan(p).switches.values()
    )
    assert 1 / 3 < plan.protection.estimated_rules() / added < 3


@pytest.mark.parametrize(
    ("network", "scheme", "message"),
    [
        ("hypercube:6", "ti-mfa:5", r"about [\d,]+ rules .* the limit is 1,000,000"),
        ("hypercube:7", "hypercube", "the limit is"),
        ("ring:4", "ti-mfa:0", "at least 1"),
        ("ring:4", "ti-mfa:3,no-flush", "2 failures only"),
        ("ring:4", "backup-paths", "whole number"),
        ("ring:4", "hypercube:2", "1 failures at most"),
    ],
)
def test_impossible_protection_is_refused(network, scheme, message):
    with pytest.raises(InputError, match=message):
        planned(network, protect=scheme)
