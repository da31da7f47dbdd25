"""The real controller against simulated switches. It needs neither root nor Open vSwitch."""

import json
import os
import socket
import subprocess
import tempfile
import threading
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from steadyroute import InfeasibleError
from steadyroute.controller import ControllerClient, verify
from steadyroute.controller.rules import Flow, Rules, SwitchRules
from steadyroute.controller.runtime.decoder import read_tables
from steadyroute.controller.runtime.framework import hub, parser
from steadyroute.controller.runtime.turns import Turns
from steadyroute.controller.settings import manager_command
from steadyroute.emulation.waiting import wait_until
from steadyroute.policies import make_plan, save_plan

from browser import DIRECT
from simulated_switch import ECHO, ECHOED, EXPERIMENTER, simulate
from support import STEADYROUTE, network_of, planned


class Running(ControllerClient):
    def __init__(self, folder):
        super().__init__(folder)
        self.folder, self.process, self.switches = folder, None, {}

    def start(self, switches, *apps, **settings):
        with socket.create_server(("127.0.0.1", 0)) as trial:
            port = trial.getsockname()[1]
        settings |= {"state": self.folder}
        variables = {f"STEADYROUTE_{name.upper()}": str(value) for name, value in settings.items()}
        self.process = subprocess.Popen(
            manager_command("127.0.0.1", port, *apps), env=os.environ | variables
        )
        self.switches = switches
        wait_until(self.is_listening, "the controller", 120)
        wait_until(lambda: accepts(port), "its port", 60)
        for switch in switches.values():
            switch.connect(port)

    def stop(self):
        self.process.kill()
        self.process.wait()
        for switch in self.switches.values():
            switch.disconnect()

    def file(self, plan):
        save_plan(plan, path := self.folder / f"{id(plan)}.json")
        return path

    def until(self, state="ready"):
        def reached():
            self.seen = self.status()
            return self.seen["state"] == state and len(self.seen["hosts"]) == hosts

        plugged = (far for switch in self.switches.values() for far in switch.plugged.values())
        hosts = sum(not isinstance(far, tuple) for far in plugged)
        wait_until(reached, state, 120)
        assert self.seen["crash"] is None
        return self.seen

    def delivers(self, plan, failures):
        """Execute the rules that the switches hold, on the wiring of ``plan``."""
        rules = {}
        for name, switch in self.switches.items():
            flows = [parser.OFPFlowStats.parser(entry, 0) for entry in switch.flow_entries()]
            groups = [parser.OFPGroupDescStats.parser(entry, 0) for entry in switch.group_entries()]
            tables = read_tables(flows, groups)
            held = tuple(Flow(*key, actions) for key, actions in tables.flows.items())
            rules[name] = SwitchRules(switch.dpid, held, tuple(tables.groups.values()))
        return verify(plan, failures, rules=Rules(rules, {}))


def accepts(port):
    with socket.socket() as trial:
        return trial.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def controller():
    with tempfile.TemporaryDirectory() as folder:  # short, since it holds a socket
        running = Running(Path(folder))
        yield running
        running.stop()


def test_a_discovered_fabric_gets_rules_that_survive_a_failure_and_a_restart(controller):
    plan = make_plan(network_of("ab", "ab", "bc", "cd", "da"), routing="optimal")
    switches = simulate(plan.wiring, lambda dpid: 2**60 - dpid)
    controller.start(switches, routing="optimal")
    digest = controller.until()["plan"]["digest"]
    result = controller.delivers(plan, 1)
    assert result.ok
    assert result.installed_mlu == pytest.approx(plan.figures.mlu, rel=0.005)
    switches["c"].fail(1)
    controller.stop()
    controller.start(switches, routing="optimal")
    status = controller.until()
    assert (status["plan"]["digest"], status["rule_changes"], len(status["failures"])) == (
        digest,
        0,
        1,
    )
    switches["c"].fail(2)
    assert "can lose a packet" in controller.until("degraded")["problems"][0]


def test_a_network_file_gives_names_and_capacities(controller):
    (controller.folder / "net.csv").write_text("source,target,capacity\nx,y,1\ny,z,4\nz,x,4\n")
    plan = make_plan(network_of(("x", "y", 1), ("y", "z", 4), ("z", "x", 4)), routing="optimal")
    controller.start(simulate(plan.wiring), network=controller.folder / "net.csv", time_limit=60)
    status = controller.until()
    assert [switch["name"] for switch in status["switches"]] == ["x", "y", "z"]
    assert controller.delivers(plan, 1).installed_mlu == pytest.approx(plan.figures.mlu, rel=0.02)


def test_demands_are_converted_to_the_unit_of_the_network_file(controller):
    links, demands = controller.folder / "net.csv", controller.folder / "demands.csv"
    links.write_text("source,target,capacity (Gbps)\nx,y,2\ny,z,2\nz,x,2\n")
    demands.write_text("source,target,demand\nx,y,500\n")
    settings = {"network": links, "traffic": demands, "demand_unit": "Mbps", "routing": "ecmp"}
    controller.start(simulate(planned("ring:3").wiring), **settings)
    assert controller.until()["plan"]["mlu"] == 0.25


def test_a_routing_that_cannot_be_planned_is_reported(controller):
    controller.start(simulate(planned("ring:3").wiring), routing="waypoints")
    assert "waypoints needs a matrix" in controller.until("degraded")["problems"][0]


def test_a_stalled_switch_spoils_no_update_and_a_refusing_one_leaves_the_old_plan(controller):
    old, new = planned("ring:4"), planned("ring:4", "optimal", protect="ti-lfa")
    switches = simulate(old.wiring)
    controller.start(switches, plan=controller.file(old))
    controller.until()
    switches["1"].refuses_groups = True
    with pytest.raises(InfeasibleError, match=r"'1' refused group .* the old plan stays"):
        controller.apply(controller.file(new))
    assert controller.delivers(old, 0).ok
    assert not controller.delivers(old, 1).ok
    switches["1"].refuses_groups, switches["0"].stall_seconds = False, 3
    controller.apply(controller.file(new))
    assert [switch.counts["expired"] for switch in switches.values()] == [1, 0, 0, 0]
    assert controller.delivers(new, 1).ok


@pytest.mark.parametrize(("seconds", "most"), [(3600, 3), (0, 10)], ids=["busy", "stalled"])
def test_few_switches_take_their_turn_at_once_unless_they_stall(seconds, most):
    turns, inside, counts = Turns(3, seconds), set(), []

    def work(switch):
        with turns.one():
            inside.add(switch)
            counts.append(len(inside))
            while max(counts) < most:
                hub.sleep(0.001)
            hub.sleep(0.01)
            inside.remove(switch)

    hub.joinall([hub.spawn(work, switch) for switch in range(10)])
    assert (len(counts), max(counts)) == (10, most)


def test_a_wiped_switch_is_put_right(controller):
    plan = planned("ring:4", protect="ti-lfa")
    controller.start(switches := simulate(plan.wiring), plan=controller.file(plan), audit_seconds=1)
    controller.until()
    switches["2"].flows = {}
    wait_until(lambda: "repaired" in controller.status()["event_counts"], "the audit", 60)
    assert controller.delivers(plan, 1).ok


def test_echoes_are_answered_while_a_plan_compiles_and_its_bundles_come_in_pieces(controller):
    small, large = planned("torus:4,4"), planned("torus:4,4", protect="ti-mfa:3")
    switch = (switches := simulate(small.wiring))["0"]
    holder = str(Path(__file__).with_name("held_compiler.py"))
    controller.start(switches, holder, plan=controller.file(small))
    controller.until()
    (hold := controller.folder / "hold").touch()
    applying = threading.Thread(target=controller.apply, args=[controller.file(large)])
    applying.start()
    wait_until(hold.with_name("held").exists, "the compiler", 120)
    before, answered = switch.counts[EXPERIMENTER], switch.counts[ECHOED]
    switch.send(ECHO, 1)
    wait_until(lambda: switch.counts[ECHOED] > answered, "the echo", 60)
    hold.unlink()
    applying.join()
    assert switch.counts[EXPERIMENTER] - before > 1000
    assert switch.longest_burst < 200_000


def test_the_page_and_a_greeting_that_mininet_can_read(controller, tmp_path):
    plan = planned("ring:4")
    with socket.create_server(("127.0.0.1", 0)) as trial:
        port = trial.getsockname()[1]
    words = ["controller", controller.file(plan), "--listen", str(port), "--web", "0", "--json"]
    variables = os.environ | {"STEADYROUTE_STATE": str(controller.folder)}
    controller.process = subprocess.Popen(
        [STEADYROUTE, *words], env=variables, stdout=subprocess.PIPE
    )
    address = json.loads(b"".join(iter(controller.process.stdout.readline, b"}\n")) + b"}")["web"]
    wait_until(lambda: accepts(port), "its port", 120)
    with socket.create_connection(("127.0.0.1", port)) as trial:
        assert not set(trial.recv(8).decode()) & set("\x01\x7f")
    controller.switches = simulate(plan.wiring)
    for switch in controller.switches.values():
        switch.connect(port)
    controller.until()
    with DIRECT.open(address.replace("/?", "/state?")) as reply:
        state = json.load(reply)
    assert (len(state["switches"]), len(state["links"]), state["can_fail"]) == (4, 4, False)
    controller.process.kill()
    wait_until(lambda: not accepts(urlsplit(address).port), "the page to end with it", 30)
