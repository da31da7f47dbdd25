"""What a user is told who gives one kind of file or name for another."""

import pytest

from support import CASES, FIXTURES


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["topo", FIXTURES / "plan-v1-merged.json"], "this is a plan"),
        (["topo", FIXTURES / "scenario-v2.yaml"], "this is a scenario; give it to run"),
        (["verify", FIXTURES / "network-v2.yaml"], "this is a network, not a plan"),
        (["verify", CASES / "files/miniedit.mn"], "this is a network, not a plan"),
        (["run", CASES / "files/mbps-links.csv", "--check"], "this is a network, not a plan"),
        (["verify", "zoo:Abilene"], "steadyroute plan zoo:Abilene -o plan.json"),
        (["topo", "empty"], "the file is empty"),
        (["verify", "empty"], "the file is empty"),
        (["plan", "ring:4", "--traffic", "empty"], "the file is empty"),
        (["topo", "Abilene"], "did you mean zoo:Abilene or sndlib:abilene?"),
        (["topo", "zoo:Geant"], "zoo:Geant2012 or sndlib:geant?"),
    ],
)
def test_advice(cli, saved, arguments, advice):
    saved("", "empty")
    assert advice in cli(*arguments).refusal()


def test_a_named_network_says_that_it_has_no_capacities(cli):
    assert "no capacities are stated" in cli("topo", "zoo:Abilene").err
    assert cli("topo", "zoo:Abilene", "--capacity", 10).err == ""
