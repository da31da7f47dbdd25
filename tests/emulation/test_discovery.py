"""``ryu-manager`` beside stock ``mn``, which knows nothing of steadyroute."""

import contextlib
import itertools
import json
import re
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from steadyroute.controller.discovery import frames
from steadyroute.controller.rules import LLDP
from steadyroute.emulation import start_fabric
from steadyroute.emulation.fabric import PLAN_FILE
from steadyroute.emulation.measure.probes import ProbeStream, longest_path
from steadyroute.emulation.waiting import wait_until
from steadyroute.policies import load_plan, save_plan
from steadyroute.topologies import load_network

from support import FIXTURES, ROOT, planned

pytestmark = pytest.mark.live
OWN_SCRIPT = """
from mininet.topo import Topo

class Campus(Topo):
    def build(self):
        names = {"left": "a1", "right": "b2", "core": "ffff00000000c3", "spare": "d4"}
        for name, dpid in names.items():
            self.addSwitch(name, dpid=dpid)
        for number, switch in enumerate(["left", "left", "right", "spare"], start=1):
            self.addLink(self.addHost(f"pc{number}", ip=f"192.168.7.{number * 9}/24"), switch)
        for link in ["left core", "left core", "core right", "right spare", "spare left"]:
            self.addLink(*link.split())

topos = {"campus": Campus}
"""
FABRICS = {  # the link to fail, the pings, and those across it if it is a bridge
    "tree,2": ("s1 s2", 12, 8),
    "linear,4,2": ("s3 s4", 56, 24),
    "torus,3,3": ("s1x1 s1x2", 72, 0),
    "campus": ("right spare", 12, 0),
}
FLAGS = [("", "--mac --arp"), ("--mac", "--arp")] * 2  # each fabric with and without each flag


@pytest.mark.parametrize(
    ("topo", "flags"), [(t, f) for t, both in zip(FABRICS, FLAGS, strict=True) for f in both]
)
def test_every_ping_arrives_and_then_without_the_controller_and_a_link(terminals, topo, flags):
    link, pings, cut_off = FABRICS[topo]
    Path("own.py").write_text(OWN_SCRIPT)
    terminals.start_controller()
    terminals.start_mn("--custom", "own.py", "--topo", topo, *flags.split())
    terminals.status()
    assert terminals.pingall() == (0, pings)
    terminals.kill_controller()
    terminals.type(f"link {link} down")
    terminals.type("px for h in net.hosts: h.cmd('ip neighbour flush all')")
    wait_until(lambda: terminals.pingall(0.05) == (cut_off, pings), "the repairs", 20)


def test_the_first_screen_of_the_readme(terminals):
    block = (ROOT / "README.md").read_text().split("```console\n")[1].partition("```")[0]
    manager, mn, *typed = (line.partition("#")[0].split() for line in block.splitlines())
    assert manager == ["sudo", ".venv/bin/ryu-manager", "steadyroute.controller.app"]
    assert mn[:2] + mn[-2:] == ["sudo", "mn", "--controller", "remote"]
    terminals.start_controller()
    terminals.start_mn(*mn[2:-2])
    answers = [terminals.type(" ".join(words[1:])) for words in typed]
    assert "".join(answers).count(" 0% dropped") == 2
    assert "is in force on 9 switches, 18 links and 9 hosts" in terminals.log


def test_pings_wait_for_the_plan_and_a_second_mininet_replaces_the_first(terminals):
    terminals.start_controller(routing="optimal", protect="ti-mfa:2")
    terminals.start_mn("--topo", "torus,3,3")
    assert terminals.pingall() == (0, 72)
    plan = terminals.status(hosts=9, links=18)["plan"]
    assert (plan["routing"], plan["protection"]) == ("optimal", "ti-mfa:2")
    assert terminals.steadyroute("trace", "h1x1", "10.0.0.5")["target"] == "h2x2"
    assert terminals.steadyroute("discover", "-o", "found.graphml")["links"] == 18
    assert load_network("found.graphml").switches[:2] == ("s1x1", "s1x2")
    terminals.stop_mn()
    terminals.start_mn("--topo", "single,3")
    assert terminals.status(hosts=3, switches=1)["plan"] is None
    assert terminals.pingall() == (0, 6)
    assert terminals.steadyroute("trace", "h1", "h3")["delivered"]


def test_a_fabric_grows_without_loss_and_hosts_come_move_and_clash(terminals):
    terminals.start_controller()
    terminals.start_mn("--topo", "linear,3", "--arp")
    terminals.status(hosts=3)
    pinging = terminals.sandbox.spawn(
        ["ping", "-q", "-i", "0.005", "-w", "100", "10.0.0.3"],
        node=int(terminals.type("py h1.pid")),
        stdout=subprocess.PIPE,
    )
    for line in [
        "px net.addSwitch('s4', datapath='user', batch=False); net.addHost('h4')",
        "px added = list(map(net.addLink, [h4, s1, s3, s1], [s4, s4, s4, s2]))",
        "px h4.setIP('10.9.8.7/8'); s4.start(net.controllers)",
        "px for link in added[1:]: link.intf1.node.attach(link.intf1)",
        "px s2.attach(added[3].intf2)",
    ]:
        assert terminals.type(line) == ""
    digest = terminals.status(switches=4, links=5)["plan"]["digest"]
    terminals.sandbox.signal(pinging, signal.SIGINT)
    sent, received = map(int, re.findall(r"(\d+) (?:packets|rec)", pinging.communicate()[0]))
    assert sent - 1 <= received > 100  # the last one may be on its way
    assert " 0% packet loss" in terminals.on("h2", "ping -c1 10.9.8.7")

    terminals.type("link s3 s4 down")
    assert terminals.status(failures=1)["plan"]["digest"] == digest
    terminals.kill_controller()
    terminals.start_controller()
    status = terminals.status(failures=1, links=5, hosts=4)
    assert (status["plan"]["digest"], status["rule_changes"]) == (digest, 0)

    terminals.type("sh ovs-vsctl del-port s2-eth1 -- add-port s3 s2-eth1")
    wait_until(lambda: terminals.status(hosts=4)["hosts"][1]["switch"] == "s3", "the move", 30)
    assert terminals.pingall() == (0, 12)

    terminals.on("h4", "ip address add 10.0.0.1/8 dev h4-eth0")
    (problem,) = terminals.status("degraded")["problems"]
    assert "several hosts claim 10.0.0.1: at port 1 of 's1' and at port 1 of 's4'" in problem
    terminals.on("h1", "ip address flush dev h1-eth0")
    wait_until(lambda: terminals.status()["hosts"][0]["switch"] == "s4", "the address", 30)

    terminals.on("h3", "ip address flush dev h3-eth0")
    traced = terminals.steadyroute("trace", "h2", "10.0.0.3")
    assert not traced["delivered"]
    assert "does not answer" in traced["reason"]
    terminals.type("link s2 s3 down")
    assert "the failures can lose a packet" in terminals.status("degraded")["problems"][0]


def test_hosts_cannot_fake_a_link(terminals):
    terminals.start_mn("--topo", "linear,3")
    ends, seen = [], []
    for host in ("h1", "h3"):
        ends.append(terminals.socket(host, socket.SOCK_RAW, family=socket.AF_PACKET))
        ends[-1].bind((f"{host}-eth0", LLDP))
        ends[-1].setblocking(False)
    terminals.start_controller()

    def relay():
        for near, far in (ends, ends[::-1]):
            with contextlib.suppress(BlockingIOError):
                while True:
                    seen.append(near.recv(2000))
                    far.send(seen[-1])
        status = terminals.client.status()
        return status["state"] == "ready" and len(status["hosts"]) == 3

    with ends[0], ends[1]:
        wait_until(relay, "the plan", 60)
        forged = re.sub(rb":\d:1:", b":2:1:", frames.chassis_of(seen[0]), count=1)
        for end, frame in itertools.product(ends, [*seen, frames.lldp(forged, 1)]):
            end.send(frame)
        wait_until(lambda: "forged-lldp" in terminals.status()["event_counts"], "the alarm", 20)
    links = [(link["a"], link["b"]) for link in terminals.status()["links"]]
    assert links == [("s1", "s2"), ("s2", "s3")]
    assert terminals.pingall() == (0, 6)


def test_a_plan_runs_on_a_fabric_with_other_dpids_ports_and_addresses(terminals):
    plan = planned("torus:3,3", "optimal", protect="ti-lfa")
    save_plan(plan, "plan.json")
    terminals.start_controller(plan="plan.json")
    terminals.start_mn("--topo", "torus,3,3", "--ipbase", "172.16.0.0/16")
    assert terminals.status()["plan"]["matched_by"] == "isomorphism"
    assert terminals.pingall() == (0, 72)
    for pair in ("01", "04", "82"):
        assert terminals.split_error(plan, *pair) < 0.03
    terminals.stop_mn()
    terminals.start_mn("--topo", "linear,9")
    wait_until(lambda: terminals.client.ask("progress")["misfit"], "the verdict", 30)
    problems = terminals.status("degraded", hosts=9)["problems"]
    assert "it has 9 switches and 18 links, the fabric 9 switches and 8 links" in problems[0]
    assert "the fabric lacks '0' – '2'" in problems[0]


@pytest.mark.parametrize("mend", [True, False], ids=["as root", "without the right to mend"])
def test_full_size_packets_get_through_at_the_stock_mtu(terminals, mend):
    terminals.start_controller(mend=mend, routing="vlb")
    terminals.start_mn("--topo", "torus,3,3", "--link", "tc,bw=50")
    status = terminals.status(hosts=9)
    (offloads,) = [text for text in status["advice"] if "offloaded checksums" in text]
    assert offloads in terminals.steadyroute("doctor")["advice"]
    terminals.type(offloads.partition("run: ")[2])
    advice = terminals.status()["advice"]
    assert not any("offloaded" in text for text in advice)
    assert any("no room for labels" in text for text in advice) != mend
    for host in status["hosts"][1:]:
        assert " 0% packet loss" in terminals.on("h1x1", f"ping -c1 -M do -s 1472 {host['ip']}")
        assert " 0% packet loss" in terminals.on("h1x1", f"ping -c1 -s 5000 {host['ip']}")
        assert terminals.tcp_carries(status["hosts"][0], host)
    if not mend:
        terminals.type(advice[0].partition("run: ")[2])
        wait_until(lambda: "no room" not in str(terminals.status()["advice"]), "the probes", 20)
    terminals.kill_controller()
    assert terminals.tcp_carries(*status["hosts"][3:5])


def test_the_rules_of_the_first_release_are_taken_over_without_loss():
    """The fixture is what that release left after ``apply`` of an ``optimal`` plan."""
    left = FIXTURES / "controller-0.1.0"
    with start_fabric(load_plan(left / "plan.json")) as fabric:
        controller = fabric.controller
        controller.kill()
        shutil.copy(left / "plan.json", fabric.sandbox.directory / PLAN_FILE)
        shutil.copytree(left / "state", controller.settings.state, dirs_exist_ok=True)
        for name, rules in json.loads((left / "rules.json").read_text()).items():
            for kind in ("groups", "flows"):
                fabric.ofctl(name, f"del-{kind}")
                fabric.ofctl(name, f"add-{kind}", "-", text="\n".join(rules[kind]))
        fabric.settle()
        stream = ProbeStream(fabric, longest_path(fabric.plan))
        controller.start()
        controller.wait_until_installed()
        wait_until(lambda: controller.status()["state"] == "ready", "the takeover", 60)
        assert stream.finish(2).lost_packets == 0
        assert controller.status()["plan"]["routing"] == "optimal"
        assert controller.trace("0", "2")["delivered"]
