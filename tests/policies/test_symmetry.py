import itertools
from dataclasses import replace

import igraph
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyroute import InputError
from steadyroute.controller import compile_plan, verify
from steadyroute.policies import evaluate, load_plan, save_plan
from steadyroute.policies.model import evaluator
from steadyroute.policies.model.evaluator import worst_case
from steadyroute.policies.model.forms.orbits import OrbitRouting
from steadyroute.policies.model.symmetry.commodities import CommodityOrbits
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.policies.model.symmetry.quotient import Quotient
from steadyroute.policies.plan.file import plan_from_document, plan_to_document
from steadyroute.topologies import load_network, load_traffic
from steadyroute.topologies.traffic.hose import Hose

from support import networks, planned

FAMILIES = ["ring:6", "complete:4", "leafspine:3,3", "torus:2,3", "fattree:2", "dring:3,2,1"]


@st.composite
def nearly_symmetric(draw):
    """A small network in which a few arcs or switches may differ from the rest."""
    generated = st.sampled_from(FAMILIES).map(load_network)
    network = draw(generated | networks(max_size=6, max_capacity=1, max_weight=1))
    changed = {}
    for name in ("capacity", "weight", "servers"):
        values = changed[name] = getattr(network, name).copy()
        values[draw(st.lists(st.integers(0, len(values) - 1), max_size=1))] += 1
    return replace(network, **changed)


def automorphisms(network):
    links = np.zeros((network.size, network.size, 2))
    links[network.tails, network.heads] = np.column_stack([network.capacity, network.weight])
    return [
        image
        for image in map(list, itertools.permutations(range(network.size)))
        if (network.servers[image] == network.servers).all()
        and (links[np.ix_(image, image)] == links).all()
    ]


@given(nearly_symmetric())
def test_orbits_and_stabilisers_equal_brute_force(network):
    group = automorphisms(network)
    symmetry = Symmetry(network, network.servers)
    orbits = CommodityOrbits(symmetry)
    for source, target in network.commodities:
        lowest = min((g[source], g[target]) for g in group)
        assert tuple(orbits.representatives[orbits.orbit_of[source, target]]) == lowest
        carrier = orbits.carried(source, target, np.arange(network.size)).tolist()
        assert carrier in group
        assert (carrier[source], carrier[target]) == lowest
        fixing = [g for g in group if (g[source], g[target]) == (source, target)]
        assert symmetry.stabiliser(source, target).arc_orbits.tolist() == [
            min(network.arc_between[g[a], g[b]] for g in fixing) for a, b in network.arc_between
        ]


@given(nearly_symmetric(), st.integers(0, 99), st.booleans(), st.booleans())
def test_representative_links_give_the_worst_case_of_all_links(network, seed, shared, lopsided):
    """Random flows are full of cycles and dead ends, which must go too."""
    network = replace(network, shared_capacity=shared)
    random = np.random.default_rng(seed)
    quotient = Quotient(CommodityOrbits(Symmetry(network)))
    flow = random.random(len(quotient.arc)) * (random.random(len(quotient.arc)) < 0.8)
    routing = OrbitRouting(quotient, quotient.follow(flow))
    bounds = (network.servers > 0) * (1.0 + lopsided * random.integers(0, 2, (2, network.size)))
    hose = Hose(*bounds)
    expanded = worst_case(network, hose, network.by_resource(routing.shares))
    assert evaluate(routing, hose).mlu == pytest.approx(expanded.mlu)
    rows = routing.shares_of(network.commodities).toarray()
    for (source, target), row in zip(network.commodities, rows, strict=True):
        sent = np.bincount(network.tails, row) - np.bincount(network.heads, row)
        assert sent == pytest.approx(np.eye(network.size)[source] - np.eye(network.size)[target])
    loaded = OrbitRouting.from_document(network, routing.to_document())
    assert (loaded.shares != routing.shares).nnz == 0


@pytest.mark.parametrize("traffic", ["hose", "gravity", "permutation"])
@pytest.mark.parametrize("routing", ["ecmp", "optimal", "vlb"])
def test_the_way_for_large_networks_gives_the_same_figure(monkeypatch, routing, traffic):
    plan = planned("fattree:6,5", routing)
    demands = load_traffic(plan.network, traffic)
    expected = worst_case(plan.network, demands, plan.routing.shares).mlu
    monkeypatch.setattr(evaluator, "_LARGE", 0)
    assert evaluate(plan.routing, demands).mlu == pytest.approx(expected)


def test_a_stored_plan_does_not_depend_on_the_generators(monkeypatch, tmp_path):
    plan = planned("fatclique:3,3,2", "optimal")
    save_plan(plan, tmp_path / "plan.json")
    search, calls = igraph.Graph.automorphism_group, []

    def other_generators(graph, **options):
        found = search(graph, **options)[::-1]
        calls.append(len(found))
        return found[:1] + [[a[v] for v in b] for a, b in itertools.pairwise(found)]

    monkeypatch.setattr(igraph.Graph, "automorphism_group", other_generators)
    assert compile_plan(load_plan(tmp_path / "plan.json")) == compile_plan(plan)
    assert max(calls) > 1


@pytest.mark.parametrize(
    ("splits", "message"),
    [
        ([["0", "1", 0.5]], "from '0' to '1', the splits at '0' must add up to 1"),
        ([["0", "4", 1]], "the splits at '4' must add up to 1"),
        ([["0", "1", 1], ["1", "2", 1], ["2", "1", 1]], "at '1' .* at the target to 0"),
        ([["0", "4", 1], ["4", "0", 1]], "form a cycle"),
        ([["0", "1", 0.5], ["0", "1", 0.5]], r"orbits\[0\]: two of the splits are for one orbit"),
        ([["0", "2", 1]], "no link between '0' and '2'"),
    ],
)
def test_splits_that_cannot_work_are_refused(splits, message):
    document = plan_to_document(planned("ring:5", "optimal"))
    document["routing"]["orbits"][0]["splits"] = splits
    with pytest.raises(InputError, match=message):
        plan_from_document(document)


def test_a_plan_whose_network_lost_its_symmetry_is_refused():
    document = plan_to_document(planned("ring:5", "optimal"))
    document["network"]["links"][0]["capacity"] = [2, 2]
    with pytest.raises(InputError, match="has 10 orbits of commodities"):
        plan_from_document(document)


@pytest.mark.parametrize("network", ["dring:6,2,10", "fattree:4,3"])
def test_the_rules_deliver_the_plan_and_one_switch_compiles_alone(network):
    plan = planned(network, "optimal")
    result = verify(plan)
    assert result.lost == 0
    assert result.installed_mlu == pytest.approx(plan.figures.mlu, rel=0.03)
    assert compile_plan(plan, ["7"]).switches["7"] == compile_plan(plan).switches["7"]


def test_commodities_that_split_alike_share_entries_and_groups():
    plan = planned("fattree:8", "optimal")
    edge_switch = compile_plan(plan, ["0"]).switches["0"]
    assert len(edge_switch.groups) == 1
    assert len(edge_switch.flows) == len(compile_plan(planned("fattree:8")).switches["0"].flows)
