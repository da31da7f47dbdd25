"""Small inputs that each stand for a kind of wrong answer, and the right values."""

import json

import pytest

from steadyroute import InputError
from steadyroute.controller import verify
from steadyroute.policies import evaluate, load_plan, make_plan, reconfigure, save_plan
from steadyroute.policies.plan.replanning import replan
from steadyroute.topologies import load_network, load_traffic

from support import CASES, FIXTURES, planned

PLANNING = CASES / "planning"
THIN = (PLANNING / "thin.csv", "--traffic", PLANNING / "thin-demand.csv", "--routing", "optimal")


@pytest.mark.parametrize(
    ("network", "traffic", "kept", "merged"),
    [
        ("parallel.graph", "parallel.demands", 1, 1.5),
        ("parallel-backup.csv", "parallel-demand.csv", 2, 0.2),
    ],
)
def test_each_parallel_link_is_a_next_hop_with_its_own_weight(cli, network, traffic, kept, merged):
    command = ("plan", PLANNING / network, "--traffic", PLANNING / traffic, "--json")
    figures = cli(*command).json
    assert (figures["mlu"], figures["installed_mlu"]) == pytest.approx((kept, kept))
    assert cli(*command, "--parallel", "merge").json["mlu"] == pytest.approx(merged)


@pytest.mark.parametrize(
    "protect", ["ti-lfa", "ti-mfa:2", "ti-mfa:2,no-flush", "backup-paths:1", "arborescence"]
)
def test_a_midpoint_behind_a_bridge_costs_no_packet(protect):
    plan = make_plan(load_network(PLANNING / "stub.csv"), routing="vlb", protect=protect)
    result = verify(plan)
    assert (result.lost, result.looping, result.failure_sets > 4) == (0, 0, True)


def test_waypoints_on_measured_traffic_cost_no_packet():
    plan = planned("sndlib:abilene", "joint", "dataset", flows_per_pair=8, protect="ti-lfa")
    assert verify(plan).lost == 0


def test_a_required_midpoint_is_not_skipped_also_after_saving(tmp_path):
    network = load_network(PLANNING / "stub.csv")
    plan = make_plan(network, routing="two-segment", midpoints=["X"], protect="ti-lfa")
    save_plan(plan, tmp_path / "plan.json")
    lost = verify(load_plan(tmp_path / "plan.json")).counterexample
    assert lost.failed_links == [("C", "X")]
    assert "no repair" in lost.reason  # dropped, and not delivered past the middlebox


@pytest.mark.parametrize("limit", [(), ("--max-buckets", 2)])
def test_a_share_is_not_rounded_up_onto_a_thin_link(cli, limit):
    outcome = cli("plan", *THIN, *limit, "-o", "plan.json", "--json")
    assert outcome.json["mlu"] == pytest.approx(90 / 100.2)
    checked = cli("verify", "plan.json", "--json")
    assert checked.json["installed_mlu"] <= 0.9
    assert "installed rules" not in outcome.err + checked.err


def test_plan_and_verify_warn_when_the_rules_deliver_less(cli):
    planning = cli("plan", "complete:5", "--routing", "optimal", "--max-buckets", 2, "-o", "p.json")
    for outcome in (planning, cli("verify", "p.json")):
        assert outcome.status == 0
        assert "above the planned 0.4; a select group has 2 buckets" in outcome.err


def test_an_unfinished_check_is_no_pass(cli):
    cli("plan", "zoo:Abilene", "--protect", "ti-mfa:2", "-o", "plan.json")
    assert cli("verify", "plan.json", "--time-limit", 1e-9).status == 1
    plan = load_plan("plan.json")

    def one_set_in_time(plan, sets, deadline):
        from steadyroute.controller.verifier.checker import Tally

        return Tally(failure_sets=1)

    result = verify(plan, spread=one_set_in_time)
    assert (result.lost, result.finished, result.exhaustive, result.ok) == (0, False, False, False)


def test_verify_works_the_mlu_out_again(cli, tmp_path):
    cli("plan", "ring:6", "-o", "plan.json")
    document = json.loads((tmp_path / "plan.json").read_text())
    document["figures"]["mlu"] = 0.1
    (tmp_path / "plan.json").write_text(json.dumps(document))
    outcome = cli("verify", "plan.json", "--json")
    assert outcome.json["mlu"] == 2
    assert "states an mlu of 0.1, but its routing gives 2" in outcome.err


@pytest.mark.parametrize(
    ("routing", "traffic"),
    [
        ("waypoints", "gravity"),
        ("joint", "gravity"),
        ("two-segment-uniform", "hose"),
        ("optimal", "any"),
        ("ecmp", "any"),
    ],
)
def test_replanning_under_the_ratio_equals_planning_afresh(routing, traffic):
    plan = planned("complete:4", routing, traffic, objective="ratio")
    smaller = plan.network.without_links([plan.network.link("0", "1")])
    fresh = make_plan(smaller, traffic, routing=routing, objective="ratio")
    assert replan(plan, [("0", "1")]).figures.ratio == pytest.approx(fresh.figures.ratio, rel=0.02)


@pytest.mark.parametrize("given", [{}, {"gap": 0.01}, {"gap": 0.3}])
def test_a_gap_means_the_same_after_saving(tmp_path, given):
    plan = make_plan(load_network("ring:4"), "gravity", routing="ospf", method="milp", **given)
    save_plan(plan, tmp_path / "plan.json")
    options = load_plan(tmp_path / "plan.json").options
    assert (options, options.gap_given) == (plan.options, bool(given))
    assert not load_plan(FIXTURES / "plan-v1-ecmp.json").options.gap_given


@pytest.mark.parametrize(
    ("made_for", "spec", "cause"),
    [
        ("ring:8", "hose", "among 8 switches, not 11"),
        ("ring:12", "gravity", "among 12 switches, not 11"),
        ("ring:11", "gravity", "'0' in the place of 'New York'"),
        ("ring:11", "box:uniform,2", "in the place of"),
        ("zoo:Abilene", "any", "what the links of zoo:Abilene can carry"),
    ],
)
def test_another_networks_traffic_is_refused(made_for, spec, cause):
    network = load_network("zoo:Abilene", capacity=3)
    traffic = load_traffic(load_network(made_for), spec)
    routing = make_plan(network).routing
    for call, first in ((make_plan, network), (evaluate, routing), (reconfigure, network)):
        with pytest.raises(InputError, match=cause):
            call(first, traffic)


def test_traffic_stays_good_for_the_same_switches_with_other_links():
    ring = load_network("ring:4")
    assert make_plan(ring.without_links([0]), load_traffic(ring, "hose")).figures.mlu == 2
