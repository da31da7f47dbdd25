"""What ``test_kernel.py`` runs under a kernel that has the Open vSwitch module."""

import os
import subprocess
from pathlib import Path

import pytest

from steadyroute.emulation import start_fabric
from steadyroute.emulation.measure.round_trips import round_trip
from steadyroute.emulation.waiting import wait_until
from steadyroute.policies import load_plan

from stock import Terminals

TOPOLOGY = """
from mininet.topo import Topo

topo = Topo()
for number in range(11):
    topo.addLink(topo.addHost(f"h{{number + 1}}"), topo.addSwitch(f"s{{number + 1}}"))
for a, b in {links}:
    topo.addLink(f"s{{a + 1}}", f"s{{b + 1}}")
topos = {{"abilene": lambda: topo}}
"""


def test_abilene_in_stock_mininet(sandbox):
    subprocess.run(["modprobe", "openvswitch"], check=True)
    files = [Path(os.environ["PLANS"], f"{name}.json") for name in ("optimal", "two-segment")]
    plans = list(map(load_plan, files))
    Path("abilene.py").write_text(TOPOLOGY.format(links=plans[0].network.links.tolist()))
    terminals = Terminals(sandbox, "kernel", patience=300)
    terminals.start_controller(plan=files[0])
    terminals.start_mn("--custom", "abilene.py", "--topo", "abilene")
    status = terminals.status(hosts=11)
    assert "system@ovs-system" in sandbox.run(["ovs-dpctl", "show"])
    assert status["advice"] == []
    for file, plan in zip(files, plans, strict=True):
        terminals.client.apply(file)
        error = terminals.split_error(plan, "New York", "Denver", flows=3000)
        print(f"{plan.options.routing}: the worst split is {100 * error:.1f} points off")
        assert error < 0.03

    terminals.kill_controller()
    hosts = {host["switch"]: host for host in status["hosts"]}
    assert terminals.tcp_carries(hosts["New York"], hosts["Sunnyvale"])
    bridges = {switch["name"]: switch["bridge"] for switch in status["switches"]}
    for a, b in (("Denver", "Kansas City"), ("Chicago", "Indianapolis")):
        terminals.type(f"link {bridges[a]} {bridges[b]} down")
    wait_until(lambda: terminals.pingall(2) == (0, 110), "the repairs", 120)
    assert terminals.tcp_carries(hosts["Chicago"], hosts["Denver"])


def test_round_trips_under_netem():
    subprocess.run(["modprobe", "-a", "openvswitch", "tun"], check=True)
    plan = load_plan(Path(os.environ["PLANS"], "delayed.json"))
    with start_fabric(plan, datapath="kernel", link_mbps=5, delays=True) as fabric:
        assert "netem" in fabric.sandbox.batch("tc", ["qdisc show dev s1-eth1"])
        for source, target in (("a", "b"), ("a", "c")):
            trip = round_trip(fabric, source, target)
            print(trip)
            assert trip.measured_ms == pytest.approx(trip.planned_ms, rel=0.1, abs=5)
