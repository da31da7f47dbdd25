"""A fabric whose switches are shared among several processes behaves as one with a single one."""

import pytest

from steadyroute.emulation import Fabric, LinkDown, migrate, run, start_fabric, unreachable_pairs
from steadyroute.emulation.homes import processes_for
from steadyroute.emulation.measure.capture import trace
from steadyroute.emulation.node_command import run_on_node
from steadyroute.emulation.stopping import start_switch, stop_switch
from steadyroute.emulation.waiting import wait_until
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network

from support import planned


def test_only_large_fabrics_get_several():
    counts = [processes_for(planned(name).wiring) for name in ("zoo:Abilene", "fattree:8")]
    assert counts == [1, 18]


@pytest.mark.live
def test_links_switches_and_hosts_fail_and_move_across_processes():
    plan = make_plan(load_network("ring:6", servers=2), protect="ti-lfa")
    with start_fabric(plan, switch_processes=3, link_mbps=5, bfd_ms=100) as fabric:
        assert len({fabric.homes.of(f"s{dpid}").node for dpid in range(1, 7)}) == 3
        attached = Fabric.attach(fabric.sandbox.directory)
        queues = run_on_node(attached, "s6", ["tc", "qdisc", "show", "dev", "s6-eth1"], True)
        assert "rate 5Mbit" in queues.stdout
        assert "s6-eth1" in run_on_node(attached, "s6", ["ovs-vsctl", "show"], True).stdout
        assert "mpls" in attached.ofctl("5", "dump-flows")

        def path():
            return trace(fabric, "1", "2")[0].switches

        assert path() == ["1", "2"]
        for fail in (attached.link_down, attached.link_silent):
            fail("1", "2")
            wait_until(lambda: path() == ["1", "0", "5", "4", "3", "2"], "the detour", 20)
            attached.link_up("1", "2")
            wait_until(lambda: path() == ["1", "2"], "the repair", 20)
        stop_switch(fabric, "4")
        assert trace(fabric, "3", "5")[0].switches == ["3", "2", "1", "0", "5"]
        start_switch(fabric, "4")
        migrate(fabric, {"h1": "5"})
        wait_until(lambda: not unreachable_pairs(fabric), "all pairs", 20)


@pytest.mark.live
def test_a_run_counts_all_links_and_says_what_never_recovered(caplog):
    plan = planned("ring:6", "optimal")
    events = [LinkDown(0.5, "1", "2")]
    result = run(plan, events=events, duration=1.5, iperf_seconds=0, switch_processes=3)
    assert (result.switch_processes, result.unreachable_pairs) == (3, 0)
    low, high = result.measured_mlu_interval
    assert low <= result.measured_mlu <= high <= 1.2 * low
    assert result.measured_mlu == pytest.approx(1.5, rel=0.1)
    assert "never recovered from the failure of 1 – 2" in result.limits["recovered"]
    assert "--protect" in caplog.text
