"""The controller and the exported files work in a fabric that steadyroute did not build."""

import json
import socket
import subprocess
import sys

import pytest

from steadyroute.emulation import ovs

from support import MANAGER, ROOT, Outcome

pytestmark = pytest.mark.live
SCRIPT = ROOT / "tests" / "emulation" / "plain_mininet.py"


@pytest.fixture
def exported(cli, sandbox):
    cli("plan", "leafspine:3,2", "--routing", "optimal", "--protect", "ti-lfa", "-o", "plan.json")
    cli("export", "plan.json", "--format", "wiring", "-o", "wiring.json")
    cli("export", "plan.json", "--format", "ovs", "-o", "rules")
    ovs.start_daemons(sandbox)


def test_ryu_manager_installs_rules_that_outlive_it(exported, sandbox):
    manager = [*MANAGER, ROOT / "controller" / "app.py"]
    script = ["env", "STEADYROUTE_PLAN=plan.json", sys.executable, SCRIPT, "wiring.json", "ryu"]
    assert json.loads(sandbox.run([*script, *manager])) == {"pings": 30, "percent_lost": [0, 0]}


def test_ofctl_files_work_with_static_arp_and_no_controller(exported, sandbox):
    report = sandbox.run([sys.executable, SCRIPT, "wiring.json", "ofctl", "rules"])
    assert json.loads(report) == {"pings": 30, "percent_lost": [0, 0]}


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("bad.json", "bad.json: line 1"),
        ("plan.json", "cannot listen on port 6653"),
    ],
)
def test_the_controller_refuses_in_one_line(cli, sandbox, tmp_path, plan, message):
    cli("plan", "ring:3", "-o", "plan.json")
    (tmp_path / "bad.json").write_text("{")
    with sandbox.socket(socket.AF_INET, socket.SOCK_STREAM) as busy:
        busy.bind(("127.0.0.1", 6653))
        busy.listen()
        process = sandbox.spawn(
            [*MANAGER, "steadyroute.controller.app"],
            environment={"STEADYROUTE_PLAN": plan},
            stderr=subprocess.PIPE,
        )
        errors = process.communicate(timeout=60)[1]
    assert message in Outcome(process.returncode, "", errors).refusal()
