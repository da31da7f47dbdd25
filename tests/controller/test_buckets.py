import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from steadyroute.controller.compiler.buckets import bucket_weights, slots_for, switch_shares

VOLUMES = st.lists(st.floats(-7, 0).map(lambda power: 10**power), min_size=1, max_size=40)


def installed(volumes, *limit):
    shares = tuple(volume / sum(volumes) for volume in volumes)
    positions, weights = zip(*bucket_weights(shares, *limit), strict=True)
    return np.array(shares), np.bincount(positions, switch_shares(weights), len(shares))


def test_the_model_gives_the_slots_measured_on_open_vswitch():
    assert switch_shares((70, 30)) == (11 / 16, 5 / 16)
    assert switch_shares((1, 1, 1)) == (6 / 16, 5 / 16, 5 / 16)


@pytest.mark.parametrize("weights", [(65535, 32768, 1), (300, 1, 200, 200, 0), (9000, 7000, 30)])
def test_the_model_of_the_largest_draw_agrees_with_drawing(weights):
    draws = np.random.default_rng(0).integers(65536, size=(400_000, len(weights)))
    drawn = np.bincount((draws * weights).argmax(axis=1), minlength=len(weights)) / len(draws)
    assert switch_shares(weights) == pytest.approx(drawn, abs=0.002)


def test_the_weights_are_those_that_were_seen_to_work():
    buckets = bucket_weights((0.5, 0.3, 0.15, 0.05))
    assert [w for _, w in buckets] == pytest.approx([65535, 52428, 41448, 30539, 1], abs=1)


@settings(max_examples=300)
@given(VOLUMES)
@example([0.1, 1e-07, 1.04e-07, 0.93])
def test_no_share_grows_or_strays_and_the_datapath_never_picks(volumes):
    shares, got = installed(volumes)
    assert (got <= shares * 1.003).all()
    assert got == pytest.approx(shares, abs=2e-4)
    weights = [weight for _, weight in bucket_weights(tuple(shares))]
    assert len(weights) == 1 or slots_for(weights) is None


def test_a_bucket_limit_keeps_the_largest_shares():
    assert bucket_weights((0.1, 0.45, 0.45), max_buckets=2) == ((1, 8), (2, 8))


@settings(max_examples=200)
@given(VOLUMES, st.integers(1, 8), st.integers(0, 9))
def test_a_bucket_limit_holds_and_a_small_share_is_not_blown_up(volumes, limit, turn):
    buckets = bucket_weights(tuple(volume / sum(volumes) for volume in volumes), limit, turn)
    assert 1 <= len(buckets) <= limit
    largest = sorted(volumes)[-limit:]
    assert min(volumes[i] for i, _ in buckets) >= largest[0] * (1 - 1e-12)
    shares, got = installed(volumes, limit, turn)
    assert (got <= shares * sum(volumes) / sum(largest) * (1.003 + limit / 16)).all()


def test_switches_keep_different_ones_of_equal_shares():
    kept = [[i for i, _ in bucket_weights((0.25,) * 4, 2, turn)] for turn in (0, 1)]
    assert kept == [[0, 1], [2, 3]]
