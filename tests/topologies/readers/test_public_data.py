import networkx as nx
import numpy as np
import pytest

from steadyroute.policies import make_plan
from steadyroute.topologies import load_network
from steadyroute.topologies.network.document import network_to_document

from support import shared_data

ZOO = "Abilene Cogentco Garr201201 Geant2012 Intellifiber Interoute Janetlense Ntt Padi Sprint"
LABELLED = {
    "45 Mbps DS-3": 45e6,
    "OC3 and below/STM1": 155.52e6,
    "OC12/STM4": 622.08e6,
    "OC48/STM16": 2488.32e6,
    "OC192/STM64": 9953.28e6,
    "OC-192c": 9953.28e6,
}


@pytest.mark.parametrize("name", ZOO.split())
def test_zoo_graphml_and_gml_agree_with_each_other_and_with_networkx(name):
    path = shared_data(f"zoo/{name}.graphml")
    network, other = load_network(path), load_network(path.with_suffix(".gml"))
    assert network_to_document(network) == network_to_document(other)
    graph = nx.read_graphml(path, node_type=int, force_multigraph=True)
    edges = [
        (a, b, found.get("LinkSpeedRaw") or LABELLED.get(found.get("LinkLabel")))
        for a, b, found in graph.edges(data=True)
        if a != b
    ]
    least = min((speed for *_, speed in edges if speed), default=1)
    expected = np.zeros((len(graph), len(graph)))
    for a, b, speed in edges:
        expected[[a, b], [b, a]] += speed or least
    assert len(network.links) == len(edges)
    network = load_network(path, parallel="merge")
    assert network.arcs == np.count_nonzero(expected)
    assert network.capacity.tolist() == expected[network.tails, network.heads].tolist()
    assert len(set(network.switches)) == len(graph)


@pytest.mark.parametrize(
    ("name", "mlu"),
    [("Sprint", 0.25), ("Geant2012", 1.2), ("Garr201201", 1.6), ("Intellifiber", 2.675)],
)
def test_zoo_files_give_the_reference_ecmp_figures(name, mlu):
    network = load_network(shared_data(f"zoo/{name}.gml"), capacity=1)
    assert make_plan(network, "hose:0.1", routing="ecmp").figures.mlu == pytest.approx(mlu)


@pytest.mark.parametrize(
    ("network", "traffic"),
    [
        ("sndlib.txt", "dataset"),
        ("sndlib.xml", "dataset"),
        ("graph", "demands"),
        ("dot", "yates.txt"),
        ("links.csv", "demands.csv"),
        ("links.csv", "sndlib.xml"),
        ("sndlib.txt", "demands"),
        ("graph", "yates.txt"),
    ],
)
def test_every_sample_gives_the_same_optimum(cli, network, traffic):
    traffic = traffic if traffic == "dataset" else shared_data(f"samples/square.{traffic}")
    network = shared_data(f"samples/square.{network}")
    result = cli("plan", network, "--routing", "optimal", "--traffic", traffic, "--json").json
    assert result["mlu"] == pytest.approx(0.6)


def test_the_rocketfuel_sample_has_weights_and_no_capacities():
    network = load_network(shared_data("samples/square.weights.intra"))
    assert network.switches[0] == "North+Town,+XX1"
    assert (network.weight.tolist(), network.capacity.tolist()) == ([2.5] * 8, [1] * 8)


def test_the_dring_takes_its_servers_from_a_file(cli, saved):
    servers = saved("switch,servers\n" + "".join(f"{n},{37 + (n > 51)}\n" for n in range(80)))
    edges = shared_data("dring/dring_80_64.edgelist")
    result = cli("topo", edges, "--servers", servers, "--json").json
    assert (result["switches"], result["links"], result["servers"]) == (80, 1066, 2988)


def test_a_disconnected_network_loads_and_planning_names_the_fix(cli):
    path = shared_data("zoo/Padi.gml")
    assert cli("topo", path, "--json").json["components"] == 9
    assert "--largest-component" in cli("plan", path).refusal()
    assert cli("plan", path, "--largest-component").status == 0
