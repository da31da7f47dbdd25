from pathlib import Path

import pytest

from steadyroute.policies import load_plan

LONG_WALK = ["hypercube:3", "--from", 0, "--to", 7, "--via", "3,5,6,1,4"]


def test_a_long_walk_that_crosses_itself_fits_three_labels(cli):
    found = cli("chain", *LONG_WALK, "-o", "plan.json", "--json").json
    assert found["cost"] == 13 == len(found["walk"]) - 1 > len(set(found["walk"]))
    assert len(found["segments"]) > 3
    verified = cli("verify", "plan.json", "--json").json
    assert (verified["installed_mlu"], verified["lost"]) == (1, 0)
    assert verified["max_stack"] <= 3
    assert load_plan("plan.json").routing.via == {(0, 7): [3, 5, 6, 1, 4]}


@pytest.mark.parametrize("protect", ["hypercube", "backup-paths:2"])
def test_a_protected_walk_keeps_its_waypoints_under_two_failures(cli, protect):
    assert cli("chain", *LONG_WALK, "--protect", protect, "-o", "plan.json").status == 0
    verified = cli("verify", "plan.json", "--failures", 2, "--json").json
    assert (verified["lost"], verified["exhaustive"]) == (0, True)


def test_a_scheme_that_skips_waypoints_is_warned_of_and_fails_verification(cli):
    assert "skip waypoints" in cli("chain", *LONG_WALK, "--protect", "ti-mfa:2", "-o", "p").err
    verified = cli("verify", "p", "--failures", 1)
    assert verified.status == 1 and "waypoint" in verified.out


def test_no_walk_is_exit_1_and_writes_nothing(cli):
    chain = ["chain", "ring:4", "--from", 0, "--to", 1, "--via", "1,0", "--via", "1,0"]
    outcome = cli(*chain, "-o", "plan.json", "--json")
    assert outcome.status == 1 and "no such walk" in outcome.err and "no such walk" in outcome.out
    assert not Path("plan.json").exists()
    assert cli(*chain, "--capacity", 3, "--json").json["walk"] == list("010101")
    assert "has that much capacity" in cli(*chain, "--demand", 2).err


def test_a_closed_tour_is_found_but_not_installed(cli):
    tour = ["chain", "ring:5", "--from", 0, "--to", 0, "--via", "3,2", "--any-order"]
    assert cli(*tour, "--json").json["cost"] == 5
    assert "never enters the fabric" in cli(*tour, "-o", "plan.json").refusal()


def test_an_end_without_servers_gets_a_host(cli):
    assert cli("chain", "leafspine:3,2", "--from", 0, "--to", 4, "--via", 1, "-o", "p").status == 0
    assert load_plan("p").wiring.host("4")
    assert cli("verify", "p").status == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--via", "1,nine"], "--via: unknown switch 'nine'"),
        (["--via", 1, "--demand", 0], "--demand must be"),
        (["--via", 1, "--demand", 1e-320], "--demand must be at least"),
        (["--via", 1, "--time-limit", "nan"], "--time-limit must be"),
        (["--via", 1, "--method", "christofides"], "add --any-order"),
        (["--via", 1, "--protect", "hypercub"], "did you mean 'hypercube'"),
    ],
)
def test_bad_input_is_named(cli, flags, cause):
    assert cause in cli("chain", "ring:6", "--from", 0, "--to", 3, *flags).refusal()
