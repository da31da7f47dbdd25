"""Values computed with separate code."""

from dataclasses import replace

import numpy as np
import pytest

from steadyroute.policies import make_plan
from steadyroute.topologies import load_network

from support import planned, shared_data

HOSE_THROUGHPUT = [
    ("ring:6", 2 / 3, 1 / 2),
    ("complete:5", 2.5, 1),
    ("hypercube:3", 1, 3 / 4),
    ("hypercube:4", 1, 2 / 3),
    ("fattree:4", 1, 1),
    ("zoo:Abilene", 0.4, 2 / 7),
    ("fattree:4,3", 0.75, 0.5),
    ("fattree:8,7", 0.875, 0.5),
]
FABRIC_THROUGHPUT = [
    ("fattree:32,30", "optimal", 0.9375),
    ("fattree:32,30", "wcmp", 0.5),
    ("dring:6,2,10", "optimal", 0.342857),
    ("dring:6,2,10", "shortest-union", 0.25),
    ("dring:10,20,80", "optimal", 0.278810),
    ("dring:10,20,80", "shortest-union", 0.107914),
    ("fatclique:3,3,3", "optimal", 1.5),
    ("fatclique:12,12,12", "optimal", 6),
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


@pytest.mark.parametrize(("network", "routing", "throughput"), FABRIC_THROUGHPUT)
def test_structured_fabrics(network, routing, throughput):
    figures = make_plan(load_network(network), routing=routing).figures
    assert figures.throughput == pytest.approx(throughput, rel=1e-5)


@pytest.mark.parametrize(("routing", "published"), [("optimal", 0.16), ("shortest-union", 0.07)])
def test_the_dring_of_80_switches(routing, published):
    network = load_network(shared_data("dring/dring_80_64.edgelist"))
    servers = np.array([37 if int(name) < 52 else 38 for name in network.switches])
    figures = make_plan(replace(network, servers=servers), routing=routing).figures
    assert round(figures.throughput, 2) == published


@pytest.mark.parametrize(("name", "mlu"), [("Sprint", 0.109722), ("Garr201201", 0.7)])
def test_backbones_with_little_symmetry(name, mlu):
    network = load_network(shared_data(f"zoo/{name}.graphml"), capacity=1)
    figures = make_plan(network, "hose:0.1", routing="optimal").figures
    assert (figures.mlu, figures.lower_bound) == pytest.approx((mlu, mlu), rel=1e-5)
    assert figures.status == "optimal"


@pytest.mark.parametrize(("network", "optimal", "ecmp"), DATASET_MLU)
def test_one_matrix(network, optimal, ecmp):
    assert planned(network, "optimal", "dataset").figures.mlu == pytest.approx(optimal, rel=1e-6)
    assert planned(network, "ecmp", "dataset").figures.mlu == pytest.approx(ecmp, rel=1e-6)
