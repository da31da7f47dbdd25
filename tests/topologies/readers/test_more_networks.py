"""Formats of generators and emulators, and tables that hold more than links."""

import re

import networkx as nx
import numpy as np
import pytest

from steadyroute import InputError
from steadyroute.topologies import load_network
from steadyroute.topologies.formats.networks.labs import custom_topology
from steadyroute.topologies.formats.networks.speeds import speed_in

from file_samples import NETWORKS, OTHER_NETWORKS, PACKINGS, workbook, zipped


def links(network):
    return [(*network.link_names(n), network.capacity[2 * n]) for n in range(len(network.links))]


@pytest.mark.parametrize("text", NETWORKS.values(), ids=NETWORKS)
def test_parallel_links_and_delays_are_kept_however_the_file_is_packed(saved, text):
    windows = text.replace("\n", "\r\n").encode("utf-16")
    for content in (text, windows, *(pack(text.encode()) for pack in PACKINGS.values())):
        network = load_network(saved(content))
        assert links(network) == [("1", "2", 2.5), ("2", "3", 40), ("2", "3", 40)]
        assert network.delay_ms[0] == 7


@pytest.mark.parametrize("version", ["1.1draft", "1.2draft"])
def test_gexf_from_networkx(tmp_path, version):
    graph = nx.DiGraph()
    graph.add_edge("x", "y", capacity=3, weight=2.0)
    graph.add_edge("y", "x", capacity=4, weight=5.0)
    nx.write_gexf(graph, tmp_path / "graph", version=version)
    network = load_network(tmp_path / "graph")
    assert (network.capacity.tolist(), network.weight.tolist()) == ([3, 4], [2, 5])


def test_abilene_has_values_by_direction_and_delays_from_positions(saved):
    network = load_network(saved(OTHER_NETWORKS["abilene"]))
    assert (network.capacity.tolist(), network.weight.tolist()) == ([10, 20], [3, 4])
    assert network.delay_ms[0] == pytest.approx(40_030 * 9 / 360 / 200, rel=1e-3)


def test_containerlab_keeps_the_links_inside_the_lab(saved, said):
    assert links(load_network(saved(OTHER_NETWORKS["containerlab"]))) == [("r1", "r2", 1)] * 2
    assert "2 links to the outside of the lab dropped" in said()


def test_miniedit_hosts_are_servers(saved):
    assert load_network(saved(NETWORKS["miniedit"])).servers.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,0,10,0\nB,20,0,5\nC,0,5,0\n",
        "Capacities\n\nfrom/to;A;B;C\nC;;5;-\nA;-;10;\nB;20;-;5\n",
        '"A" "B" "C"\n"A" 0 10 0\n"B" 20 0 5\n"C" 0 5 0\n',
        ", a, b, c\nA, 0, 10, 0\nB, 20, 0, 5\nC, 0, 5, 0\n",
        "A,B,C\n0,10,0\n20,0,5\n0,5,0\n",
        ",0,1,2\n0,0,10,0\n1,20,0,5\n2,0,5,0\n",
        "0,1,2\n0,10,0\n20,0,5\n0,5,0\n",
        "3\n0 10 0\n20 0 5\n0 5 0\n",
        "0.0e+00 1.0e+01 0.0e+00\n2.0e+01 0.0e+00 5.0e+00\n0.0e+00 5.0e+00 0.0e+00\n",
    ],
)
def test_adjacency_matrices(saved, text):
    network = load_network(saved(text))
    assert (network.links.tolist(), network.capacity.tolist()) == ([[0, 1], [1, 2]], [10, 20, 5, 5])


def test_an_adjacency_matrix_from_numpy(tmp_path):
    graph = nx.petersen_graph()
    np.savetxt(tmp_path / "matrix", nx.to_numpy_array(graph))
    assert nx.utils.edges_equal(load_network(tmp_path / "matrix").graph().edges, graph.edges)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("0 1 2\n1 2 5\n2 0 5\n", 3),  # square, but no matrix
        ("0 1 9 1\n1 2 9 1\n2 3 9 1\n3 0 9 1\n", 4),
        ("3 2\n1 2\n1 3\n", 3),  # a triangle, though 3 and 2 would be its rest's counts
        ("1 2\n2 3 10\n3 1 10\n", 3),
        ("source,target\nnode0,node1\nnode1,node2\nnode2,node0\n", 3),
        ("3 2\n1 2\n2 3\n", 2),
        ("3 2\n0 1\n1 2\n", 2),
        ("3\n0 1\n1 2\n", 2),
        ("3\n2\nA B 5\nB C 5\n", 2),
        ("3,2\n0,1,5\n1,0,5\n1,2,5\n2,1,5\n", 2),
        ("3 2 0\n0 1 5 1\n1 2 5 1\n", 2),
        ("from,to\nA,B\nB,C\nsrc,dst\nA,C\n", 2),
        ("from to demand\nA C 1\n\nThe links\nfrom to capacity\nA B 5\nB C 5\n", 2),
        ("name,lat,lon\nA,1,2\nB,3,4\n\nsource,target\nA,B\n", 1),
        ("A B 5\nB C 5\n\nsource target demand\nA C 1\n", 2),
        ("strict graph { a -- b; b -- a; a -- b; b -- c }", 2),
        ("strict digraph { a -> b; b -> a; a -> b }", 1),
        ("graph strictly { a -- b; b -- a }", 2),
        ("NODES (\nA ( 0 0 ) core\nB\n)\nLINKS (\nL ( A B ) 5 0\nM ( A B ) 5 0 0 0 ( ) up\n)\n", 2),
    ],
)
def test_only_links_are_read_as_links(saved, text, count):
    assert len(load_network(saved(text)).links) == count


def test_a_strict_edge_takes_later_attributes(saved):
    network = load_network(saved("strict graph { a -- b [bw=1, cost=3]; b -- a [bw=2] }"))
    assert (network.capacity[0], network.weight[0]) == (2, 3)


@pytest.mark.parametrize("name", ["OSPF", "metric", "Cost", "weights", "OSPF cost", "igp_metric"])
def test_weights_under_their_usual_names(saved, name):
    table = f"from,to,{name}\nx,y,7\n"
    node_link = f'{{"links": [{{"source": "x", "target": "y", "{name}": 7}}]}}'
    assert [load_network(saved(text)).weight[0] for text in (table, node_link)] == [7, 7]


@pytest.mark.parametrize(
    "text",
    [
        "from to capacity (Gbps)\nx y 2\n",
        "from,to,capacity（Gbps）\nx,y,2\n",
        "from to capacity (Gbps) note\nx y 2\n",
        '{"links": [{"source": "x", "target": "y", "capacity_gbps": 2}]}',
    ],
)
def test_a_unit_in_a_name_is_used(saved, text):
    network = load_network(saved(text))
    assert network.capacity[0] * network.unit == 2e9


@pytest.mark.parametrize(
    ("label", "mbps"),
    [
        *[("OC-48", 2488.32), ("STM-4", 622.08), ("DS-3", 44.736), ("T1", 1.544), ("E1", 2.048)],
        *[("2 x E1", 4.096), ("1GE Backup", 1000), ("2,5 Gbit/s", 2500), ("Peering, 4Gbps", 4000)],
        *[("10 Gigabit Ethernet", 10_000), ("OC3/OC12", 155.52), ("Fibre, 12 km", 0), ("Site1", 0)],
    ],
)
def test_speeds_in_labels(label, mbps):
    assert (speed_in(label) or 0) == pytest.approx(mbps * 1e6)


def test_the_sheet_of_links_is_found_in_a_workbook(saved, said):
    rows = [["Backbone"], [], ["From", "To", "Capacity (Gbps)"], ["Oslo", 7, 1.234]]
    demands = [["From", "To", "Demand"], ["Oslo", 7, 1]]
    assert links(load_network(saved(workbook(busy=demands, net=rows)))) == [("Oslo", "7", 1.234)]
    assert said() == ["of 2 sheets, only 'net' is read"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("4 6\n1 2 9\n2 3 9\n3 4 9\n", "line 1: it counts 6 rows, but 3 follow"),
        ("a b\nb c\nsection\nc d\n", "not 'section'. It is an unknown format; the known ones are"),
        (NETWORKS["brite"].rpartition("2\t3\t2")[0], "line 9: it says 3 edges, but 2 follow"),
        (NETWORKS["miniedit"].replace('"src": "h2"', '"src": "h22"'), "line 6: unknown node 'h22'"),
        (OTHER_NETWORKS["containerlab"].replace("r2:eth1", "r9:e"), "line 7: unknown node 'r9'"),
        (",A,B,C\nA,0,1,1\nB,1,0\nC,1,1,0\n", "line 3: expected 3 values in an adjacency matrix"),
        (",A,B,Sum\nA,0,1,1\nB,1,0,1\n", "'Sum' does not head one row and one column"),
        ("<TrafficMatrixFile><IntraTM/></TrafficMatrixFile>", "not a network; use --traffic"),
        (zipped({"a": "x y", "b": "y z"}), "the archive holds 2 files"),
        (workbook(net=[["from", "to", "bw"], ["x", "y", "z"]]), "sheet 'net': line 2: the capac"),
        (workbook(net=[["from", "to", "bw"], ["x", "y", "=1+1"]]), "cell C2 has no saved value"),
        (workbook(), "the workbook is empty"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "packed",
)
def test_a_refusal_names_the_cause(saved, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_network(saved(content))


CUSTOM = """
from pathlib import Path
from mininet.topo import Topo

Path(__file__).with_name("ran").touch()
print("building")


class Pair(Topo):
    def build(self, cables=1, bw=10):
        left, right = self.addSwitch("s1"), self.addSwitch("s2")
        for n in range(cables):
            self.addLink(left, right, bw=bw, delay=f"{n + 2}ms")
        for host, switch in (("h1", left), ("h2", left), ("h3", right)):
            self.addLink(self.addHost(host), switch, bw=1)


class Routed(Topo):
    def build(self):
        router = self.addNode("r0")
        for n in "12":
            self.addLink(self.addSwitch("s" + n), router, delay=500)
            self.addLink(self.addHost("h" + n), "s" + n)


topos = {"pair": Pair, "broken": lambda: 1 / 0, "endless": lambda: __import__("time").sleep(99)}
"""


def test_a_mininet_topology_keeps_bandwidths_delays_and_hosts(saved):
    network = load_network(f"mininet:{saved(CUSTOM, 'my, $lab.py')},pair,2,bw=2.5")
    assert (links(network), network.unit) == ([("s1", "s2", 2.5)] * 2, 1e6)
    assert (network.delay_ms[::2].tolist(), network.servers.tolist()) == ([2, 3], [2, 1])


def test_a_mininet_host_that_joins_switches_forwards(saved):
    network = load_network(f"mininet:{saved(CUSTOM)},Routed")
    assert (network.switches, network.servers.tolist()) == (("s1", "s2", "r0"), [1, 1, 0])
    assert network.delay_ms.tolist() == [0.5] * 4


@pytest.mark.parametrize(
    ("topo", "message"),
    [
        (",ring", "unknown topology 'ring'; the file has Pair, Routed, pair, broken"),
        (",broken", "line 26: its code raised ZeroDivisionError"),
        ("", "with the name that mn --topo takes"),
    ],
)
def test_a_mininet_topology_that_fails(saved, topo, message):
    with pytest.raises(InputError, match=message):
        load_network(f"mininet:{saved(CUSTOM)}{topo}")


def test_a_mininet_topology_has_a_time_limit(saved, monkeypatch):
    monkeypatch.setattr(custom_topology, "TIME_LIMIT", 0.3)
    with pytest.raises(InputError, match=r"no topology after 0\.3 s"):
        load_network(f"mininet:{saved(CUSTOM)},endless")


def test_code_runs_only_when_the_command_line_asks(cli, saved, tmp_path):
    saved(CUSTOM, "lab.py")
    saved("network: mininet:lab.py,pair\n", "scenario.yaml")
    saved("networks: ['MININET:lab.py,pair']\nroutings: ecmp\n", "sweep.yaml")
    assert "write the network as mininet:FILE,TOPO" in cli("topo", "lab.py").refusal()
    assert "only a command line may name it" in cli("run", "scenario.yaml", "--check").refusal()
    assert "only a command line may name it" in cli("sweep", "sweep.yaml").refusal()
    assert not (tmp_path / "ran").exists()
    assert cli("topo", "mininet:lab.py,pair", "--json").json["links"] == 1
    assert (tmp_path / "ran").exists()
