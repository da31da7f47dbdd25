"""``--max-delay-stretch`` for ``optimal`` and the two-segment routings."""

from dataclasses import replace

import numpy as np
import pytest

from steadyroute import InfeasibleError, InputError
from steadyroute.controller import verify
from steadyroute.policies import load_plan, make_plan, save_plan
from steadyroute.policies.routing.optimal.polyhedral.paths import cheapest_paths
from steadyroute.topologies import Demands, load_network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices

from path_programs import KINDS, Truth, all_midpoints, all_paths, multigraph, traffic_of
from support import network_of

TWO_SEGMENT = ["two-segment", "two-segment-uniform", "two-segment-nonuniform"]


def by_delay(seed):
    """Weights that follow the delays, so that the direct route is always in time."""
    network = multigraph(seed)
    return replace(network, weight=network.delay_ms)


@pytest.mark.parametrize("seed", range(10))
def test_the_cheapest_path_in_time_is_the_best_of_all_paths(seed):
    network = replace(multigraph(seed, largest=8), shared_capacity=False)
    pairs = np.array(network.commodities) @ (network.size, 1)
    prices = np.random.default_rng(seed).integers(0, 4, (len(pairs), network.arcs)).astype(float)
    for stretch, limits in [(np.inf, None), (1.6, network.delay_limits(1.6))]:
        least = np.full(len(pairs), np.inf)
        for pair, path in all_paths(network, stretch):
            least[pair] = min(least[pair], prices[pair] @ path)
        assert cheapest_paths(network, pairs, prices, limits)[0].tolist() == least.tolist()


@pytest.mark.parametrize(("seed", "stretch"), [(1, 1), (2, 1.5), (5, 2.5)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_best_routing_within_the_bound_is_found(kind, seed, stretch):
    for routing, network, routes in [
        ("optimal", multigraph(seed), all_paths),
        ("two-segment", by_delay(seed), all_midpoints),
    ]:
        truth = Truth(network, traffic_of(network, kind, seed), ratio=kind == "any")
        best = truth.optimum(routes(network, stretch))
        options = {"routing": routing, "max_delay_stretch": stretch, "gap": 1e-5}
        figures = make_plan(network, truth.traffic, **options).figures
        assert figures.status == "optimal"
        assert (figures.mlu, figures.lower_bound) == pytest.approx((best, best), rel=2e-5)
        assert figures.max_delay_stretch <= stretch * (1 + 1e-8)


def test_two_paths_do_not_join_into_a_slow_one(tmp_path):
    """Both hops have a quick and a slow link. A path has time for one slow link, not for two."""
    network = network_of(*[(a, b, 1, 1, delay) for a, b in ("sm", "mt") for delay in (1, 2)])
    traffic = Matrices(3, (Demands.of([(0, 2, 2.0)]),))
    plan = make_plan(network, traffic, routing="optimal", max_delay_stretch=1.5)
    assert (plan.figures.mlu, plan.figures.max_delay_stretch) == pytest.approx((1, 1.5))
    save_plan(plan, tmp_path / "plan.json")
    result = verify(load_plan(tmp_path / "plan.json"))
    assert (result.ok, result.installed_mlu) == (True, pytest.approx(1))


@pytest.mark.parametrize("routing", ["optimal", "two-segment", "two-segment-nonuniform"])
def test_the_bound_holds_when_time_runs_out(routing):
    network = by_delay(2) if "two" in routing else multigraph(2)
    figures = make_plan(network, routing=routing, max_delay_stretch=1.2, time_limit=1e-9).figures
    assert figures.status == "time-limit"
    assert figures.max_delay_stretch <= 1.2


@pytest.mark.parametrize("method", ["lp", "adversarial"])
@pytest.mark.parametrize("routing", ["two-segment", "two-segment-nonuniform"])
def test_a_pendant_tree_gives_its_pairs_more_time_than_its_root_has(routing, method):
    network = network_of(*[(a, b, 1, 1, 1) for a, b in ("ab", "bc", "ca")], ("a", "x", 9, 1, 9))
    x_to_b = Hose(*np.eye(4)[[3, 1]])
    figures = make_plan(
        network, x_to_b, routing=routing, method=method, max_delay_stretch=1.5
    ).figures
    assert (figures.mlu, figures.max_delay_stretch) == pytest.approx((0.5, 1.1), rel=0.01)


@pytest.mark.parametrize("routing", TWO_SEGMENT)
def test_a_pair_without_a_quick_route_is_named(routing):
    network = network_of(("a", "b", 1, 1, 1), ("a", "b", 1, 1, 4), ("b", "c", 1, 1, 1))
    with pytest.raises(InfeasibleError, match=r"'a' to 'b'.* 4 times .*raise --max-delay-stretch"):
        make_plan(network, routing=routing, max_delay_stretch=2)


def test_a_pair_without_traffic_needs_no_quick_route():
    network = network_of(("a", "b", 1, 1, 1), ("a", "b", 1, 1, 4), ("b", "c", 1, 1, 1))
    traffic = Matrices(3, (Demands.of([(1, 2, 1.0)]),))
    assert make_plan(network, traffic, routing="two-segment", max_delay_stretch=1).figures.mlu == 1


def test_uniform_splitting_needs_a_midpoint_that_is_quick_for_all():
    options = {"network": load_network("ring:6", delay_ms=1), "routing": "two-segment-uniform"}
    assert make_plan(max_delay_stretch=5, **options).figures.max_delay_stretch <= 5
    with pytest.raises(InfeasibleError, match="none is within --max-delay-stretch for all"):
        make_plan(max_delay_stretch=2, **options)


@pytest.mark.parametrize("options", [{"method": "lp"}, {"objective": "proportional-fair"}])
def test_a_method_that_knows_no_paths_refuses_the_bound(options):
    network = load_network("ring:4", delay_ms=1)
    with pytest.raises(InputError, match="cannot keep to --max-delay-stretch"):
        make_plan(network, routing="optimal", max_delay_stretch=2, **options)
