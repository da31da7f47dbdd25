"""Fast reroute on real packets, with the controller stopped."""

import random

import pytest

from steadyroute.controller import compile_plan
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.emulation import Flap, LinkUp, SilentLoss, SwitchDown, SwitchUp, run, start_fabric
from steadyroute.emulation.measure.capture import trace, trace_pairs
from steadyroute.policies import make_plan
from steadyroute.policies.protection.backup_search import dependencies

from support import THREE_WAYS, planned

pytestmark = pytest.mark.live


def fail(fabric, links, change="link_down"):
    for link in links:
        getattr(fabric, change)(*fabric.plan.network.link_names(link))
    fabric.settle()


@pytest.mark.parametrize(("scheme", "delivers"), [("ti-lfa", False), ("ti-mfa", True)])
def test_two_failures_make_ti_lfa_loop_until_the_ttl_ends_and_ti_mfa_deliver(scheme, delivers):
    with start_fabric(make_plan(THREE_WAYS, protect=scheme)) as fabric:
        fabric.controller.kill()
        fail(fabric, [THREE_WAYS.link("m", "t"), THREE_WAYS.link("r", "t")])
        (seen,) = trace(fabric, "m", "t")
    assert seen.delivered == delivers
    if delivers:
        assert seen.switches == ["m", "r", "m", "l", "t"]
    else:
        assert seen.switches[:6] == ["m", "r"] * 3
        assert 100 < len(seen.hops) <= 255


def test_hypercube_delivers_through_three_nested_failures():
    plan = planned("hypercube:4", protect="hypercube")
    network, graph = plan.network, dependencies(plan.network, plan.protection.paths)
    nested = [0]
    while len(nested) < 3:
        nested.append(max(graph[nested[-1]]))
    pairs = [(network.switches[s], network.switches[t]) for s, t in network.commodities]
    with start_fabric(plan) as fabric:
        fabric.controller.kill()
        fail(fabric, nested)
        traces = trace_pairs(fabric, pairs)
    assert all(seen.delivered for seen in traces)
    replaced_hops = sum(len(plan.protection.paths[link]) - 2 for link in nested)
    assert len(traces[0].hops) - 1 >= 1 + replaced_hops


@pytest.mark.parametrize(
    ("network", "routing", "scheme"),
    [
        ("zoo:Abilene", "optimal", "ti-mfa:2"),
        ("zoo:Abilene", "ecmp", "ti-mfa:2,no-flush"),
        ("petersen", "optimal", "arborescence"),
        ("petersen", "ecmp", "backup-paths:2"),
    ],
)
def test_real_probes_go_where_the_verifier_says(network, routing, scheme):
    plan = planned(network, routing, protect=scheme)
    names, host = plan.network.switches, plan.wiring.host
    model = FabricModel(plan, compile_plan(plan))
    pairs = [(names[s], names[t]) for s, t in plan.network.commodities]
    generator, outcomes = random.Random(1), set()
    with start_fabric(plan) as fabric:
        fabric.controller.kill()
        for size in (1, 2, 2, 5):  # the last is past the guarantee
            failed = frozenset(generator.sample(range(len(plan.network.links)), size))
            fail(fabric, failed)
            for seen in trace_pairs(fabric, pairs, patience=0.2):
                possible = list(model.paths(host(seen.source), host(seen.target), failed))
                assert (list(map(plan.network.index, seen.switches)), seen.delivered) in possible
                outcomes.add(seen.delivered)
            fail(fabric, failed, "link_up")
    assert outcomes == {True, False}


def test_a_run_recovers_from_silent_loss_flapping_and_a_switch_failure():
    events = [
        SilentLoss(0.5, "0", "1"),
        LinkUp(1.5, "0", "1"),
        Flap(3, "2", "3", count=2),
        SwitchDown(5, "4"),
        SwitchUp(6, "4"),
    ]
    result = run(planned("ring:6", protect="ti-mfa"), events=events, duration=7, iperf_seconds=0)
    assert [failure.kind for failure in result.failures] == ["silent-loss", "flap", "switch-down"]
    assert all(f.probe and f.recovered and f.outage_ms < 300 for f in result.failures)
    assert result.failures[0].outage_ms > 5  # the loss was real, and lasted until BFD saw it
    assert [repair.recovered for repair in result.repairs] == [True, True]
