"""The small files in tests/cases/files. Each stands for one kind of misreading."""

import pytest

from steadyroute.topologies import load_network

from support import CASES

FILES = CASES / "files"


@pytest.mark.parametrize(
    ("network", "traffic", "mlu"),
    [
        (FILES / "order-links.csv", "order-matrix.txt", 0.1),
        (FILES / "mbps-links.csv", "flat-mbps.txt", 50),
        (FILES / "mbps-links.csv", "square-mbps.txt", 50),
        ("ring:4", "pandas-header.csv", 0.5),
        ("ring:4", "five-per-pair.txt", 9),
        ("ring:4", "matrix.json", 1),
        ("ring:4", "matrix.npy", 1),
        ("ring:4", "totem.xml", 5),
        (FILES / "two-tables.tsv", "two-tables.tsv", 0.05),
    ],
)
def test_utilisation(cli, network, traffic, mlu):
    result = cli("plan", network, "--traffic", FILES / traffic, "--json").json
    assert result["mlu"] == pytest.approx(mlu)


@pytest.mark.parametrize(
    ("name", "links"),
    [
        ("count-line.txt", dict.fromkeys(["1 2", "2 3", "3 4", "1 4", "1 3"], 10)),
        ("two-tables.tsv", {"A B": 100, "B C": 100}),
        ("label-speed.gml", {"A B": 45e6, "B C": 1e9}),
        ("router-link.txt", {"A B": 1000}),
        ("miniedit.mn", {"s1 s2": 10}),
        ("lab.clab.yml", {"r1 r2": 1, "r2 r3": 1}),
        ("adjacency.csv", {"A B": 10, "A C": 10, "B C": 10}),
        ("adjacency-bare.csv", dict.fromkeys(["0 1", "1 2", "2 3", "0 3"], 1)),
        ("sndlib-short.txt", {"A B": 1}),
        ("short-rows.txt", dict.fromkeys(["1 2", "2 3", "1 3"], 10)),
    ],
)
def test_links(name, links):
    network = load_network(FILES / name)
    found = [(" ".join(sorted(network.arc_names(a))), c) for a, c in enumerate(network.capacity)]
    assert sorted(found) == sorted(2 * list(links.items()))
    assert set(network.switches) == {end for link in links for end in link.split()}


def test_abilene_capacities_are_in_kbit():
    assert load_network(FILES / "router-link.txt").unit == 1000


def test_an_ospf_column_holds_weights():
    network = load_network(FILES / "ospf-column.tsv")
    assert [network.weight[network.arc(*ends)] for ends in ("01", "12", "20")] == [5, 1, 1]


def test_the_warning_on_a_third_column_says_how_to_get_weights(saved, said):
    load_network(FILES / "nx-weighted.edgelist")
    assert said()[0].endswith("holds weights, head the file with source target weight")
    headed = saved("source target weight\n" + (FILES / "nx-weighted.edgelist").read_text())
    assert load_network(headed).weight.max() == 5
