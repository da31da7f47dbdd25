"""The methods for large networks, made to run on small ones, against the plain methods."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from steadyroute.policies import PlanOptions, make_plan
from steadyroute.policies.model import evaluator
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.routing.optimal.hose import optimal, stages
from steadyroute.policies.routing.two_segment.problem import Problem
from steadyroute.policies.routing.two_segment.products import SparseLegs
from steadyroute.topologies import load_network, load_traffic
from steadyroute.topologies.network import crossings
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.workers import threads

from support import multigraphs, planned


@given(multigraphs(), st.booleans(), st.data())
def test_ecmp_link_by_link_is_ecmp_pair_by_pair(monkeypatch, network, shared, data):
    network = replace(network, shared_capacity=shared)
    routing = SegmentRouting(network)
    by_link = sparse.hstack([shares for _, shares in crossings.ecmp_crossings(network)])
    assert by_link.toarray() == pytest.approx(network.by_resource(routing.shares).toarray())
    bounds = data.draw(st.lists(st.integers(1, 2), min_size=network.size, max_size=network.size))
    hose = Hose(np.array(bounds, float), np.array(bounds[::-1], float))
    plain = evaluator.evaluate(routing, hose).mlu
    with monkeypatch.context() as patch:
        patch.setattr(evaluator, "_HUGE", 0)
        patch.setattr(evaluator, "_SPARSE_SIZE", 0)
        assert evaluator.evaluate(routing, hose).mlu == pytest.approx(plain)


def test_sparse_legs_give_the_dense_products():
    network = load_network("jellyfish:12,3")
    problem = Problem.of(network, load_traffic(network), PlanOptions())
    generator, legs = np.random.default_rng(0), SparseLegs(problem.legs)
    splits, tolls = generator.random((12, 12, 12)), generator.random((12, 12, network.arcs))
    assert legs.shares(splits) == pytest.approx(problem.shares(splits))
    assert legs.costs(tolls) == pytest.approx(problem.costs(tolls))


def test_the_descent_in_threads_brackets_the_exact_optimum(monkeypatch):
    exact = planned("zoo:Abilene", "two-segment", method="lp").figures.mlu
    monkeypatch.setattr(threads, "_WORTH_THREADS", 0)
    monkeypatch.setattr(threads, "_CACHED", 1000)
    found = make_plan(load_network("zoo:Abilene"), routing="two-segment", method="adversarial")
    assert found.figures.lower_bound <= exact * (1 + 1e-6)
    assert found.figures.mlu == pytest.approx(exact, rel=0.01)


def test_optimal_stops_within_a_gap_that_was_asked_for(monkeypatch):
    monkeypatch.setattr(stages, "QUICK_VARIABLES", 0)
    figures = make_plan(load_network("zoo:Abilene"), routing="optimal", gap=0.05).figures
    assert figures.lower_bound <= 2.5 <= figures.mlu <= 1.05 * figures.lower_bound
    assert figures.mlu > 1.0001 * figures.lower_bound


def test_optimal_falls_back_on_two_segments_and_not_on_ecmp(monkeypatch, caplog):
    monkeypatch.setattr(optimal, "_TWO_SEGMENT_SIZES", (0, 300))
    network = load_network("zoo:Abilene")
    assert make_plan(network, routing="optimal", time_limit=200).figures.status == "optimal"
    monkeypatch.setattr(optimal, "MAX_SHARES", 0)
    figures = make_plan(network, routing="optimal", time_limit=200).figures
    assert figures.lower_bound <= 2.5
    assert figures.mlu == pytest.approx(planned("zoo:Abilene", "two-segment").figures.mlu)
    assert (figures.status, "a two-segment routing" in caplog.text) == ("heuristic", True)
    assert figures.details.keys() >= {"variables", "commodity_orbits"}
