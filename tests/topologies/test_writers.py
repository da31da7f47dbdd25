import csv
import json
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyroute.topologies import load_network
from steadyroute.topologies.formats.writers import WRITERS, save_network
from steadyroute.topologies.network.document import network_to_document

from support import FIXTURES, network_of, networks

NAMES = ["<script>", "=1+1", "a;b $(x)", "'=x", "#1", "-1", 'a "b", c', "&amp;", "東京", "null"]
NAMES += ["1.10", "x\\", "source", "graph [", "NODES 4", "a->b", "it's"]


def arcs(network):
    return {
        network.arc_names(arc): (network.capacity[arc], network.weight[arc])
        for arc in range(network.arcs)
    }


@pytest.mark.parametrize("suffix", WRITERS)
@given(network=networks(), names=st.permutations(NAMES), scale=st.sampled_from([1, 1.001, 1e20]))
def test_a_round_trip_keeps_names_and_both_directions(tmp_path, suffix, network, names, scale):
    network = replace(
        network,
        switches=tuple(names[: network.size]),
        capacity=network.capacity * scale,
        servers=np.arange(network.size),
        positions={1: (-0.5, 51.25)},
    )
    save_network(network, tmp_path / f"net{suffix}")
    again = load_network(tmp_path / f"net{suffix}")
    assert arcs(again) == arcs(network)
    if suffix != ".csv":
        assert again.switches == network.switches
        assert (again.servers.tolist(), again.positions) == (
            list(range(again.size)),
            {1: (-0.5, 51.25)},
        )


def test_yaml_holds_everything(cli):
    assert cli("topo", FIXTURES / "network-v1.yaml", "-o", "copy.yaml").err == (
        f"warning: {FIXTURES / 'network-v1.yaml'}: rates are converted to Gbit/s\n"
    )
    network, copy = load_network(FIXTURES / "network-v1.yaml"), load_network("copy.yaml")
    assert network_to_document(copy) == network_to_document(network)
    assert [list(d) for d in copy.dataset] == [list(d) for d in network.dataset]
    assert copy.unit == 1e9


def test_json_holds_one_matrix(cli):
    assert cli("topo", "sndlib:abilene", "--capacity", 1, "-o", "net.json").err == ""
    assert sorted(load_network("net.json").dataset[0]) == sorted(
        load_network("sndlib:abilene").dataset[0]
    )


def test_networkx_reads_what_is_written(cli):
    readers = {
        "net.graphml": nx.read_graphml,
        "net.gml": nx.read_gml,
        "net.json": lambda name: nx.node_link_graph(
            json.loads(Path(name).read_text()), edges="edges"
        ),
    }
    for name, read in readers.items():
        assert cli("topo", "petersen", "--capacity", 7, "-o", name).status == 0
        assert nx.is_isomorphic(read(name), nx.petersen_graph())
        assert read(name).size("capacity") == 15 * 7


def test_csv_cells_are_no_formulas(tmp_path):
    save_network(network_of(("=1+1", "@x")), tmp_path / "net.csv")
    rows = list(csv.reader((tmp_path / "net.csv").read_text().splitlines()))
    assert rows[1] == ["'=1+1", "'@x", "1", "1"]


def test_what_a_format_cannot_hold_is_said(cli):
    assert "leaves out the servers" in cli("topo", "fattree:4", "-o", "net.csv").err


def test_an_unknown_extension_writes_nothing(cli):
    assert "did you mean '.graphml'" in cli("topo", "ring:4", "-o", "net.grapml").refusal()
    assert not Path("net.grapml").exists()
