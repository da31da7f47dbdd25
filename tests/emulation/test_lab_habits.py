"""What Mininet's users do by habit, at the prompt of one lab and from a second terminal."""

import json
import re
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from steadyroute.controller.channel import STATE_VARIABLE
from steadyroute.emulation import Fabric, Transfer, iperf, ovs, unreachable_pairs
from steadyroute.emulation.fabric import FABRIC_VARIABLE, find_controller
from steadyroute.emulation.waiting import wait_until
from steadyroute.policies import make_plan
from steadyroute.policies.plan.file import save_plan

from support import STEADYROUTE, network_of

pytestmark = pytest.mark.live
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
SQUARE = network_of(("A", "B b"), ("B b", "C"), ("C", "D"), ("D", "A"), ("C", "D"))
"""Switches s1 to s4 with hosts h1 to h4. s1-eth1 and s2-eth1 are the ends of the first link."""


class Lab:
    def __init__(self, process):
        self.process = process
        self.read_until("ready")
        folder = re.search(r"/run/\S+", self.type(f"sh echo ${FABRIC_VARIABLE}"))[0]
        self.fabric = Fabric.attach(folder)
        self.run = self.fabric.sandbox.run

    def read_until(self, text):
        seen = ""
        while text not in (line := self.process.stdout.readline()):
            assert line, seen
            seen += line
        return seen + line

    def type(self, *lines):
        """Type at the prompt, and return all that it prints."""
        print(*lines, "sh echo that is all", sep="\n", file=self.process.stdin, flush=True)
        return self.read_until("that is all")

    def pings(self, source, target):
        return "1 received" in self.type(f"{source} ping -c1 -W1 {target}")

    def tc(self, interface):
        queries = ["qdisc show dev {}", "class show dev {}", "filter show dev {} egress"]
        shown = self.fabric.sandbox.batch("tc", (query.format(interface) for query in queries))
        return re.sub(r"refcnt \d+|direct_packets_stat \d+|tokens.*", "", shown)

    def without_carrier(self):
        links = json.loads(self.run(["ip", "-json", "link"]))
        return {
            x["ifname"] for x in links if "-" in x["ifname"] and "LOWER_UP" not in x["flags"]
        } - {"ovs-netdev"}

    def forwards(self, interface):
        """Whether BFD holds the interface's link to work."""
        return "Forwarding: true" in ovs.control(self.fabric.sandbox, "bfd/show", interface)

    def wait_until_whole(self):
        ends = list(map(self.fabric.interface_of, self.fabric.plan.wiring.port_of))
        wait_until(lambda: all(map(self.forwards, ends)), "BFD", 30)
        wait_until(lambda: not find_controller().status()["failures"], "the repairs", 30)
        wait_until(lambda: not unreachable_pairs(self.fabric), "all pairs", 30)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    path = tmp_path_factory.mktemp("lab") / "plan.json"
    save_plan(make_plan(SQUARE, protect="ti-lfa", hosts_per_switch=1), path)
    flags = ["--link-mbps", "5", "--bfd-ms", "300", "--datapath", "user"]
    command = [STEADYROUTE, "lab", path, *flags]
    with subprocess.Popen(command, stderr=subprocess.STDOUT, **PIPES) as process:
        try:
            yield Lab(process)
            process.communicate("exit\n", timeout=30)
            assert process.returncode == 0
        finally:
            process.kill()


@pytest.fixture
def lab(running, monkeypatch):
    monkeypatch.setenv(FABRIC_VARIABLE, str(running.fabric.sandbox.directory))
    monkeypatch.delenv(STATE_VARIABLE, raising=False)
    running.wait_until_whole()
    return running


def test_rules_and_groups_show_without_a_flag(lab):
    flows = lab.type("sh ovs-ofctl dump-flows s1")
    assert "(OF1.3)" in flows and "push_mpls" in flows and "|INFO|" not in flows
    assert "type=ff" in lab.type("sh ovs-ofctl dump-groups s1")
    assert lab.type("dpctl dump-flows").count("push_mpls") > flows.count("push_mpls")
    assert "version negotiation failed" in lab.type("sh ovs-ofctl -O OpenFlow10 show s1")
    assert "netdev" in lab.type("sh ovs-appctl dpif/show")


def test_status_trace_and_mistakes_at_the_prompt(lab):
    assert "4 of 4 installed" in lab.type("status")
    assert re.search(r"A  \[.*\nB b  \[.*\ndelivered to", lab.type('trace s1 "B b"'))
    for line, message in {
        "switch s9 stop": "unknown switch 's9'",
        "switch s1": "usage: switch",
        "link s1 s3 down": "no link between 'A' and 'C'",
        "link h1 s3 down": "h1 is on 'A'",
        "link C D#3 down": "there is #1, #2",
        "link A D sideways": "usage: link",
        "link 'A D down": "quotation is not closed",
    }.items():
        assert message in lab.type(line)
    assert lab.without_carrier() == set()


def test_a_stopped_switch_is_routed_around_and_returns_whole(lab):
    def settings():
        columns = "--columns=datapath_id,datapath_type,fail_mode,protocols,other_config"
        return lab.run(["ovs-vsctl", columns, "list", "Bridge", "s2"]), lab.tc("s2-eth1")

    before = settings()
    assert "s2 (B b) is stopped" in lab.type("switch s2 stop")
    assert lab.without_carrier() == {"s1-eth1", "s2-eth1", "s2-eth2", "s2-eth3", "s3-eth1"}
    assert unreachable_pairs(lab.fabric) and not lab.pings("h1", "h2")
    lab.fabric.execute("h1", ["ping", "-c", 1, "-W", 5, "h3"])
    assert "is running" in lab.type('switch "B b" start')
    assert lab.forwards("s2-eth1") and lab.forwards("s2-eth2")
    assert unreachable_pairs(lab.fabric) == []
    assert settings() == before and "rate 5Mbit" in before[1]


def test_failed_links_and_stopped_switches_do_not_repair_each_other(lab, cli):
    lab.type("link s2 s3 down", "switch s2 stop", "switch s2 stop", "switch s2 start")
    assert lab.without_carrier() == {"s2-eth2", "s3-eth1"}
    lab.type("switch s1 stop", "switch s2 stop")
    cli("link", "down", "A", "B b")
    assert "after the start of s2" in cli("link", "up", "B b", "C").out
    assert "s3-eth1" in lab.without_carrier()
    lab.type("switch s1 start", "switch s2 start", "switch s2 start")
    assert lab.without_carrier() == {"s1-eth1", "s2-eth1"}
    lab.type("link up s1 s2")


@pytest.mark.parametrize("where", ["prompt", "terminal"])
def test_both_link_commands_act_alike(lab, cli, where):
    def link(state, a, b):
        said = lab.type(f"link {a} {b} {state} # why") if where == "prompt" else None
        assert f"is {state}" in (said or cli("link", state, a, b).out)

    first, second = (lab.fabric.interface("C", name) for name in ("D#1", "D#2"))
    link("down", "C", "D#2")
    assert lab.without_carrier() == {second, lab.fabric.interface("D", "C#2")}
    link("up", "s3", "s4#2")
    link("silent", "C", "D#1")
    wait_until(lambda: lab.forwards(second) and not lab.forwards(first), "BFD to notice", 30)
    assert lab.without_carrier() == set()
    link("up", "C", "D")
    lab.wait_until_whole()
    for failure in ("down", "silent"):
        link(failure, "h1", "s1")
        assert not lab.pings("h1", "h2")
        link("up", "s1", "h1")
        lab.fabric.settle()
        lab.fabric.execute("h1", ["ping", "-c", 1, "-w", 10, "h2"])


def test_a_users_own_tc_settings_stay(lab):
    own = [
        "qdisc replace dev s1-eth2 root handle 1: htb default 1",
        "class add dev s1-eth2 parent 1: classid 1:1 htb rate 3mbit",
        "qdisc add dev s1-eth2 clsact",
        "filter add dev s1-eth2 egress pref 1 u32 match ip dport 9 0xffff classid 1:1",
    ]
    lab.fabric.sandbox.batch("tc", own)
    ends = [end.interface for end in lab.fabric.ends("A", "D")]
    before = list(map(lab.tc, ends))
    lab.type("link A D silent", "link A D silent")
    wait_until(lambda: not any(map(lab.forwards, ends)), "BFD to notice", 30)
    lab.type("link A D down", "link A D up", "switch s1 stop", "switch s1 start")
    assert list(map(lab.tc, ends)) == before
    assert "rate 3Mbit" in before[0] and "rate 5Mbit" in before[1]


def test_a_port_that_is_added_again_gets_its_rate_number_and_bfd(lab):
    lab.run(["ovs-vsctl", "del-port", "s1-eth1"])
    lab.run(["ovs-vsctl", "add-port", "s1", "s1-eth1"])
    lab.read_until("Open vSwitch reset s1-eth1")
    assert "rate 5Mbit" in lab.tc("s1-eth1")
    assert ovs.find(lab.fabric.sandbox, "Interface", "ofport", "name=s1-eth1") == ["1"]
    lab.wait_until_whole()


def test_shaping_and_buffers_outlive_the_switch_process(lab):
    sandbox = lab.fabric.sandbox
    before, old = lab.tc("s1-eth1"), psutil.Process(ovs.switch_pid(sandbox))
    old.kill()
    wait_until(lambda: not ovs.switch_pid(sandbox), "the switch to end", 10)
    assert "ovs-vswitchd does not answer" in lab.type("switch s1 stop")
    sandbox.spawn(["ovs-vswitchd", "--pidfile", "--detach", "-vsyslog:off"], log="again.log").wait()
    lab.read_until("ovs-vswitchd was restarted")
    lab.wait_until_whole()
    assert lab.tc("s1-eth1") == before
    assert 0 < iperf(lab.fabric, [Transfer("h1", "h2")], seconds=1, streams=1)[0] < 15
    buffers = re.findall(r"\btb(\d+)", lab.run(["ss", "--packet", "--memory", "--all"]))
    assert buffers and min(map(int, buffers)) >= 1 << 28


def test_exec_passes_input_output_folder_and_status_on(lab, cli, tmp_path):
    script = 'cat; pwd; ip -br address; echo "$0" >&2; exit 130'
    command = [STEADYROUTE, "exec", "B b", "--", "sh", "-c", script, "$(id) --json"]
    done = subprocess.run(command, input="in\n", text=True, capture_output=True)
    assert (done.returncode, done.stderr) == (130, "$(id) --json\n")
    assert done.stdout.startswith(f"in\n{tmp_path}\n") and "h2-eth0" in done.stdout
    result = cli("exec", "s1", "--json", "--", "ovs-ofctl", "dump-groups", "s1").json
    assert (result["node"], result["status"]) == ("s1", 0) and "type=ff" in result["stdout"]
    assert cli("exec", "h1", "--", "no-such-program").status == 127
    refused = cli("exec", "h9", "--", "echo", "--json")
    assert "unknown switch or host 'h9'" in refused.refusal() and not refused.out


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_exec_passes_signals_on(lab, number):
    command = [STEADYROUTE, "exec", "h1", "--", "sh", "-c", "echo running; exec sleep 100"]
    with subprocess.Popen(command, start_new_session=True, **PIPES) as process:
        assert process.stdout.readline() == "running\n"
        process.send_signal(number)
        assert process.wait(30) == 128 + number


def test_capture_writes_both_directions_through_a_failure(lab, cli):
    from scapy.utils import rdpcap

    command = [STEADYROUTE, "capture", "A", "B b", "-o", "link.pcap", "--json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, **PIPES) as process:
        assert "capturing on s1-eth1" in process.stderr.readline()
        lab.type("link s1 s2 down", "link s1 s2 up")
        lab.wait_until_whole()
        mark = bytes.fromhex("5ead1e55")
        lab.fabric.execute("h1", ["ping", "-c", 3, "-i", 0.1, "-p", mark.hex(), "h2"])
        assert not Path("link.pcap").exists()
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=30)[0])
    packets = rdpcap("link.pcap")
    assert (process.returncode, result["packets"], result["dropped"]) == (0, len(packets), 0)
    assert sum(mark in bytes(packet) for packet in packets) == 6


def test_capture_stops_at_its_bounds(lab, cli):
    from scapy.layers.inet import UDP
    from scapy.utils import rdpcap

    result = cli("capture", "C", "D", "-o", "c.pcap", "--count", 3, "--json").json
    assert (result["packets"], len(result["interfaces"]), len(rdpcap("c.pcap"))) == (3, 2, 3)
    assert cli("capture", "C", "D#2", "-o", "c.pcap", "--seconds", 1).status == 0
    assert 3784 in {packet[UDP].dport for packet in rdpcap("c.pcap") if UDP in packet}  # BFD
    assert "it is a folder" in cli("capture", "C", "D", "-o", ".").refusal()
    assert "--seconds" in cli("capture", "C", "D", "-o", "c.pcap", "--seconds", "nan").refusal()
