"""Values computed with separate code."""

import pytest

from support import planned

HOSE_THROUGHPUT = [
    ("ring:6", 2 / 3, 1 / 2),
    ("complete:5", 2.5, 1),
    ("hypercube:3", 1, 3 / 4),
    ("hypercube:4", 1, 2 / 3),
    ("fattree:4", 1, 1),
    ("zoo:Abilene", 0.4, 2 / 7),
]
DATASET_MLU = [
    ("sndlib:abilene", 599282, 882037.5),
    ("sndlib:geant", 367866.33, 568893.58),
    ("sndlib:germany50", 129.5, 218.5),
]


@pytest.mark.parametrize(("network", "optimal", "ecmp"), HOSE_THROUGHPUT)
def test_worst_case_hose_throughput(network, optimal, ecmp):
    figures = planned(network, "optimal").figures
    assert figures.throughput == pytest.approx(optimal, rel=1e-5)
    assert figures.lower_bound == pytest.approx(1 / optimal, rel=1e-5)
    assert figures.status == "optimal"
    assert planned(network, "ecmp").figures.throughput == pytest.approx(ecmp, rel=1e-9)


@pytest.mark.parametrize(("network", "optimal", "ecmp"), DATASET_MLU)
def test_one_matrix(network, optimal, ecmp):
    assert planned(network, "optimal", "dataset").figures.mlu == pytest.approx(optimal, rel=1e-6)
    assert planned(network, "ecmp", "dataset").figures.mlu == pytest.approx(ecmp, rel=1e-6)
