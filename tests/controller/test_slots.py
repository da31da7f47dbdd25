import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from steadyroute.controller.compiler.slots import bucket_weights, switch_shares


def test_the_model_gives_the_splits_measured_on_open_vswitch():
    assert switch_shares((70, 30)) == (11 / 16, 5 / 16)
    assert switch_shares((1, 1, 1)) == (6 / 16, 5 / 16, 5 / 16)
    assert switch_shares((1, 300)) is None


@settings(max_examples=200)
@given(st.lists(st.floats(0.001, 1), min_size=1, max_size=12))
def test_the_switch_splits_within_one_slot_of_the_plan(volumes):
    shares = tuple(volume / sum(volumes) for volume in volumes)
    buckets = bucket_weights(shares)
    installed = [0.0] * len(shares)
    for (position, _), share in zip(
        buckets, switch_shares(tuple(w for _, w in buckets)), strict=True
    ):
        installed[position] += share
    assert installed == pytest.approx(shares, abs=1 / 256)


def test_a_bucket_limit_keeps_the_largest_shares():
    assert bucket_weights((0.1, 0.45, 0.45), max_buckets=2) == ((1, 8), (2, 8))


@settings(max_examples=200)
@given(st.lists(st.floats(0.001, 1), min_size=1, max_size=12), st.integers(1, 8), st.integers(0, 9))
def test_a_bucket_limit_holds_and_the_switch_can_follow_the_weights(volumes, limit, turn):
    buckets = bucket_weights(tuple(volume / sum(volumes) for volume in volumes), limit, turn)
    assert 1 <= len(buckets) <= limit
    assert min(volumes[i] for i, _ in buckets) >= sorted(volumes)[-limit:][0] * (1 - 1e-12)
    assert all(switch_shares(tuple(weight for _, weight in buckets)))


def test_switches_keep_different_ones_of_equal_shares():
    kept = [[i for i, _ in bucket_weights((0.25,) * 4, 2, turn)] for turn in (0, 1)]
    assert kept == [[0, 1], [2, 3]]
