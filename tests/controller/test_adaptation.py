"""Moving the weights of paths: when it happens, and that only groups change."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyroute.controller import compile_plan, verify
from steadyroute.controller.discovery.placement import Placement
from steadyroute.controller.runtime.installation import Installation
from steadyroute.controller.runtime.tables import Phase, PutGroup, differences
from steadyroute.policies import evaluate, make_plan
from steadyroute.policies.routing.paths.adaptation import Adaptation

from support import multigraphs, planned


@given(
    multigraphs(powers=(0, 1)), st.integers(0, 99), st.sampled_from(["none", "ti-lfa", "ti-mfa:2"])
)
def test_any_weights_change_only_groups_and_give_the_rules_of_that_plan(network, seed, protect):
    plan = make_plan(network, "gravity", routing="smore:3", protect=protect)
    weights = np.random.default_rng(seed).integers(0, 3, len(plan.routing.paths))
    moved = replace(plan, routing=plan.routing.reweighted(weights))
    before = Installation(Placement.of(plan), 0)
    after = before.reweighted(moved.routing)
    for name, rules in compile_plan(moved).switches.items():
        changes = differences(before.tables[name], after.tables[name], Phase.CLEAN, 0)
        assert all(isinstance(change, PutGroup) and change.exists for change in changes)
        assert tuple(after.tables[name].groups.values()) == rules.groups
    result = verify(moved)
    assert result.ok and result.installed_mlu == pytest.approx(evaluate(moved).mlu, rel=0.02)


def play(matrices, packets=1e5, down=()):
    """The utilisation after each interval, and whether the weights moved in it."""
    routing = planned("zoo:Abilene", "smore", "gravity").routing
    adaptation, seen = Adaptation(routing), []
    for matrix in matrices:
        move = adaptation.observe(routing, matrix, matrix / (matrix.sum() or 1) * packets, down)
        routing = move.routing if move else routing
        seen.append(bool(move))
    return routing, seen


def gravity(seed):
    return evaluate(planned("zoo:Abilene", "ecmp", f"gravity:{seed}")).matrix


def test_one_move_reaches_the_optimum_and_noise_moves_nothing():
    noise = np.random.default_rng(0).lognormal(0, 0.03, (20, 11, 11))
    routing, moved = play(gravity(3) * noise)
    assert moved == [True] + [False] * 19
    best = planned("zoo:Abilene", "smore", "gravity:3").figures.mlu
    assert evaluate(routing, gravity(3)).mlu <= 1.05 * best


def test_a_few_packets_or_none_move_nothing():
    assert play([gravity(3)], packets=20)[1] == play([gravity(3) * 0])[1] == [False]


def test_traffic_that_swings_is_followed_by_its_mean():
    moved = play([gravity(3), gravity(4)] * 6)[1]
    assert moved[:3] == [True] * 3 and sum(moved[6:]) <= 1


def test_paths_over_a_failed_link_are_left_even_without_traffic():
    routing, moved = play([gravity(0) * 0] * 2, down=[3])
    assert moved == [True, False]
    assert (routing.weights * (1 - routing.avoiding([3]))).max() == 0


def test_a_plan_without_paths_is_refused(cli):
    cli("plan", "ring:4", "-o", "plan.json")
    assert (
        "ecmp has none; plan with smore" in cli("controller", "plan.json", "--adapt", 2).refusal()
    )
