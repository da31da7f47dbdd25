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
