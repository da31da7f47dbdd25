"""The verifier's shared states give what following every pair by itself gives."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from steadyroute.controller import compile_plan, verify
from steadyroute.controller.rules import SetField
from steadyroute.controller.verifier import states
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.policies import make_plan
from steadyroute.policies.model.evaluator import worst_case

from support import multigraphs, planned


def pair_by_pair(plan, rules, failures):
    network, fabric = plan.network, FabricModel(plan, rules)
    lost, looping, stretch, stack, mlus = 0, 0, 1, 0, []
    for size in range(failures + 1):
        for failed in map(frozenset, itertools.combinations(range(len(network.links)), size)):
            shortest = network.without_links(failed).paths.distance
            shares = np.zeros((network.size**2, network.arcs))
            for s, t in network.commodities:
                seen = fabric.journey(
                    *(plan.wiring.host(network.switches[x]) for x in (s, t)), failed
                )
                shares[s * network.size + t, seen.arcs] = seen.shares
                lost += bool(seen.loss) and math.isfinite(shortest[s, t])
                looping, stack = looping + seen.loops, max(stack, seen.max_stack)
                stretch = max(stretch, 0 if seen.loss else seen.length / shortest[s, t])
            mlus.append(worst_case(network, plan.traffic, sparse.csc_array(shares)).mlu)
    return [lost, looping, stack, stretch, max(mlus), *mlus[1 : 1 + len(network.links)]]


def assert_same(plan, rules, failures):
    found = verify(plan, failures, rules=rules)
    figures = [found.lost, found.looping, found.max_stack, found.max_stretch, found.failure_mlu]
    figures += [each.mlu for each in found.by_failure]
    assert figures == pytest.approx(pair_by_pair(plan, rules, failures), rel=1e-6)
    return found


@given(
    multigraphs(max_size=5, powers=(0, 1)),
    st.sampled_from(["ecmp", "optimal", "vlb"]),
    st.sampled_from(["hose", "gravity"]),
    st.sampled_from(["none", "ti-lfa", "ti-mfa:2", "backup-paths:1", "arborescence"]),
    st.data(),
)
def test_with_any_rule_missing(network, routing, traffic, protect, data):
    plan = make_plan(network, traffic, routing=routing, protect=protect, hosts_per_switch=1)
    rules = compile_plan(plan)
    name = data.draw(st.sampled_from(network.switches))
    flows = list(rules.switches[name].flows)
    del flows[data.draw(st.integers(0, len(flows) - 1))]
    broken = {**rules.switches, name: replace(rules.switches[name], flows=tuple(flows))}
    assert_same(plan, replace(rules, switches=broken), 2)


def test_the_compiled_loop_agrees_and_a_full_graph_starts_anew(monkeypatch):
    monkeypatch.setattr(states, "_PLAIN_ENTRIES", 0)
    monkeypatch.setattr(states, "_ROOM", 50)
    monkeypatch.setattr("steadyroute.controller.verifier.checker._MAX_STATES", 0)
    plan = planned("petersen", "two-segment", protect="ti-lfa")
    assert assert_same(plan, compile_plan(plan), 2).looping


def test_rules_that_keep_the_port_of_arrival_are_told_apart_by_it():
    plan = planned("ring:5", "vlb", protect="ti-lfa")
    rules, forget = compile_plan(plan), SetField("in_port", 0)
    switches = {
        name: replace(
            switch,
            flows=tuple(
                replace(flow, actions=tuple(a for a in flow.actions if a != forget))
                for flow in switch.flows
            ),
        )
        for name, switch in rules.switches.items()
    }
    assert (
        "came in on"
        in assert_same(plan, replace(rules, switches=switches), 1).counterexample.reason
    )
