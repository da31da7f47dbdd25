"""Explicit paths on real packets: a user's own routing, and weights that follow the traffic."""

import shutil
import time
from pathlib import Path

import pytest

from steadyroute.emulation import start_fabric
from steadyroute.emulation.measure.counters import Counters
from steadyroute.emulation.measure.load import offering
from steadyroute.emulation.measure.probes import ProbeStream, longest_path
from steadyroute.policies import evaluate, make_plan
from steadyroute.topologies import load_traffic

from support import ROOT

pytestmark = pytest.mark.live
INTERVAL = 1.5


def test_one_scenario_runs_a_users_routing_and_another_into_one_report(cli):
    shutil.copy(ROOT / "examples" / "two_shortest.py", "mine.py")
    Path("both.yaml").write_text(
        "network: ring:5\nroutings: [mine.py:paths, raecke]\nprotection: ti-lfa\niperf_seconds: 0\n"
        "duration: 2\ntimeline: [{at: 1, fail: [0, 1]}]\n"
        "expect: {measured_mlu: {near: predicted_mlu, within: 8%}, unrecovered: 0}\n"
    )
    result = cli("run", "both.yaml", "-o", "out", "--json").json
    assert [(run["routing"], run["unreachable_pairs"]) for run in result["runs"]] == [
        ("mine.py:paths", 0),
        ("raecke", 0),
    ]
    assert result["runs"][0]["predicted_mlu"] == 2
    assert all(name in Path(result["page"]).read_text() for name in ("mine-py-paths", "raecke"))


def test_adapt_follows_a_shift_by_groups_alone_without_loss_and_then_stays_still():
    plan = make_plan("zoo:Abilene", "gravity:1", routing="smore", protect="ti-lfa")
    first, second = (load_traffic(plan, f"gravity:{seed}").series[0].matrix(11) for seed in (1, 3))
    best = make_plan(plan, second, routing="smore").figures.mlu
    assert evaluate(plan, second).mlu > 1.25 * best
    mbps = 6 / best

    def moves():
        return fabric.controller.status()["event_counts"].get("adapted", 0)

    def flows():
        return [
            sorted(fabric.ofctl(name, "dump-flows", "--no-stats").splitlines()) for name in names
        ]

    names = plan.network.switches
    with start_fabric(plan, adapt=INTERVAL) as fabric, offering(fabric, 60) as load:
        before, counters = flows(), Counters(fabric)
        load.offer(first * mbps)
        time.sleep(2 * INTERVAL)
        stream = ProbeStream(fabric, longest_path(plan), rate=500)
        load.offer(second * mbps)
        time.sleep(3 * INTERVAL)
        settled, start = moves(), counters.read()
        time.sleep(4 * INTERVAL)
        measured = counters.read().mbps_since(start).max() / mbps
        seen = stream.finish()
        assert measured == pytest.approx(best, rel=0.1)
        assert (seen.lost_packets, seen.sent_packets > 4000) == (0, True)
        assert moves() == settled >= 1
        assert flows() == before


def test_a_scenario_plays_a_series_and_the_weights_follow(cli):
    Path("first.csv").write_text("source,target,demand\n0,1,1\n")
    Path("series.json").write_text(
        "[[[0,0,0,0],[1,0,0,0],[0,0,0,0],[0,0,0,0]],[[0,0,0,0],[0,0,1,0],[0,0,0,0],[0,0,0,0]]]"
    )
    Path("play.yaml").write_text(
        "network: ring:4\ntraffic: first.csv\nrouting: smore\noptions: {method: shortest}\n"
        "iperf_seconds: 0\nfabric: {adapt: 1}\nduration: 9\n"
        "timeline: [{at: 0.5, traffic: series.json, every: 4.2}]\n"
    )
    changes = cli("run", "play.yaml", "--json").json["traffic_changes"]
    assert [(c["predicted_mlu"], c["adapted_mlu"]) for c in changes] == [
        (1, pytest.approx(0.5))
    ] * 2
    assert [change["measured_mlu"] for change in changes] == pytest.approx([0.5, 0.5], rel=0.15)
