"""The long-running controller, against real switches."""

import contextlib
import json
import signal
import stat
import threading
import time

import pytest

from steadyroute import FabricError, InfeasibleError, InputError
from steadyroute.emulation import LinkDown, ovs, run, start_fabric, unreachable_pairs
from steadyroute.emulation.fabric import FABRIC_VARIABLE, PLAN_FILE
from steadyroute.emulation.measure.probes import ProbeStream, longest_path
from steadyroute.emulation.waiting import wait_until
from steadyroute.policies import make_plan, save_plan
from steadyroute.policies.plan.replanning import replan
from steadyroute.topologies import load_network

from support import planned

pytestmark = pytest.mark.live


def abilene(routing, protect="ti-lfa"):
    return planned("zoo:Abilene", routing, protect=protect)


def dump(fabric, switch):
    """A switch's rules as Open vSwitch's own tool shows them."""
    flows = fabric.ofctl(switch, "dump-flows", "--no-stats").splitlines()
    return sorted(flows + fabric.ofctl(switch, "dump-groups").splitlines()[1:])


def dump_all(fabric):
    return {(name, rule) for name in fabric.plan.network.switches for rule in dump(fabric, name)}


@contextlib.contextmanager
def lossless(fabric):
    stream = ProbeStream(fabric, longest_path(fabric.plan))
    time.sleep(0.1)
    yield
    seen = stream.finish(2)
    assert seen.lost_packets == 0 < seen.sent_packets


@pytest.fixture
def fabric(tmp_path, monkeypatch):
    with start_fabric(abilene("ecmp"), audit_seconds=1, event_log=tmp_path / "events") as started:
        monkeypatch.setenv(FABRIC_VARIABLE, str(started.sandbox.directory))
        yield started


def test_no_packet_is_lost_across_updates_or_a_restart(cli):
    for routing in ("ecmp", "optimal"):
        save_plan(abilene(routing), f"{routing}.json")
    events = ["--switch-to", "optimal.json@0.5", "--kill-controller", 2.5, "--start-controller", 3]
    events += ["--switch-to", "ecmp.json@6", "--duration", 8, "--iperf-seconds", 0]
    updates = cli("run", "ecmp.json", *events, "--json").json["updates"]
    assert [u["kind"] for u in updates] == [
        "switch-to",
        "kill-controller",
        "start-controller",
        "switch-to",
    ]
    assert [u["lost_packets"] for u in updates] == [0, 0, 0, 0]
    assert all(u["sent_packets"] >= 2000 * u["seconds"] for u in updates)
    changes = [u["details"].get("rule_changes") for u in updates]
    assert changes[2] == 0 < min(changes[0], changes[3])  # the applied plan outlived the restart


def test_a_controller_killed_in_each_phase_ends_in_one_plan(fabric, tmp_path):
    controller, tables = fabric.controller, {}
    plans = [abilene("optimal", "ti-mfa"), abilene("ecmp")]
    for plan in plans:
        fabric.apply(plan)
        tables[plan.options.routing] = dump_all(fabric)
    save_plan(plans[0], tmp_path / "next.json")

    def apply():
        with contextlib.suppress(FabricError):
            controller.apply(tmp_path / "next.json")

    for phase, outcome in (("prepare", "ecmp"), ("clean", "optimal")):
        with lossless(fabric):
            applying = threading.Thread(target=apply)
            applying.start()
            while controller.ask("progress")["phase"] != phase:
                assert applying.is_alive()
            controller.kill()
            applying.join()
            controller.start()
            controller.wait_until_installed()
        routing = controller.status()["plan"]["routing"]
        assert routing in (outcome, "optimal")
        assert dump_all(fabric) == tables[routing]
        fabric.apply(plans[1])


def test_a_restart_finishes_an_update_that_reached_only_some_ingresses(fabric):
    controller = fabric.controller
    old = {name: dump(fabric, name) for name in fabric.plan.network.switches}
    fabric.apply(abilene("optimal"))
    new = dump_all(fabric)
    controller.kill()
    for number, (name, rules) in enumerate(old.items()):  # put the old epoch back beside the new
        groups = [line for line in rules if "group_id=" in line]
        kept = ("table=3", "table=4", *(("table=2", "table=6") if number % 2 else ()))
        flows = [line for line in rules if any(table in line for table in kept)]
        fabric.ofctl(
            name,
            "add-groups",
            "-",
            text="\n".join(sorted(groups, key=lambda g: int(g.split("=")[1].split(",")[0]))),
        )
        fabric.ofctl(name, "add-flows", "-", text="\n".join(flows))
    with lossless(fabric):
        controller.start()
        controller.wait_until_installed()
    assert dump_all(fabric) == new


def test_wiped_foreign_and_altered_rules_are_put_right(fabric, tmp_path):
    before = dump_all(fabric)
    fabric.ofctl("Denver", "del-flows")
    fabric.ofctl("Denver", "del-groups")
    fabric.ofctl("Houston", "add-flow", "priority=99,tcp,tp_dst=22,actions=drop")
    fabric.ofctl("Houston", "add-group", "group_id=999,type=all,bucket=output:1")
    fabric.ofctl("Atlanta", "mod-flows", "table=5,actions=drop")
    fabric.ofctl("Chicago", "del-flows", "table=3")
    wait_until(lambda: dump_all(fabric) == before, "the audit", 30)
    assert unreachable_pairs(fabric) == []
    events = [json.loads(line) for line in (tmp_path / "events").read_text().splitlines()]
    assert {e["switch"] for e in events if e["event"] == "repaired"} == {
        "Denver",
        "Houston",
        "Atlanta",
        "Chicago",
    }


def test_a_refused_rule_or_a_bad_plan_leaves_the_old_plan_in_force(fabric, cli):
    before, digest = dump_all(fabric), fabric.controller.status()["plan"]["digest"]
    limit = ["--id=@t", "create", "Flow_Table", "flow_limit=14", "overflow_policy=refuse"]
    ovs.configure(fabric.sandbox, [limit, ["set", "Bridge", "s7", "flow_tables=3=@t"]])
    with (
        lossless(fabric),
        pytest.raises(InfeasibleError, match=r"'Denver' refused the rule table=3.*TABLE_FULL"),
    ):
        fabric.apply(abilene("optimal"))
    save_plan(planned("ring:4"), "other.json")
    assert "another network" in cli("apply", "other.json").refusal()
    assert "cannot read it" in cli("apply", "absent.json").refusal()
    with pytest.raises(InputError, match="does not understand"):
        fabric.controller.ask("apply", path=3)
    assert fabric.controller.status()["plan"]["digest"] == digest
    assert dump_all(fabric) == before


def test_sighup_reloads_the_plan_file_unless_it_is_damaged(fabric):
    controller, path = fabric.controller, fabric.sandbox.directory / PLAN_FILE
    path.write_text("{")
    fabric.sandbox.signal(controller.process, signal.SIGHUP)
    wait_until(lambda: "update-refused" in controller.status()["event_counts"], "the refusal", 20)
    assert "line 1" in controller.status()["events"][-1]["message"]
    save_plan(abilene("optimal"), path)
    with lossless(fabric):
        fabric.sandbox.signal(controller.process, signal.SIGHUP)
        wait_until(lambda: controller.status()["event_counts"]["plan"] == 2, "the update", 20)
    assert controller.status()["plan"]["routing"] == "optimal"


def test_swapped_cables_are_followed_and_an_unknown_switch_is_named(fabric):
    def status():
        return fabric.controller.status()

    wait_until(lambda: all(link["cabling_confirmed"] for link in status()["links"]), "LLDP", 20)
    assert status()["wiring_problems"] == []
    ports = fabric.plan.wiring.ports
    first, second = ports["Denver", "Seattle"], ports["Denver", "Sunnyvale"]
    renumber = [
        ["set", "Interface", f"s7-eth{a}", f"ofport_request={b}"]
        for a, b in ((first, second), (second, first))
    ]
    ovs.configure(fabric.sandbox, [["del-port", f"s7-eth{port}"] for port in (first, second)])
    ovs.configure(
        fabric.sandbox, [["add-port", "s7", f"s7-eth{port}"] for port in (first, second)] + renumber
    )
    stranger = [
        "set",
        "Bridge",
        "x",
        "datapath_type=netdev",
        "other_config:datapath-id=00000000000000ff",
    ]
    ovs.configure(
        fabric.sandbox, [["add-br", "x"], stranger, ["set-controller", "x", "tcp:127.0.0.1:6653"]]
    )
    wait_until(lambda: status()["plan"]["matched_by"] == "dpid", "the new ports", 20)
    wait_until(lambda: status()["state"] == "ready", "the new rules", 20)
    assert status()["wiring_problems"] == ["unknown switch 00000000000000ff is connected"]
    hops = fabric.controller.trace("Denver", "Seattle")["hops"]
    assert [hop["switch"] for hop in hops] == ["Denver", "Seattle"]
    assert unreachable_pairs(fabric) == []


def test_status_and_trace_show_a_failure(fabric, cli):
    def path():
        traced = cli("trace", "Seattle", "Kansas City", "--json").json
        return [hop["switch"] for hop in traced["hops"]], traced["hops"][-1]["labels"]

    assert path() == (["Seattle", "Denver", "Kansas City"], ["23 node(Kansas City)"])
    fabric.link_down("Seattle", "Denver")
    wait_until(lambda: fabric.controller.status()["failures"], "the failure", 10)
    assert path()[0] == ["Seattle", "Sunnyvale", "Denver", "Kansas City"]
    status = cli("status", "--json").json
    assert status["failures"] == [["Seattle", "Denver"]]
    assert max(max(link["planned"]) for link in status["links"]) == status["plan"]["mlu"] == 3.5
    assert "DOWN" in cli("status").out
    fabric.link_down("Seattle", "Sunnyvale")
    fabric.settle()
    assert cli("trace", "Seattle", "Denver").status == 1
    assert "did you mean 'Denver'" in cli("trace", "Seattle", "Denvr").refusal()
    assert stat.S_IMODE(fabric.controller.socket.stat().st_mode) == 0o600


def test_reoptimisation_reaches_the_optimum_of_the_remaining_network():
    network, link = load_network("petersen"), ("0", "1")
    plan = make_plan(network, "permutation:3", routing="optimal", protect="ti-lfa")
    best = replan(plan, [link]).figures
    result = run(plan, events=[LinkDown(0, *link)], duration=11, iperf_seconds=0, reoptimise=0.5)
    meanwhile = max(sample.mlu for sample in result.samples if 0.7 < sample.time < 1.5)
    assert meanwhile > 1.2 * best.lower_bound
    assert result.final_mlu == pytest.approx(best.lower_bound, rel=0.1)


def test_reoptimisation_is_undone_on_repair():
    with start_fabric(planned("hypercube:3", protect="hypercube"), reoptimise=0.2) as fabric:

        def in_force():
            return fabric.controller.status()["plan"]

        original = in_force()["digest"]
        fabric.link_down("0", "1")
        wait_until(lambda: in_force()["without_links"] == [["0", "1"]], "the new plan", 60)
        assert unreachable_pairs(fabric) == []
        with lossless(fabric):
            fabric.link_up("0", "1")
            wait_until(lambda: in_force()["digest"] == original, "the old plan", 60)
