from pathlib import Path

import pytest

from steadyroute.policies import load_plan
from steadyroute.topologies.network.document import network_to_document


@pytest.fixture
def ring(cli):
    Path("t.csv").write_text("source,target,demand\n0,4,2\n0,5,1\n4,1,1\n")
    return lambda *flags: cli("reconfigure", "ring:8", "--traffic", "t.csv", *flags, "--json")


@pytest.mark.parametrize(
    ("flags", "objective", "circuits"),
    [
        ("", 2 * 1 + 6 + 6, ["04"]),
        ("--algorithm static", 70, []),
        ("--directed", 2 * 1 + 3 + 1, ["04", "15", "41"]),
        ("--circuit-switches 2", 2 * 1 + 1 + 1, ["04", "05", "14"]),
        ("--circuit-weight 12", 2 * 12 + 15 + 15, ["04"]),
        ("--static-weight 2", 2 * 1 + 3 + 3, ["04"]),
        ("--ports 1,4@2", 2 * 7 + 12 + 2, ["14"]),
        ("--ports 1,4 --ports 0,5@3", 2 * 6 + 3 + 1, ["14", "05"]),
    ],
)
def test_figures_worked_out_by_hand(ring, flags, objective, circuits):
    result = ring(*flags.split()).json
    assert result["objective"] == objective
    assert result["static_objective"] == (28 if "--static-weight" in flags else 70)
    assert sorted(a + b for a, b in result["circuits"]) == sorted(circuits)


def test_the_plan_verifies_and_is_the_same_every_time(cli, ring):
    for name in ("a.json", "b.json"):
        result = ring("--protect", "ti-lfa", "-o", name).json
    assert Path("a.json").read_bytes() == Path("b.json").read_bytes()
    checked = cli("verify", "a.json", "--failures", 1, "--json").json
    assert (checked["lost"], checked["installed_mlu"], result["mlu"]) == (0, 3, 3)
    links = network_to_document(load_plan("a.json").network)["links"]
    assert [(link["a"], link["b"]) for link in links if link["weight"] == [1, 1]] == [("0", "4")]


def test_the_readable_form_lists_each_circuit_switch(cli, ring):
    printed = cli("reconfigure", "ring:8", "--traffic", "t.csv", "--ports", "1,4", "--directed").out
    assert "circuit switch 1  1 → 4, 4 → 1" in printed


def test_servers_as_endpoints_are_up_to_six_links_apart(cli):
    Path("t.csv").write_text("source,target,demand\n0.0,0.1,1\n0.0,1.0,1\n0.0,7.1,1\n")
    result = cli("reconfigure", "fattree:4", "--per-server", "--traffic", "t.csv", "--json").json
    assert result["static_objective"] == 5 * (2 + 4 + 6)
    assert result["circuits"] == [["0.0", "7.1"], ["0.1", "1.0"]]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--algorithm demand-frist", "did you mean 'demand-first'"),
        ("--traffic hose", "give --traffic a matrix"),
        ("--traffic skewed:0,57", "56 at most"),
        ("--traffic skewed:0,5,1,1", "write it as"),
        ("--ports 0,9", "--ports 0,9: unknown switch '9'"),
        ("--ports 0,4@light", "the weight must be a number"),
        ("--ports 0", "two switches or more"),
        ("--ports 0,4,0", "'0' is listed twice"),
        ("--circuit-switches 0", "needs --ports"),
        ("--circuit-weight 0", "circuit_weight"),
        ("--static-weight nan", "static_weight"),
        ("--time-limit -1", "time_limit"),
        ("--protect tilfa", "did you mean 'ti-lfa'"),
    ],
)
def test_bad_input_is_refused(ring, flags, cause):
    assert cause in ring(*flags.split()).refusal()


def test_an_integer_program_that_is_too_large_is_refused_at_once(cli):
    outcome = cli("reconfigure", "ring:100", "--traffic", "skewed", "--algorithm", "ilp")
    assert "try greedy-links" in outcome.refusal()
