import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from steadyroute import InputError
from steadyroute.policies import evaluate, make_plan
from steadyroute.policies.routing.optimal.hose import fairness, first_order, optimal, stages
from steadyroute.topologies import load_network
from steadyroute.topologies.traffic.hose import Hose

from support import network_of, networks, planned

OBJECTIVES = ["mlu", "max-min-sum", "proportional-fair", "alpha-fair:0.5", "alpha-fair:3"]
KITE = network_of(("a", "b", 2), "ac", "ad", "bc", ("c", "d", 3))


def shuffled(network, seed):
    """The same network with its switches and links in another order."""
    random = np.random.default_rng(seed)
    number, order = random.permutation(network.size), random.permutation(len(network.links))
    arcs = (2 * order[:, None] + [0, 1]).ravel()
    return replace(
        network,
        links=number[network.links[order]],
        capacity=network.capacity[arcs],
        weight=network.weight[arcs],
        servers=network.servers[np.argsort(number)],
    )


def changed(spec, field, places, value):
    network = load_network(spec)
    values = getattr(network, field).copy()
    values[places] = value
    return replace(network, **{field: values})


CASES = {
    "partial fat-tree": load_network("fattree:4,3"),
    "one thick link": changed("torus:2,3", "capacity", [0, 1], 2),
    "one thick arc": changed("complete:4", "capacity", [0], 3),
    "unequal servers": changed("leafspine:4,2", "servers", [0, 1], 3),
    "shared capacity": replace(load_network("ring:5"), shared_capacity=True),
    "pendant trees": network_of("ab", "bc", "ca", ("a", "x", 4), ("x", "y", 4), ("b", "z", 4)),
}


def scores(plan):
    """What the objective determines; the rest may differ between optima."""
    figures = plan.figures
    if plan.options.objective == "mlu":
        return [figures.mlu, figures.lower_bound]
    if plan.options.objective == "max-min-sum":
        return [figures.throughput, figures.details["mean_throughput"]]
    return [figures.details["fair_throughput"]]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("case", CASES)
def test_the_reduced_the_unreduced_and_the_iterative_solution_agree(case, objective):
    options = {"routing": "optimal", "objective": objective}
    expected = scores(make_plan(CASES[case], method="unreduced", **options))
    for seed, method in enumerate(["lp", "cutting-plane"]):
        plan = make_plan(shuffled(CASES[case], seed), method=method, **options)
        assert plan.figures.status == "optimal"
        assert scores(plan) == pytest.approx(expected, rel=2e-5)


@given(networks(max_size=6, max_capacity=2, max_weight=1), st.data())
def test_they_agree_under_any_bounds(network, data):
    bounds = st.lists(st.sampled_from([0, 1, 1, 2.5]), min_size=network.size, max_size=network.size)
    send, receive = np.array(data.draw(bounds), float), np.array(data.draw(bounds), float)
    send[0] = receive[1] = 1
    network = replace(network, shared_capacity=data.draw(st.booleans()))
    options = {"routing": "optimal", "objective": data.draw(st.sampled_from(OBJECTIVES))}
    reduced, unreduced = (
        scores(make_plan(network, Hose(send, receive), method=method, **options))
        for method in ("lp", "unreduced")
    )
    assert reduced == pytest.approx(unreduced, rel=2e-5)


def best_rates(network, gains, least=0):
    """The paper's program (3) for unit bounds, with a row for every permutation and arc."""
    pairs, arcs, nodes = network.commodities, network.arcs, np.eye(network.size)
    leaving = nodes[:, network.tails] - nodes[:, network.heads]
    supply = np.zeros((len(pairs), network.size, len(pairs)))
    for k, (source, target) in enumerate(pairs):
        supply[k, :, k] = nodes[source] - nodes[target]
    equal = np.hstack([np.kron(np.eye(len(pairs)), leaving), -supply.reshape(-1, len(pairs))])
    orders = list(itertools.permutations(range(network.size)))
    loads = np.kron([[order[s] == t for s, t in pairs] for order in orders], np.eye(arcs))
    result = linprog(
        np.concatenate([np.zeros(loads.shape[1]), -gains]),
        np.pad(loads, ((0, 0), (0, len(pairs)))),
        np.tile(network.capacity, len(orders)),
        equal,
        np.zeros(len(equal)),
        [(0, None)] * loads.shape[1] + [(least, None)] * len(pairs),
    )
    return -result.fun if result.success else None


def throughputs(plan):
    return np.array([entry["throughput"] for entry in plan.figures.details["throughputs"]])


@pytest.mark.parametrize("alpha", [0, 0.5, 1, 3])
def test_no_feasible_direction_raises_the_fair_utility(alpha):
    rates = throughputs(
        make_plan(KITE, "hose:1", routing="optimal", objective=f"alpha-fair:{alpha}")
    )
    gradient = rates**-alpha
    assert best_rates(KITE, gradient) == pytest.approx(gradient @ rates, rel=2e-4)
    assert np.ptp(rates) > 0.1


def test_max_min_sum_raises_the_least_throughput_and_then_the_sum():
    rates = throughputs(make_plan(KITE, "hose:1", routing="optimal", objective="max-min-sum"))
    ones = np.ones(len(rates))
    assert best_rates(KITE, ones, rates.min() * 1.001) is None
    assert best_rates(KITE, ones, rates.min() * (1 - 1e-9)) == pytest.approx(rates.sum())


@pytest.mark.parametrize("routing", ["ecmp", "vlb", "optimal"])
def test_the_reported_throughputs_fill_a_link_and_overload_none(routing):
    plan = make_plan(KITE, "hose:1", routing=routing, objective="proportional-fair")
    loads = throughputs(plan)[:, None] * plan.routing.shares_of(KITE.commodities).toarray()
    orders = itertools.permutations(range(KITE.size))
    matrices = np.array([[order[s] == t for s, t in KITE.commodities] for order in orders])
    assert (matrices @ loads / KITE.capacity).max() == pytest.approx(1)
    assert plan.figures.throughput == throughputs(plan).min()


@pytest.mark.parametrize(("network", "alpha"), [("dring:10,20,80", 50), ("petersen", 1.001)])
def test_an_awkward_alpha_is_solved(network, alpha):
    plan = make_plan(load_network(network), routing="optimal", objective=f"alpha-fair:{alpha}")
    assert plan.figures.details["fair_throughput"] >= planned(
        network, "optimal"
    ).figures.throughput * (1 - 1e-6)


def test_many_throughputs_are_listed_by_orbit():
    plan = planned("fattree:12,10", "optimal", objective="proportional-fair")
    listed = plan.figures.details["throughputs"]
    assert len(listed) == plan.figures.details["commodity_orbits"]
    assert sum(entry["commodities"] for entry in listed) == 60 * 59 > fairness.MAX_LISTED


@pytest.mark.parametrize(
    ("traffic", "objective", "message"),
    [
        ("gravity", "proportional-fair", "needs hose traffic"),
        ("hose", "alpha-fair", "write the objective as alpha-fair:A"),
        ("hose", "alpha-fair:-1", "zero or more"),
        ("hose", "max-min-sum:2", "takes no parameter"),
    ],
)
def test_an_objective_that_cannot_apply_is_refused(traffic, objective, message):
    with pytest.raises(InputError, match=message):
        make_plan(KITE, traffic, routing="optimal", objective=objective)


@settings(max_examples=8)
@given(networks(min_size=4, max_size=6))
def test_first_order_steps_reach_the_exact_optimum(network):
    exact = make_plan(network, routing="optimal").figures.mlu
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stages, "QUICK_VARIABLES", 0)
        figures = make_plan(network, routing="optimal").figures
    assert figures.mlu == pytest.approx(exact, rel=2e-6)
    assert exact * (1 - 2e-6) <= figures.lower_bound <= exact * (1 + 1e-9)


class Countdown:
    """A deadline that passes when it has been looked at often enough, whatever the clock says."""

    remaining = 1000.0

    def __init__(self, looks):
        self.looks = looks

    @property
    def passed(self):
        self.looks -= 1
        return self.looks < 0


@pytest.mark.parametrize(("method", "looks"), [("lp", 150), ("cutting-plane", 25)])
def test_a_time_limit_gives_the_best_routing_so_far_and_a_valid_bound(monkeypatch, method, looks):
    best, ecmp = (planned("zoo:Sprint", routing).figures.mlu for routing in ("optimal", "ecmp"))
    monkeypatch.setattr(optimal, "Deadline", lambda _: Countdown(looks))
    monkeypatch.setattr(stages, "QUICK_VARIABLES", 0)
    plan = make_plan(load_network("zoo:Sprint"), routing="optimal", method=method, time_limit=1)
    assert plan.figures.status == "time-limit"
    assert 0.8 * best < plan.figures.lower_bound <= best * (1 + 1e-9)
    assert best < plan.figures.mlu == evaluate(plan.routing, plan.traffic).mlu < ecmp


def test_the_exact_solver_takes_over_if_the_steps_do_not_converge(monkeypatch):
    monkeypatch.setattr(stages, "QUICK_VARIABLES", 0)
    monkeypatch.setattr(first_order, "_MAX_STEPS", 1)
    assert make_plan(load_network("zoo:Abilene"), routing="optimal").figures.mlu == pytest.approx(
        2.5
    )


def test_a_network_too_large_for_the_program_is_refused_or_bounded(monkeypatch):
    monkeypatch.setattr(optimal, "MAX_SHARES", 100)
    network = load_network("zoo:Abilene")
    with pytest.raises(InputError, match="too large for the exact program"):
        make_plan(network, routing="optimal")
    figures = make_plan(network, routing="optimal", time_limit=60).figures
    assert (figures.status, figures.mlu) == ("heuristic", pytest.approx(3.5))
    assert 1 < figures.lower_bound <= 2.5
