"""Capacities that span 1e5, parallel links and bridges, against programs over all routes."""

import pytest

from steadyroute.policies import make_plan
from steadyroute.policies.model.forms.splits import SplitRouting
from steadyroute.policies.routing.optimal.hose import stages
from steadyroute.policies.routing.optimal.polyhedral import optimal
from steadyroute.policies.routing.ospf.matrices.bound import flow_bound
from steadyroute.progress import Deadline
from steadyroute.topologies import Demands, load_network
from steadyroute.topologies.traffic.matrices import Matrices

from path_programs import KINDS, Truth, all_midpoints, multigraph, traffic_of
from support import ROOT, network_of

CASES = ROOT / "tests" / "cases" / "planning"
GOALS = [(kind, "ratio" if kind == "any" else "mlu") for kind in KINDS]
GOALS += [("series", "ratio"), ("budget", "ratio")]


@pytest.mark.parametrize(
    ("flags", "key", "value"),
    [
        ("--routing optimal", "mlu", 620 / 11),
        ("--objective ratio", "ratio", 11),
        ("--load 0.5", "mlu", 5.5),
    ],
)
def test_a_program_that_the_interior_point_method_called_infeasible(cli, flags, key, value):
    traffic = ("--traffic", CASES / "spread-demand.csv")
    outcome = cli("plan", CASES / "spread.yaml", *traffic, *flags.split(), "--json")
    assert outcome.json[key] == pytest.approx(value)
    assert "time" not in outcome.json["status"] + outcome.err


def assert_optimal(plan, truth, best, tolerance=2e-5):
    figures = plan.figures
    value = getattr(figures, plan.options.objective)
    assert figures.status == "optimal"
    assert value == pytest.approx(truth.value(plan.routing))
    assert value == pytest.approx(best, rel=tolerance)
    assert best * (1 - tolerance) <= figures.lower_bound <= best * (1 + 1e-6)


@pytest.mark.parametrize("seed", [8, 15, 22])
@pytest.mark.parametrize(("kind", "objective"), GOALS)
def test_every_exact_method_finds_the_optimum(kind, objective, seed):
    network = multigraph(seed)
    traffic = traffic_of(network, kind, seed)
    truth = Truth(network, traffic, objective == "ratio")
    best = truth.optimum()
    for method in ["lp", "cutting-plane"] + ["unreduced"] * ("hose" in kind):
        options = {"objective": objective, "method": method, "gap": 1e-5}
        assert_optimal(make_plan(network, traffic, routing="optimal", **options), truth, best)
    plan = make_plan(network, traffic, routing="two-segment", objective=objective)
    assert_optimal(plan, truth, truth.optimum(all_midpoints(network)))


@pytest.mark.parametrize("seed", [0, 1, 2, 166])
@pytest.mark.parametrize(("kind", "objective"), [GOALS[1], *GOALS[-4:-2], GOALS[-1]])
def test_so_do_the_methods_for_large_networks(monkeypatch, kind, objective, seed):
    monkeypatch.setattr(stages, "QUICK_VARIABLES", 0)
    monkeypatch.setattr(optimal, "SMALL_PROGRAM", 0)
    monkeypatch.setattr(optimal, "_FIRST_ROUNDS", 1)
    network = multigraph(seed)
    truth = Truth(network, traffic_of(network, kind, seed), objective == "ratio")
    plan = make_plan(network, truth.traffic, routing="optimal", objective=objective, gap=1e-4)
    assert_optimal(plan, truth, truth.optimum(), 1e-4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["matrix", "series"])
def test_the_bound_for_matrices_and_their_scaling(kind, seed):
    network = multigraph(seed)
    traffic = traffic_of(network, kind, seed)
    bound = flow_bound(network, traffic, Deadline())
    assert (bound.value, bound.exact) == (pytest.approx(Truth(network, traffic).optimum()), True)
    if kind == "matrix":
        scaled = make_plan(network, traffic, load=0.5).traffic
        assert Truth(network, scaled).optimum() == pytest.approx(0.5)


def test_fair_rates_far_apart_are_each_exact():
    """On a line, a pair gets about its thinnest link's capacity over the hose's bound."""
    network = network_of(("a", "b", 1e11), ("b", "c", 1e6))
    plan = make_plan(network, "hose:1e8", routing="optimal", objective="proportional-fair")
    rates = {
        e["source"] + e["target"]: e["throughput"] for e in plan.figures.details["throughputs"]
    }
    expected = dict.fromkeys(["ab", "ba"], 1e3) | dict.fromkeys(["ac", "ca", "bc", "cb"], 1e-2)
    assert rates == pytest.approx(expected, rel=1e-4)


def test_a_routing_that_misses_its_bound_is_not_called_optimal(monkeypatch, caplog):
    monkeypatch.setattr(SplitRouting, "from_flows", lambda network, _: SplitRouting(network, {}))
    figures = make_plan(
        load_network("ring:5"), "gravity", routing="optimal", time_limit=600
    ).figures
    assert figures.status == "heuristic"
    assert figures.lower_bound < figures.mlu
    assert "precision" in caplog.text
    assert "time limit" not in caplog.text


def test_a_tiny_demand_stays_off_a_thin_link():
    network = network_of(("a", "t", 1e11), ("b", "t", 1), ("b", "c", 1e11), ("c", "t", 1e11))
    traffic = Matrices(4, (Demands.of([(0, 1, 1e11), (2, 1, 1e3)]),))
    figures = make_plan(network, traffic, routing="optimal").figures
    assert (figures.status, figures.mlu) == ("optimal", pytest.approx(1))
