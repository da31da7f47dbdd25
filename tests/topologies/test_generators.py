import networkx as nx
import pytest

from steadyroute import InputError
from steadyroute.topologies import load_network

CLIQUES = nx.cartesian_product(
    nx.cartesian_product(nx.complete_graph(2), nx.complete_graph(3)), nx.complete_graph(4)
)


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("ring:7", nx.cycle_graph(7)),
        ("complete:5", nx.complete_graph(5)),
        ("hypercube:4", nx.hypercube_graph(4)),
        ("torus:3,4", nx.grid_graph((3, 4), periodic=True)),
        ("torus:2,3,3", nx.grid_graph((2, 3, 3), periodic=True)),
        ("petersen", nx.petersen_graph()),
        ("leafspine:4,2", nx.complete_bipartite_graph(4, 2)),
        ("fatclique:2,3,4", CLIQUES),
        ("dring:7,1,3", nx.circulant_graph(7, (1, 2))),
        ("dring:4,1,3", nx.complete_graph(4)),
    ],
)
def test_families_match_networkx(spec, expected):
    network = load_network(spec)
    assert nx.is_isomorphic(network.graph(), expected)
    assert network.switches == tuple(map(str, range(len(expected))))
    assert set(network.capacity) == {1}


@pytest.mark.parametrize(
    ("spec", "switches", "servers"), [("4", 20, 16), ("4,3", 15, 12), ("32,30", 1200, 7680)]
)
def test_fat_trees_use_every_port_once(spec, switches, servers):
    network = load_network(f"fattree:{spec}")
    assert (network.size, network.servers.sum()) == (switches, servers)
    ports = network.servers.astype(float)
    for tail, capacity in zip(network.tails, network.capacity, strict=True):
        ports[tail] += capacity
    assert set(ports) == {int(spec.split(",")[0])}


@pytest.mark.parametrize(("size", "degree"), [(12, 3), (30, 2), (40, 37)])
def test_jellyfish_is_regular_connected_and_seeded(size, degree):
    first, again, other = (load_network(f"jellyfish:{size},{degree},{s}") for s in (1, 1, 2))
    assert {d for _, d in first.graph().degree} == {degree}
    assert nx.is_connected(first.graph())
    assert first.links.tolist() == again.links.tolist() != other.links.tolist()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("ring", "write it as ring:N"),
        ("ring:2", "N must be at least 3"),
        ("torus:3,x", "B must be a whole number, not 'x'"),
        ("fattree:5", "K must be even"),
        ("jellyfish:5,3", "must be even"),
        ("hypercube:1000000", "too large"),
        ("complete:100000", "too large"),
        (f"dring:3,1,{10**30}", "too large"),
        ("zoo:Abilen", "did you mean 'Abilene'"),
        ("mesh:3", "unknown network 'mesh:3'"),
        ("absent.graphml", "absent.graphml: no such file"),
    ],
)
def test_bad_specifications_say_why(spec, message):
    with pytest.raises(InputError, match=message):
        load_network(spec)


def test_named_networks_load_in_any_case_with_their_demands():
    network = load_network("SNDlib:ABILENE")
    assert (network.name, network.size, len(network.links)) == ("sndlib:abilene", 12, 15)
    assert len(network.dataset[0]) == 132
    assert "New York" in load_network("zoo:abilene").switches


def test_a_number_of_servers_goes_to_the_switches_that_have_some():
    assert load_network("leafspine:3,2", servers=5).servers.tolist() == [5, 5, 5, 0, 0]


@pytest.mark.parametrize(
    ("servers", "message"),
    [(0, "at least 1"), ("2.5", "whole number"), (10**30, "too large"), ("no.csv", "cannot read")],
)
def test_bad_servers_say_why(servers, message):
    with pytest.raises(InputError, match=message):
        load_network("ring:4", servers=servers)
