"""The controller as users start it: by command, over TLS, with metrics, and under stock ``mn``."""

import http.client
import json
import shutil
import socket
import subprocess
import sys

import pytest
from prometheus_client.parser import text_string_to_metric_families

from steadyroute import FabricError
from steadyroute.emulation import ovs, start_fabric, unreachable_pairs
from steadyroute.emulation.fabric import FABRIC_VARIABLE, PLAN_FILE
from steadyroute.emulation.waiting import wait_until

from stock import PRIVATE
from support import ROOT, STEADYROUTE, planned

pytestmark = pytest.mark.live


def certificate(name, signer=None):
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={name}"]
    signing = ["-CA", f"{signer}.pem", "-CAkey", f"{signer}.key"] if signer else []
    files = ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
    subprocess.run([*request, *signing, *files], check=True, capture_output=True)


def test_over_tls_only_switches_with_a_trusted_certificate_get_rules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, signer in (("ca", None), ("controller", "ca"), ("switch", "ca"), ("stranger", None)):
        certificate(name, signer)
    with start_fabric(planned("ring:3")) as fabric:
        sandbox = fabric.sandbox
        fabric.controller.kill()
        tls = ["--tls-key", "controller.key", "--tls-cert", "controller.pem", "--tls-ca", "ca.pem"]
        sandbox.spawn(
            [STEADYROUTE, "controller", sandbox.directory / PLAN_FILE, *tls],
            environment=fabric.controller.settings.environment(),
            log="tls.log",
        )
        wait_until(fabric.controller.is_listening, "the controller", 60)

        def connect_as(name):
            files = [str(tmp_path / file) for file in (f"{name}.key", f"{name}.pem", "ca.pem")]
            ovs.configure(
                sandbox, [["del-controller", f"s{n}"] for n in (1, 2, 3)]
            )  # this wipes them
            targets = [["set-controller", f"s{n}", "ssl:127.0.0.1:6653"] for n in (1, 2, 3)]
            ovs.configure(sandbox, [["set-ssl", *files], *targets])

        connect_as("stranger")
        log = sandbox.directory / "tls.log"
        wait_until(lambda: "CERTIFICATE_VERIFY_FAILED" in log.read_text(), "the refusal", 30)
        assert not any(switch["connected"] for switch in fabric.controller.status()["switches"])
        for name in "012":
            fabric.ofctl(name, "del-flows")
        connect_as("switch")
        wait_until(lambda: not unreachable_pairs(fabric, attempts=1), "the rules", 30)


def test_stock_mininet_runs_a_plan_and_the_controller_reports_on_it(cli, sandbox):
    cli("plan", "ring:4", "--protect", "ti-lfa", "-o", "plan.json")
    shutil.copy(ROOT / "emulation" / "mn_custom.py", ".")
    ovs.start_daemons(sandbox)
    sandbox.spawn([STEADYROUTE, "controller", "plan.json", "--metrics", 9302], log="controller.log")

    def status():
        try:
            return json.loads(sandbox.run([STEADYROUTE, "status", "--json"]))
        except FabricError:
            return None

    wait_until(status, "the controller", 60)
    mn = [
        "mn",
        "--nolistenport",
        "--custom",
        "mn_custom.py",
        "--topo",
        "steadyroute,plan.json",
        "--controller",
        "remote,ip=127.0.0.1,port=6653",
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    prompt = sandbox.spawn([*PRIVATE, *mn], **pipes)
    wait_until(lambda: all(switch["installed"] for switch in status()["switches"]), "the rules", 60)
    print("link s1 s2 down", file=prompt.stdin, flush=True)
    wait_until(lambda: status()["failures"] == [["0", "1"]], "the failure", 30)
    traced = json.loads(sandbox.run([STEADYROUTE, "trace", "h1", "h2", "--json"]))
    assert [hop["switch"] for hop in traced["hops"]] == ["0", "3", "2", "1"]

    listening = {line.split()[3] for line in sandbox.run(["ss", "-Hltn"]).splitlines()}
    assert listening == {"127.0.0.1:6653", "127.0.0.1:9302"}
    client = http.client.HTTPConnection("127.0.0.1")
    client.sock = sandbox.socket(socket.AF_INET, socket.SOCK_STREAM)
    client.sock.connect(("127.0.0.1", 9302))
    client.request("GET", "/metrics")
    families = text_string_to_metric_families(client.getresponse().read().decode())
    metrics = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    client.close()
    assert (metrics["steadyroute_link_up", "0", "1"], metrics["steadyroute_link_up", "2", "3"]) == (
        0,
        1,
    )
    assert metrics["steadyroute_switch_installed", "2"] == 1
    assert "0% dropped (12/12 received)" in prompt.communicate("pingall\nexit\n", timeout=60)[0]


def test_the_example_scripts_fail_links_of_a_running_fabric():
    with start_fabric(planned("ring:4", protect="ti-lfa")) as fabric:

        def example(name, *arguments):
            variables = {FABRIC_VARIABLE: str(fabric.sandbox.directory)}
            command = ["env", *(f"{k}={v}" for k, v in variables.items()), sys.executable]
            return subprocess.check_output(
                [*command, ROOT / "scripts" / name, *arguments], text=True
            )

        assert example("fail_each_link.py").count("all pairs reachable") == 4
        assert "Mbit/s" in example("iperf_through_failure.py", "0", "1")
        wait_until(
            lambda: fabric.controller.status()["event_counts"].get("link-up") == 5, "repairs", 10
        )
