import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyroute.controller import verify
from steadyroute.policies import load_plan, make_plan, save_plan
from steadyroute.policies.model.forms.orbits import OrbitRouting
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.routing.baselines import hop_by_hop
from steadyroute.topologies import load_network

from support import multigraph, multigraphs, network_of, networks, planned

NETWORKS = networks(max_size=6) | st.sampled_from(["dring:6,2,1", "fattree:4,3"]).map(load_network)


@given(NETWORKS | multigraphs())
def test_shortest_union_gives_each_of_its_paths_the_same_share(network):
    routing, graph = make_plan(network, routing="shortest-union").routing, multigraph(network)
    for pair, row in zip(network.commodities, routing.shares_of(network.commodities), strict=True):
        hops = max(2, networkx.shortest_path_length(graph, *pair))
        paths = list(networkx.all_simple_edge_paths(graph, *pair, cutoff=hops))
        arcs = [arc for path in paths for _, _, arc in path]
        assert np.allclose(row.toarray(), np.bincount(arcs, minlength=network.arcs) / len(paths))


def test_wcmp_weighs_a_next_hop_by_its_bottleneck():
    network = network_of(("s", "a", 9), ("a", "t", 1), ("s", "b", 3), ("b", "t", 5))
    routing = make_plan(network, routing="wcmp").routing
    shares = routing.shares_of([(network.index("s"), network.index("t"))]).toarray()[0]
    assert shares[[network.arc("s", "a"), network.arc("s", "b")]] == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize("routing", ["wcmp", "shortest-union"])
def test_a_baseline_is_the_same_by_orbit_as_by_target(monkeypatch, routing):
    by_orbit = planned("fattree:6,4", routing).routing
    assert isinstance(by_orbit, OrbitRouting)
    monkeypatch.setattr(hop_by_hop, "small_quotient", lambda _: None)
    by_target = make_plan(by_orbit.network, routing=routing).routing
    assert abs(by_orbit.shares - by_target.shares).max() < 1e-9


@given(NETWORKS, st.sampled_from([None, ["0,2"]]))
def test_vlb_equals_its_segment_lists(network, midpoints):
    plan = make_plan(network, routing="vlb", midpoints=midpoints)
    lists = SegmentRouting(network, {c: plan.routing.stacks(*c) for c in network.commodities})
    assert abs(plan.routing.shares - lists.shares).max() < 1e-9
    resources, critical = plan.routing.critical_shares(plan.traffic)
    assert abs(critical - lists.shares[:, resources]).max() < 1e-9


def test_vlb_is_optimal_on_a_clique_and_over_the_spines():
    assert planned("complete:5", "vlb").figures.throughput == pytest.approx(2.5)
    assert planned("leafspine:3,2", "vlb", midpoints=("3,4",)).figures.mlu == pytest.approx(1)


@pytest.mark.parametrize("routing", ["wcmp", "vlb", "shortest-union"])
def test_a_stored_baseline_compiles_to_rules_that_keep_its_promise(tmp_path, routing):
    save_plan(planned("petersen", routing, protect="ti-lfa"), tmp_path / "plan.json")
    result = verify(load_plan(tmp_path / "plan.json"))
    assert result.lost == 0
    assert result.installed_mlu == pytest.approx(result.mlu, rel=0.03)
