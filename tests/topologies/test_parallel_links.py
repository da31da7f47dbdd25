"""Parallel links and delays, from files to names and back to files."""

import numpy as np
import pytest
from hypothesis import given

from steadyroute import InputError
from steadyroute.topologies import load_network
from steadyroute.topologies.formats.writers import save_network
from steadyroute.topologies.network.document import network_from_document, network_to_document

from support import CASES, multigraphs, network_of, shared_data

TWINS = network_of(("A", "B", 1), ("B", "C"), ("B", "A", 2), ("A", "B", 3))


def test_a_link_keeps_its_name_when_its_twins_go():
    assert [TWINS.link_label(link) for link in range(4)] == [
        *(("A", "B#1"), ("A", "B#2"), ("A", "B#3"), ("B", "C"))
    ]
    assert (TWINS.links_named("B", "A"), TWINS.links_named("B#2", "A")) == ([0, 1, 2], [1])
    left = network_from_document(network_to_document(TWINS.without_links([0, 2])))
    assert (left.link_label(0), left.capacity[left.arc("A", "B#2")]) == (("A", "B#2"), 2)
    assert (TWINS.bridges, left.bridges) == ({3}, {0, 1})
    with pytest.raises(InputError, match="between 'A' and 'B' there is #1, #2, #3"):
        TWINS.link("A", "B#4")


def test_a_switch_whose_name_looks_like_a_link_is_no_obstacle():
    network = network_of(("A", "B"), ("A", "B"), ("A", "B#2"), ("A", "B#2"), ("B#2", "B#"))
    assert [network.arc(*network.arc_label(arc)) for arc in range(10)] == list(range(10))
    assert network.links_named("A", "B#2") == [2, 3]


def test_capacity_merges_unless_told_otherwise(cli):
    path = CASES / "planning" / "parallel-backup.csv"
    assert cli("topo", path, "--json").json["parallel_links"] == 1
    merged = cli("topo", path, "--capacity", 5, "--json")
    assert (merged.json["links"], merged.json["max_capacity"]) == (2, 5)
    assert "--capacity merges parallel links" in merged.err
    assert cli("topo", path, "--capacity", 5, "--parallel", "keep", "--json").json["links"] == 3
    assert "did you mean 'merge'" in cli("topo", path, "--parallel", "merged").refusal()


def test_directions_are_paired_by_their_values(tmp_path):
    (tmp_path / "n.csv").write_text("source,target,capacity\nA,B,1\nA,B,2\nB,A,2\nB,A,1\n")
    assert load_network(tmp_path / "n.csv").capacity.tolist() == [1, 1, 2, 2]


def arcs_of(network):
    values = (network.capacity, network.weight, network.delay_ms)
    return sorted(
        (*network.arc_names(arc), *(v[arc] for v in values)) for arc in range(network.arcs)
    )


@pytest.mark.parametrize("suffix", ["yaml", "json", "graphml", "gml", "csv"])
@given(network=multigraphs(powers=(0, 0)))
def test_every_format_keeps_parallel_links_and_delays(tmp_path_factory, suffix, network):
    path = tmp_path_factory.mktemp("saved") / f"network.{suffix}"
    save_network(network, path)
    assert arcs_of(load_network(path)) == arcs_of(network)


@pytest.mark.parametrize(
    ("heading", "cell", "delay", "warning"),
    [
        ("delay_ms", "2.5", 2.5, ""),
        ("Latency (us)", "250", 0.25, ""),
        ("delay", "5ms", 5, ""),
        ("delay", "0.01 s", 10, ""),
        ("delay", "7", 7, "taken as milliseconds"),
        ("delay", "high", np.nan, "left out"),
    ],
)
def test_a_delay_is_read_in_its_unit(tmp_path, caplog, heading, cell, delay, warning):
    (tmp_path / "n.csv").write_text(f"source,target,capacity,{heading}\nA,B,1,{cell}\n")
    assert load_network(tmp_path / "n.csv").delay_ms == pytest.approx([delay] * 2, nan_ok=True)
    assert warning in caplog.text if warning else not caplog.text


def test_delays_follow_from_places_on_the_globe_only():
    abilene = load_network("zoo:Abilene")
    assert abilene.delay_ms[abilene.arc("New York", "Chicago")] == pytest.approx(1146 / 200, 0.005)
    for drawing in ("sndlib:atlanta", "sndlib:india35", "ring:4"):
        assert np.isnan(load_network(drawing).delay_ms).all()
    assert set(load_network("zoo:Abilene", delay_ms=3).delay_ms) == {3}


def test_files_give_delays_or_places():
    assert set(load_network(shared_data("samples/square.graph")).delay_ms) == {0.5}
    own, catalogued = load_network(shared_data("zoo/Abilene.gml")), load_network("zoo:Abilene")
    assert sorted(own.delay_ms) == pytest.approx(sorted(catalogued.delay_ms), rel=0.01)
