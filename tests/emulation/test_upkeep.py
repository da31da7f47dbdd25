"""What a fabric keeps when hosts move, and when a switch starts while the controller is away."""

import pytest

from steadyroute import FabricError, InputError
from steadyroute.emulation import migrate, start_fabric, stopping, unreachable_pairs
from steadyroute.emulation.waiting import wait_until
from steadyroute.policies.placement.hosts import plan_hosts
from steadyroute.topologies import load_network

from support import planned

pytestmark = pytest.mark.live


def test_a_moved_host_keeps_its_queue_and_the_links_their_rates():
    plan = plan_hosts(load_network("ring:3"), ["0", "0", "1", "2"])
    with start_fabric(plan, link_mbps=5) as fabric:

        def queue(a, b):
            return fabric.sandbox.batch("tc", [f"qdisc show dev {fabric.ends(a, b)[0].interface}"])

        own = f"qdisc add dev {fabric.ends('h1', '0')[0].interface} root tbf rate 3mbit"
        fabric.sandbox.batch("tc", [f"{own} burst 9000 latency 9ms"])
        migrate(fabric, {"h1": "2"})
        assert "rate 3Mbit" in queue("h1", "2") and "rate 5Mbit" in queue("0", "2")
        fabric.sandbox.batch("tc", ["qdisc add dev h1-eth0 ingress"], node=fabric.node("h1"))
        with pytest.raises(InputError, match="h1-eth0: its ingress qdisc"):
            fabric.link_silent("h1", "2")
        assert unreachable_pairs(fabric) == []


def test_a_switch_without_rules_keeps_its_links_down(monkeypatch):
    with start_fabric(planned("ring:4", protect="ti-lfa")) as fabric:
        fabric.controller.kill()
        stopping.stop_switch(fabric, "1")
        with monkeypatch.context() as hurried, pytest.raises(FabricError, match="links stay down"):
            hurried.setattr(stopping, "_PATIENCE", 0.2)
            stopping.start_switch(fabric, "1")
        assert fabric.interface("0", "1") not in fabric.carriers.flagged("s1", "LOWER_UP")
        fabric.execute("h1", ["ping", "-c", 1, "-w", 10, "h3"])
        fabric.controller.start()
        fabric.controller.wait_until_listening()
        stopping.start_switch(fabric, "1")
        wait_until(lambda: not unreachable_pairs(fabric), "all pairs", 30)
