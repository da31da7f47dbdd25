import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyroute import InputError
from steadyroute.controller import compile_plan, rules, verify
from steadyroute.controller.compiler.diagnostics import diagnostic_flows
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.policies import make_plan

from support import networks, planned, segment_plans

SIX = ["ring:6", "complete:5", "hypercube:3", "hypercube:4", "fattree:4", "zoo:Abilene"]


@pytest.mark.parametrize("routing", ["ecmp", "optimal"])
@pytest.mark.parametrize("network", SIX)
def test_the_rules_deliver_what_the_plan_claims(network, routing):
    plan = planned(network, routing)
    result = verify(plan)
    assert result.installed_mlu == pytest.approx(plan.figures.mlu, rel=0.02)
    assert (result.lost, result.failure_sets, result.exhaustive) == (0, 1, True)


@pytest.mark.parametrize("routing", ["ecmp", "optimal"])
def test_ti_lfa_survives_each_single_failure_and_no_protection_does_not(routing):
    protected = verify(planned("zoo:Abilene", routing, protect="ti-lfa"))
    assert (protected.lost, protected.failure_sets, protected.counterexample) == (0, 15, None)
    bare = verify(planned("zoo:Abilene", routing), failures=1)
    assert bare.lost > 0
    assert bare.counterexample.reason == "it is sent over a failed link"


def test_losses_are_counted_by_failure_set_and_pair():
    # On a ring of five, each link is on the one shortest path of six ordered pairs.
    assert verify(planned("ring:5"), failures=1).lost == 5 * 6


@given(segment_plans("ti-lfa"))
def test_any_segment_lists_compile_to_their_shares_and_survive_a_failure(plan):
    network = plan.network
    fabric = FabricModel(plan, compile_plan(plan))
    for pair, wanted in zip(
        network.commodities, plan.routing.shares_of(network.commodities).toarray(), strict=True
    ):
        journey = fabric.journey(*(plan.wiring.hosts[end] for end in pair))
        assert np.bincount(journey.arcs, journey.shares, network.arcs) == pytest.approx(
            wanted, abs=0.03
        )
    result = verify(plan)
    assert result.max_stack <= 3
    # A list through a switch that a bridge cuts off cannot be finished, whatever the repair.
    if not nx.has_bridges(network.graph()):
        assert result.lost == 0


@given(networks(), st.sampled_from(["ecmp", "optimal"]))
def test_ti_lfa_protects_any_weighted_network_and_no_loop_is_endless(network, routing):
    plan = make_plan(network, "gravity", routing=routing, protect="ti-lfa")
    assert verify(plan).lost == 0
    assert verify(plan, failures=2).endless == 0


def test_skipping_failures_that_a_packet_does_not_meet_changes_no_count():
    plan = planned("zoo:Abilene", "optimal", protect="ti-lfa")
    network, fabric = plan.network, FabricModel(plan, compile_plan(plan))
    lost = 0
    for failed in map(frozenset, itertools.combinations(range(14), 2)):
        parts = network.components(failed)
        for source, target in network.commodities:
            journey = fabric.journey(plan.wiring.hosts[source], plan.wiring.hosts[target], failed)
            lost += bool(journey.loss) and parts[source] == parts[target]
    assert verify(plan, failures=2).lost == lost > 0


def edited(compiled, change):
    switches = {
        name: replace(
            switch, flows=tuple(replace(f, actions=change(f.actions)) for f in switch.flows)
        )
        for name, switch in compiled.switches.items()
    }
    return replace(compiled, switches=switches)


def test_dropping_any_rule_that_ip_packets_use_is_noticed():
    plan = planned("leafspine:2,2", protect="ti-lfa")
    compiled = compile_plan(plan)
    leaf = compiled.switches["0"]
    unused = {rules.Match("eth_type", rules.ARP), rules.Match("mpls_bos", 0)}
    used = [
        f
        for f in set(leaf.flows) - set(diagnostic_flows(1))
        if f.actions and f.match and not unused & set(f.match)
    ]
    assert len(used) > 10
    for flow in used:
        broken = replace(leaf, flows=tuple(f for f in leaf.flows if f is not flow))
        assert not verify(
            plan, rules=replace(compiled, switches={**compiled.switches, "0": broken})
        ).ok, flow


@pytest.mark.parametrize(
    ("unwanted", "reason"),
    [
        (lambda a: a == rules.HashFlow(), "would not split flows"),
        (lambda a: a == rules.SetField("in_port", 0), "the port it came in on"),
    ],
)
def test_known_traps_of_the_switch_are_modelled(unwanted, reason):
    plan = planned("ring:6", protect="ti-lfa")
    broken = edited(
        compile_plan(plan), lambda actions: tuple(a for a in actions if not unwanted(a))
    )
    assert reason in verify(plan, rules=broken).counterexample.reason


def test_ttl_faults_are_noticed():
    plan = planned("ring:6", protect="ti-lfa")
    ageless = edited(
        compile_plan(plan), lambda actions: tuple(a for a in actions if a != rules.DecrementTtl())
    )
    assert verify(plan, failures=2, rules=ageless).endless > 0
    short = edited(
        compile_plan(plan),
        lambda actions: tuple(
            rules.SetTtl(3) if isinstance(a, rules.SetTtl) else a for a in actions
        ),
    )
    assert "TTL" in verify(plan, failures=0, rules=short).counterexample.reason


def test_sampling_is_said():
    result = verify(planned("zoo:Abilene", protect="ti-lfa"), failures=3, max_sets=60)
    assert (result.exhaustive, result.failure_sets) == (False, 61)


@pytest.mark.parametrize("protect", ["none", "ti-lfa"])
def test_one_switch_compiles_as_it_does_among_all_and_epochs_share_no_number(protect):
    plan = planned("zoo:Abilene", "optimal", protect=protect)
    whole, other = compile_plan(plan), compile_plan(plan, epoch=1)
    assert compile_plan(plan, ["Denver"]).switches == {"Denver": whole.switches["Denver"]}
    assert not whole.labels.keys() & other.labels.keys()
    ids = [{group.id for group in c.switches["Denver"].groups} for c in (whole, other)]
    assert ids[0] and not ids[0] & ids[1]


def test_a_fabric_with_too_many_rules_is_refused_with_the_estimate():
    with pytest.raises(InputError, match=r"about 2,000,000 rules or more.*--switch"):
        verify(planned("fatclique:10,10,10"))
