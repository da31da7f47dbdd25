"""Parallel links and skipped waypoints, on real packets."""

import pytest

from steadyroute.emulation import LinkDown, LinkUp, run, start_fabric, unreachable_pairs
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network

from support import CASES, network_of

pytestmark = pytest.mark.live


def test_traffic_moves_to_the_twin_of_a_failed_link():
    network = network_of(("A", "B"), ("A", "B"), ("B", "C", 4))
    plan = make_plan(network, "hose:1", protect="ti-lfa")
    result = run(plan, events=[LinkDown(3, "A", "B#1")], iperf_seconds=0, link_mbps=5, duration=6)
    before = {link.way: link.measured for link in result.links}
    assert (before["A", "B", 1], before["A", "B", 2]) == pytest.approx((0.5, 0.5), rel=0.15)
    (failure,) = result.failures
    assert (failure.link, failure.recovered) == (("A", "B#1"), True)
    assert failure.probe
    assert failure.outage_ms < 50
    assert result.final_mlu == pytest.approx(1, rel=0.1)  # all of it on the twin


def test_two_switches_name_all_their_links_and_the_controller_tells_them_apart():
    plan = make_plan(network_of(("A", "B"), ("A", "B")), protect="ti-mfa:2")
    LinkUp(0, "B#2", "A").check(plan)
    with start_fabric(plan) as fabric:
        fabric.link_down("A", "B#2")
        fabric.settle()
        assert unreachable_pairs(fabric) == []
        status = fabric.controller.status()
        assert status["failures"] == [["A", "B#2"]]
        assert [(link["number"], link["up"]) for link in status["links"]] == [(1, True), (2, False)]
        fabric.link_down("A", "B")
        fabric.settle()
        assert len(unreachable_pairs(fabric)) == 2


def test_a_midpoint_behind_a_failed_bridge_is_skipped():
    network = load_network(CASES / "planning" / "stub.csv")
    plan = make_plan(network, routing="vlb", midpoints=["X"], protect="ti-lfa")
    with start_fabric(plan) as fabric:
        fabric.link_down("C", "X")
        fabric.settle()
        stranded = plan.wiring.host("X").name
        cut = unreachable_pairs(fabric)
        assert len(cut) == 6
        assert all(stranded in pair for pair in cut)
