import pytest

from steadyroute.emulation import start_fabric
from steadyroute.emulation.experiment.migration import migrate
from steadyroute.emulation.measure.reachability import unreachable_pairs
from steadyroute.policies.placement.hosts import plan_hosts
from steadyroute.topologies import load_network

pytestmark = pytest.mark.live


def test_endpoints_stay_reachable_and_the_fabric_carries_less(cli, tmp_path):
    # 0 and 2, and 1 and 3, come together; the rare requests between 0 and 4 stay remote.
    (tmp_path / "trace.csv").write_text("source,target\n" + "0,2\n3,1\n" * 30 + "0,4\n" * 20)
    shape = ["--clusters", 3, "--size", 2, "--migration-cost", 25, "--algorithm", "rematch"]
    live = cli("place", "trace.csv", *shape, "--live", "--duration", 1.5, "--json").json["live"]
    assert live["moved_endpoints"] == 2
    for phase, remote_share in ((live["before"], 1), (live["after"], 0.25)):
        assert phase["unreachable_pairs"] == 0
        assert phase["delivered_mbps"] == pytest.approx(live["offered_mbps"], rel=0.2)
        assert phase["planned_fabric_mbps"] == pytest.approx(2 * remote_share * 10)
        assert phase["fabric_mbps"] / phase["delivered_mbps"] == pytest.approx(
            2 * remote_share, rel=0.1
        )


def test_a_host_keeps_its_socket_and_needs_only_its_new_switch():
    with (
        start_fabric(plan_hosts(load_network("ring:3"), ["0", "0", "1", "2"])) as fabric,
        fabric.udp_socket("h1", 9000) as moving,
        fabric.udp_socket("h3") as peer,
    ):
        moving.settimeout(5)
        migrate(fabric, {"h1": "2"})
        assert unreachable_pairs(fabric) == []
        migrate(fabric, {"h1": "1", "h2": "0"})
        fabric.switch_down("1")
        peer.sendto(b"next door", (fabric.host("h1").ip, 9000))
        assert moving.recv(20) == b"next door"
