import csv
import json
import os
import subprocess
from pathlib import Path

import pytest

from steadyroute.cli.main import COMMANDS
from steadyroute.emulation import prerequisites
from steadyroute.policies import make_plan, save_plan

from support import STEADYROUTE, network_of

TWO_PARTS = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<graph edgedefault="undirected">
<node id="a"/><node id="b"/><node id="c"/><node id="d"/><node id="e"/>
<edge source="a" target="b"/><edge source="b" target="c"/><edge source="d" target="e"/>
</graph></graphml>"""


@pytest.fixture
def plan(cli):
    assert (
        cli("plan", "ring:6", "--routing", "optimal", "--protect", "ti-lfa", "-o", "p.json").status
        == 0
    )
    return Path("p.json")


@pytest.mark.parametrize("command", list(COMMANDS))
def test_every_command_has_help_and_json(cli, command):
    outcome = cli(command, "--help")
    assert outcome.status == 0
    assert "--json" in outcome.out


def test_topo_plan_and_verify_give_their_keys(cli, plan):
    topo = cli("topo", "sndlib:abilene", "--json").json
    assert [topo[key] for key in ("switches", "links", "components", "bridges")] == [12, 15, 1, 1]
    figures = cli("plan", "ring:6", "--json").json
    assert figures.pop("seconds") >= 0
    assert (
        figures.items() >= {"mlu": 2, "throughput": 0.5, "ratio": None, "lower_bound": None}.items()
    )
    assert figures["status"] == "heuristic"
    checked = cli("verify", plan, "--failures", 1, "--json").json
    assert checked["installed_mlu"] == pytest.approx(1.5, rel=0.02)
    assert (
        checked.items()
        >= {"failure_sets": 7, "exhaustive": True, "lost": 0, "counterexample": None}.items()
    )
    assert min(checked[key] for key in ("max_stack", "max_flows", "max_groups")) > 0


def test_a_loss_prints_its_path_and_exits_1(cli):
    cli("plan", "zoo:Abilene", "--protect", "ti-lfa", "-o", "p.json")
    outcome = cli("verify", "p.json", "--failures", 2)
    assert outcome.status == 1
    assert "loops until its TTL ends" in " ".join(outcome.out.split())
    assert "node(Chicago)" in outcome.out


def test_exports(cli):
    cli("plan", "ring:4", "-o", "p.json")
    rows = list(csv.reader(cli("export", "p.json", "--format", "shares").out.splitlines()))
    assert rows[0] == ["source", "target", "from", "to", "share"]
    across = {(a, b, share) for s, t, a, b, share in rows if (s, t) == ("0", "2")}
    assert across == {("0", "1", "0.5"), ("1", "2", "0.5"), ("0", "3", "0.5"), ("3", "2", "0.5")}
    wiring = cli("export", "p.json", "--format", "wiring", "--json").json
    assert wiring == json.loads(cli("export", "p.json", "--format", "wiring").out)
    assert wiring["switches"][0] == {"name": "0", "dpid": 1}
    assert wiring["links"][0] == {"a": "0", "a_port": 1, "b": "1", "b_port": 1}
    assert list(wiring["hosts"][0].values()) == ["h1", "0", 3, "10.0.0.1", 8, "02:00:00:00:00:01"]
    assert (
        len(cli("export", "p.json", "--format", "ovs", "-o", "rules", "--json").json["files"]) == 8
    )
    assert "push_mpls" in Path("rules/s1.flows").read_text()


def test_names_stay_text_in_the_terminal_and_in_csv(cli):
    save_plan(
        make_plan(network_of(("=1+1", "[red]x"), ("[red]x", "\x1b[2J"), ("\x1b[2J", "=1+1"))),
        "p.json",
    )
    printed = (
        cli("verify", "p.json", "--failures", 1).out + cli("run", "p.json", "--fail", "a,b@1").err
    )
    assert "[red]x" in printed
    assert "\x1b" not in printed
    assert "\n'=1+1,[red]x," in cli("export", "p.json", "--format", "shares").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "zoo:Atlantis"], "unknown zoo network 'Atlantis'"),
        (["plan", "parts.graphml"], "is disconnected"),
        (["plan", "ring:4", "--routing", "optimum"], "did you mean 'optimal'"),
        (["plan", "ring:4", "--protect", "tilfa"], "did you mean 'ti-lfa'"),
        (["plan", "ring:4", "--method", "magic"], "has no method 'magic'"),
        (["plan", "ring:4", "--time-limit", "-1"], "time_limit"),
        (["plan", "ring:4", "-o", "p.json/x"], "cannot write"),
        (["plan"], "NET"),
        (["plot"], "unknown command 'plot'"),
        (["verify", "absent.json"], "absent.json: cannot read it"),
        (["verify", "cut.json"], "cut.json: line 3, column"),
        (["verify", "parts.graphml"], "this is a network, not a plan"),
        (["verify", "future.json"], "version 99 is newer"),
        (["export", "p.json", "--format", "osv"], "did you mean 'ovs'"),
        (["run", "p.json", "--fail", "0,3@1"], "no link between '0' and '3'"),
        (["run", "p.json", "--fail", "0,1"], "add the time"),
        (["run", "p.json", "--fail", "0,1@9", "--duration", "5"], "not within"),
        (["lab", "p.json", "--controller", "nowhere"], "HOST:PORT"),
    ],
)
def test_bad_input_gives_one_message_and_exit_2(cli, plan, arguments, message):
    Path("parts.graphml").write_text(TWO_PARTS)
    Path("cut.json").write_text(plan.read_text()[:40])
    Path("future.json").write_text(plan.read_text().replace('"version": 2', '"version": 99'))
    outcome = cli(*arguments)
    assert message in outcome.refusal()
    assert outcome.out == ""
    assert message in json.loads(cli(*arguments, "--json").out)["error"]


def test_the_largest_component_can_be_planned(cli):
    Path("parts.graphml").write_text(TWO_PARTS)
    assert cli("topo", "parts.graphml", "--json").json["components"] == 2
    assert cli("plan", "parts.graphml", "--largest-component", "--json").json["mlu"] == 1


@pytest.mark.parametrize(
    "arguments", [["demo"], ["run", "p.json"], ["lab", "p.json"], ["link", "down", "0", "1"]]
)
def test_live_commands_without_root_say_so(cli, plan, monkeypatch, arguments):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    assert "need root; use sudo" in cli(*arguments).refusal()


def test_doctor_names_each_missing_program_and_its_fix(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(prerequisites, "search_path", lambda: str(tmp_path))
    outcome = cli("doctor", "--json")
    report = json.loads(outcome.out)
    assert (outcome.status, report["ok"]) == (2, False)
    fixes = {check["name"]: check["fix"] for check in report["checks"]}
    assert fixes["ovs-vswitchd"] == "sudo apt-get install openvswitch-switch"
    assert fixes["iperf"] == "sudo apt-get install iperf"


def test_ctrl_c_keeps_the_best_plan_so_far_apart_from_a_finished_one(cli):
    Path("mine.py").write_text(
        "import os, signal, networkx\n"
        "def paths(graph, source, target):\n"
        "    os.kill(os.getpid(), signal.SIGINT)\n"
        "    return networkx.shortest_path(graph, source, target)\n"
    )
    Path("plan.json").write_text("finished")
    words = [
        STEADYROUTE,
        "plan",
        "ring:5",
        "--routing",
        "mine.py:paths",
        "-o",
        "plan.json",
        "--json",
    ]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (130, "time-limit")
    assert Path("plan.json").read_text() == "finished"
    assert cli("verify", "plan.interrupted.json", "--json").json["mlu"] == 2


@pytest.mark.parametrize(
    "routing", ["two-segment", "two-segment-uniform", "two-segment-nonuniform"]
)
def test_work_that_cannot_be_set_up_in_time_is_not_begun(cli, routing):
    outcome = cli("plan", "ring:150", "--routing", routing, "--time-limit", 0.1, "--json")
    assert (outcome.json["status"], outcome.json["mlu"]) == ("time-limit", 74)
    assert 0 < outcome.json["lower_bound"] <= 37.5 + 1e-9
    assert "so this is ECMP" in outcome.err
