import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from steadyroute.policies import evaluate, load_plan, make_plan, save_plan
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.ratio import normalised
from steadyroute.policies.routing.ospf.sets import bounds, pricing
from steadyroute.policies.routing.ospf.sets.policy import EXACT_METHODS
from steadyroute.policies.routing.ospf.sets.scoring import Scorer
from steadyroute.policies.routing.ospf.sets.trees import all_trees
from steadyroute.progress import Deadline
from steadyroute.topologies import load_network, load_traffic

from support import network_of, networks, planned

KITE = network_of((0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 0, 2), (0, 2, 1))
HOUSE = network_of((0, 1, 3), (1, 2, 1), (2, 3, 2), (3, 4, 3), (4, 0, 2), (1, 4, 1))
LADDER = network_of((0, 1, 2), (1, 2, 1), (2, 3, 3), (3, 4, 2), (4, 5, 2), (5, 0, 3), (1, 4, 1))
SQUARE = network_of((0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 0, 2))


def every_routing(network, max_weight):
    """The arcs on shortest paths, as [routing, arc, target], under every choice of weights."""
    weights = np.array(list(itertools.product(range(1, max_weight + 1), repeat=network.arcs)))
    distance = np.tile(np.where(np.eye(network.size), 0, 999), (len(weights), 1, 1))
    distance[:, network.tails, network.heads] = weights
    for via in range(network.size):
        distance = np.minimum(distance, distance[:, :, via, None] + distance[:, None, via])
    used = distance[:, network.tails] == weights[:, :, None] + distance[:, network.heads]
    return np.array(list({routing.tobytes(): routing for routing in used}.values()))


def brute_force(network, traffic, max_weight):
    used, size = every_routing(network, max_weight), network.size
    step = np.zeros((len(used), size, size, size))
    step[:, :, network.tails, network.heads] = used.transpose(0, 2, 1)
    step /= np.maximum(step.sum(axis=3, keepdims=True), 1)
    visits = np.linalg.inv(np.eye(size) - step)
    shares = visits[..., network.tails] * step[:, :, None, network.tails, network.heads]
    loads, best = {}, np.inf
    for routing in shares.transpose(0, 3, 2, 1).round(12):
        worst = 0
        for resource, capacity in enumerate(network.resource_capacity):
            on_link = routing[network.resource_of == resource].sum(axis=0)
            if (key := on_link.tobytes()) not in loads:
                loads[key] = (traffic.worst_matrix(on_link) * on_link).sum()
            if (worst := max(worst, loads[key] / capacity)) >= best:
                break
        best = min(best, worst)
    return best


def weighted(network, weight):
    return SegmentRouting(replace(network, weight=weight.astype(float)))


def solve_from_unit_weights(method, network, traffic, max_weight):
    """No local search comes first, so the method has to find the optimum by itself."""
    scorer = Scorer(network, traffic)
    start = scorer.score(np.ones(network.arcs, dtype=np.int64), Deadline())
    best, bound = EXACT_METHODS[method](scorer, start, max_weight, Deadline(), 1e-7)
    assert set(best.weight) <= set(range(1, max_weight + 1))
    return start.mlu, evaluate(weighted(network, best.weight), traffic).mlu, bound


@pytest.mark.parametrize(
    ("network", "spec", "ratio", "shared", "max_weight"),
    [
        (SQUARE, "budget:gravity:1,2,3", False, False, 3),
        (SQUARE, "any", True, True, 3),
        (KITE, "any", True, False, 2),
        (KITE, "budget:gravity,2,3", True, True, 2),
        (HOUSE, "hose", False, True, 2),
        (LADDER, "box:gravity:2,2", False, False, 2),
    ],
)
def test_both_exact_methods_match_brute_force(network, spec, ratio, shared, max_weight):
    network = replace(network, shared_capacity=shared)
    traffic = load_traffic(network, spec)
    traffic = normalised(network, traffic) if ratio else traffic
    optimum = brute_force(network, traffic, max_weight)
    for method in EXACT_METHODS:
        unit, found, bound = solve_from_unit_weights(method, network, traffic, max_weight)
        assert unit > optimum * 1.01
        assert (found, bound) == pytest.approx((optimum, optimum), rel=1e-5), method


def test_pricing_by_integer_programs_matches_brute_force(monkeypatch):
    monkeypatch.setattr(pricing, "TABLE_ENTRIES", 0)
    traffic = load_traffic(SQUARE, "budget:gravity:1,2,3")
    _, found, bound = solve_from_unit_weights("branch-and-price", SQUARE, traffic, 2)
    assert (found, bound) == pytest.approx((brute_force(SQUARE, traffic, 2),) * 2, rel=1e-5)


@pytest.mark.parametrize(("network", "max_weight"), [(SQUARE, 1), (SQUARE, 3), (HOUSE, 2)])
def test_the_table_holds_exactly_the_trees_that_weights_give(network, max_weight):
    routings = every_routing(network, max_weight)
    for target in range(network.size):
        table = all_trees(network, target, max_weight, 10_000)
        assert sorted(map(tuple, table)) == sorted(set(map(tuple, routings[:, :, target])))


@settings(max_examples=15)
@given(networks(), st.booleans(), st.sampled_from(["hose", "budget:gravity,3,2"]), st.randoms())
def test_scores_after_small_changes_are_the_evaluators(network, shared, spec, generator):
    network = replace(network, shared_capacity=shared)
    traffic = load_traffic(network, spec)
    scorer, setting, weight = Scorer(network, traffic), None, network.weight.astype(np.int64)
    for _ in range(5):
        weight = weight.copy()
        weight[generator.randrange(network.arcs)] = generator.randint(1, 5)
        setting = scorer.score(weight, Deadline(), setting)
        assert setting.mlu == pytest.approx(evaluate(weighted(network, weight), traffic).mlu)
        assert setting.utilisation == pytest.approx(scorer.score(weight, Deadline()).utilisation)


@pytest.mark.parametrize("small_flow", [0, 10_000])
@pytest.mark.parametrize(("name", "optimum"), [("ring:6", 1.5), ("zoo:Abilene", 2.5)])
def test_the_bound_for_large_networks_is_valid_and_close(monkeypatch, name, optimum, small_flow):
    monkeypatch.setattr(bounds, "SMALL_PROGRAM", 0)
    monkeypatch.setattr(bounds, "_SMALL_FLOW", small_flow)
    network = load_network(name)
    bound = bounds.routing_bound(network, load_traffic(network), Deadline())
    assert 0.85 * optimum < bound <= optimum * (1 + 1e-9)


def test_local_search_beats_unit_weights_on_abilene():
    plan = planned("zoo:Abilene", "ospf")
    assert plan.figures.mlu <= 3 + 1e-9 < planned("zoo:Abilene").figures.mlu
    assert plan.figures.lower_bound == pytest.approx(2.5)
    assert plan.figures.status == "heuristic"
    assert set(plan.network.weight) <= set(range(1, 21))


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_a_plan_keeps_its_proved_weights(tmp_path, method):
    options = {"routing": "ospf", "objective": "ratio", "method": method, "max_weight": 2}
    save_plan(make_plan(SQUARE, "box:gravity,2", **options), tmp_path / "plan.json")
    plan = load_plan(tmp_path / "plan.json")
    relative = normalised(SQUARE, plan.traffic)
    optimum = pytest.approx(brute_force(SQUARE, relative, 2), rel=1e-5)
    assert evaluate(plan.routing, relative).mlu == optimum
    assert (plan.figures.ratio, plan.figures.lower_bound) == (optimum, optimum)
    assert plan.figures.status == "optimal"


def test_branch_and_price_takes_one_matrix():
    plan = make_plan(KITE, "gravity", routing="ospf", method="branch-and-price", max_weight=2)
    assert plan.figures.mlu == pytest.approx(brute_force(KITE, plan.traffic, 2))


def test_the_same_seed_gives_the_same_weights():
    traffic = load_traffic(SQUARE, "any")
    first, second = (make_plan(SQUARE, traffic, routing="ospf", seed=3) for _ in "ab")
    assert first.network.weight.tolist() == second.network.weight.tolist()


@pytest.mark.parametrize("method", ["local-search", *EXACT_METHODS])
def test_without_time_there_are_still_weights_and_a_bound(method):
    figures = planned("zoo:Abilene", "ospf", method=method, time_limit=1e-9).figures
    assert figures.status == "time-limit"
    assert 0 < figures.lower_bound <= 2.5 < figures.mlu <= 3.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ring:5", "--method", "lp"], "choose from local-search, milp, branch-and-price"),
        (["torus:8,8", "--method", "milp"], "too large for --method milp"),
        (["ring:5", "--objective", "proportional-fair"], "use mlu or ratio"),
    ],
)
def test_refusals(cli, arguments, message):
    assert message in cli("plan", *arguments, "--routing", "ospf").refusal()


@pytest.mark.live
@pytest.mark.long
def test_weights_made_for_the_ratio_run_live(cli):
    arguments = ["--routing", "ospf", "--traffic", "budget:gravity,2,5", "--objective", "ratio"]
    planned = cli("plan", "ring:6", *arguments, "--load", 0.5, "-o", "p.json", "--json").json
    assert len(set(load_plan("p.json").network.weight)) > 1
    run = cli("run", "p.json", "--duration", 2, "--json").json
    assert run["unreachable_pairs"] == 0
    assert run["predicted_mlu"] == pytest.approx(planned["mlu"])
    assert run["measured_mlu"] == pytest.approx(planned["mlu"], rel=0.1)
