import numpy as np
import pytest

from steadyroute.topologies import load_network, load_traffic


def matrix_of(network, spec):
    return load_traffic(network, spec).series[0].matrix(network.size)


@pytest.mark.parametrize(
    ("spec", "count", "exponent"),
    [("skewed", 144, 1), ("skewed:3,2", 2, 1), ("skewed:1,306,2", 306, 2)],
)
def test_volumes_follow_zipfs_law_and_fill_the_busiest_switch(spec, count, exponent):
    network = load_network("fattree:6")
    matrix = matrix_of(network, spec)
    volumes = np.sort(matrix[matrix > 0])[::-1]
    assert volumes[0] / volumes == pytest.approx(np.arange(1, count + 1) ** exponent)
    assert max(matrix.sum(axis=0).max(), matrix.sum(axis=1).max()) == pytest.approx(3)
    assert matrix[:18, :18].sum() - matrix.trace() == pytest.approx(matrix.sum())


def test_the_seed_decides_the_pairs():
    first, again, other = (matrix_of(load_network("ring:12"), f"skewed:{s}") for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()
