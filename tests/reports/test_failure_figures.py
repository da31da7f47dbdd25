"""Congestion after a failure, wherever a user decides.

On a ring of 5 with one matrix, a failure leaves one path for each pair, so loads can be counted.
"""

import json
from pathlib import Path

import pytest

TRAFFIC = "source,target,demand\n0,1,3\n3,2,1\n"


@pytest.fixture
def flags(cli):
    Path("demands.csv").write_text(TRAFFIC)
    return ["ring:5", "--traffic", "demands.csv", "--protect", "ti-lfa"]


def test_verify_lists_each_link(cli, flags):
    cli("plan", *flags, "-o", "plan.json")
    found = {
        tuple(row["link"]): row["mlu"]
        for row in cli("verify", "plan.json", "--json").json["by_failure"]
    }
    assert found == {("0", "1"): 4, ("0", "4"): 3, ("1", "2"): 3, ("2", "3"): 4, ("3", "4"): 3}
    assert "failed link" in cli("verify", "plan.json").out
    cli("plan", "ring:5", "-o", "bare.json")
    rows = json.loads(cli("verify", "bare.json", "--failures", 1, "--json").out)["by_failure"]
    assert [row["lost"] for row in rows] == [6] * 5


def test_compare_has_the_column(cli, flags):
    rows = cli("compare", *flags, "--routing", "ecmp,optimal", "--failures", 1, "--json").json[
        "rows"
    ]
    assert [(row["mlu"], row["lost"]) for row in rows] == [(3, 0), (pytest.approx(2), 0)]
    assert rows[0]["failure_mlu"] == 4 <= rows[1]["failure_mlu"] * 1.001
    assert "without --protect" in cli("compare", "ring:5", "--failures", 1).err


def test_a_sweep_summarises_the_failures_too(cli, flags):
    text = "networks: ring:5\ntraffic: demands.csv\nroutings: [ecmp, optimal]\nprotection: ti-lfa\n"
    Path("s.yaml").write_text(text + "failures: [0, 1]\n")
    result = cli("sweep", "s.yaml", "--workers", 1, "--json").json
    after = result["rows"][3]["failure_mlu"]
    lines = [(s["median_failure_mlu"], s["relative_failure_mlu"]) for s in result["summary"]]
    assert lines == [
        (None, None),
        (4, 1),
        (None, None),
        pytest.approx((after, after / 4), rel=1e-3),
    ]


@pytest.mark.live
def test_a_run_predicts_and_measures_each_failure(cli, flags):
    cli("plan", *flags, "-o", "plan.json")
    events = ["--fail", "0,1@0.5", "--repair", "0,1@5", "--fail", "3,4@6.5", "--flap", "1,2@11"]
    result = cli(
        "run", "plan.json", *events, "--duration", 13, "--iperf-seconds", 0, "-o", "out", "--json"
    )
    *lasting, flap = result.json["failures"]
    assert [failure["predicted_mlu"] for failure in lasting] == [4, 3]
    assert [failure["measured_mlu"] for failure in lasting] == pytest.approx([4, 3], rel=0.1)
    assert flap["predicted_mlu"] is flap["measured_mlu"] is None
    cli("report", "out")
    assert "failure measured" in next(Path("out").glob("*.html")).read_text()
