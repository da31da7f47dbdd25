from pathlib import Path

import pytest

from steadyroute.policies import make_plan, save_plan

from support import network_of


def test_compare_gives_a_plan_result_for_each_routing(cli):
    routings = "shortest-union,optimal,optimal/cutting-plane"
    rows = cli("compare", "dring:6,2,10", "--routing", routings, "--json").json["rows"]
    assert [row["routing"] for row in rows] == ["shortest-union", "optimal", "optimal"]
    assert [row["throughput"] for row in rows] == pytest.approx([0.25, 12 / 35, 12 / 35])
    assert rows[1]["gain"] == pytest.approx(48 / 35)
    assert rows[2]["rounds"] > 1
    assert rows[0].keys() >= cli("plan", "ring:4", "--json").json.keys()
    assert "heuristic" in cli("compare", "ring:6", "--method", "unreduced").out


def test_compare_refuses_an_unknown_or_missing_routing(cli):
    assert "did you mean 'wcmp'" in cli("compare", "ring:4", "--routing", "ecmp,wcnp").refusal()
    assert "names no routing" in cli("compare", "ring:4", "--routing", ",").refusal()


@pytest.mark.parametrize("command", ["plan", "compare"])
def test_the_loss_from_a_bucket_limit_is_reported(cli, command):
    """With one bucket a leaf sends all its four servers' traffic over one link."""
    flags = ["--routing", "optimal", "--max-buckets", 1, "--json"]
    result = cli(command, "leafspine:4,4", *flags).json
    (row,) = result.get("rows", [result])
    assert (row["mlu"], row["installed_mlu"], row["bucket_loss"]) == pytest.approx((1, 4, 0.75))


@pytest.mark.parametrize(("network", "target", "arcs"), [("ring:6", 3, 6), ("fattree:10", 49, 60)])
def test_draw_shows_the_arcs_of_one_commodity(cli, network, target, arcs):
    cli("plan", network, "--routing", "optimal", "-o", "p.json")
    assert cli("draw", "p.json", 0, target, "-o", "c.png", "--json").json["arcs"] == arcs
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_draw_keeps_names_as_text(cli):
    save_plan(make_plan(network_of((r"$\bad$", "<script>"), ("<script>", "c"))), "p.json")
    assert cli("draw", "p.json", r"$\bad$", "<script>", "-o", "c.svg").status == 0
    assert "<script>" not in Path("c.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([0, 0], "must be different"),
        ([0, 2], "has no servers"),
        ([0, "x"], "unknown switch"),
        ([0, 1, "-o", "c.txt"], "must end in"),
    ],
)
def test_draw_refuses_what_it_cannot_show(cli, arguments, message):
    cli("plan", "leafspine:2,2", "-o", "p.json")
    assert message in cli("draw", "p.json", *arguments).refusal()
