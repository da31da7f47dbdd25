"""The gap between weights alone and weights with waypoints, on real packets."""

import pytest

from steadyroute.policies import save_plan

from support import planned

pytestmark = pytest.mark.live


@pytest.mark.parametrize(("routing", "mlu"), [("ospf", 2), ("joint", 1)])
def test_instance_1_measures_as_planned(cli, routing, mlu):
    save_plan(planned("te-instance:1,4", routing, "dataset", method="milp"), "plan.json")
    run = cli("run", "plan.json", "--duration", 2, "--iperf-seconds", 0, "--json").json
    assert (run["unreachable_pairs"], run["predicted_mlu"]) == (0, pytest.approx(mlu))
    assert run["measured_mlu"] == pytest.approx(mlu, rel=0.15)
