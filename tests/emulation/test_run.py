import json
import signal
import socket
import subprocess
from pathlib import Path

import psutil
import pytest

from steadyroute.controller import verify
from steadyroute.emulation import KillController, LinkDown, load_result, options, ovs, run
from steadyroute.emulation.experiment.result import RESULT_VERSION
from steadyroute.emulation.sandbox import STATE_ROOT
from steadyroute.emulation.waiting import wait_until
from steadyroute.policies import make_plan, save_plan

from support import FIXTURES, ROOT, STEADYROUTE, Outcome, network_of, planned


@pytest.mark.parametrize("version", range(1, RESULT_VERSION + 1))
def test_released_results_open_whole(version):
    path = FIXTURES / f"result-v{version}.json"
    loaded = load_result(path).model_dump(mode="json", exclude_unset=True)
    assert loaded == json.loads(path.read_text())


@pytest.mark.live
def test_in_the_demo_the_three_numbers_agree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = json.loads(subprocess.check_output([ROOT / "scripts" / "run", "demo", "--json"]))
    ecmp, optimal = report["runs"]
    for seen, routing, mlu in ((ecmp, "ecmp", 3.5), (optimal, "optimal", 2.5)):
        assert (seen["routing"], seen["unreachable_pairs"], seen["complete"]) == (routing, 0, True)
        assert seen["predicted_mlu"] == pytest.approx(mlu)
        assert seen["installed_mlu"] == pytest.approx(mlu, rel=0.02)
        assert seen["measured_mlu"] == pytest.approx(mlu, rel=0.1)
        predicted = seen["predicted_throughput_mbps"]
        assert seen["max_throughput_mbps"] == pytest.approx(predicted, rel=0.2)
        assert seen["link_mbps"] == 20
        (failure,) = seen["failures"]
        assert failure["sent_packets"] > 500
        assert failure["recovered"]
        assert failure["outage_ms"] < 50
    assert ecmp["failures"][0]["link"] == optimal["failures"][0]["link"]
    plain, balanced = (seen["failures"][0] for seen in report["protection_runs"])
    assert plain["link"] == balanced["link"]
    assert balanced["measured_mlu"] == pytest.approx(balanced["predicted_mlu"], rel=0.1)
    assert balanced["measured_mlu"] < 0.9 * plain["measured_mlu"]
    assert optimal["throughput_mbps"] > 1.1 * ecmp["throughput_mbps"]
    assert Path(report["plot"]).read_bytes().startswith(b"\x89PNG")
    assert load_result("steadyroute-demo/optimal").measured_mlu == optimal["measured_mlu"]


@pytest.mark.live
@pytest.mark.long
def test_on_geant_balanced_repairs_keep_their_promise_without_the_controller():
    plan = planned("sndlib:geant", "optimal", "dataset", protect="balanced")
    worst = max(verify(plan).by_failure, key=lambda failure: failure.mlu)
    events = [KillController(0), LinkDown(2, *worst.link)]
    (failure,) = run(plan, events=events, duration=22, iperf_seconds=0).failures
    assert failure.predicted_mlu == pytest.approx(551799.5, rel=0.005)
    assert failure.measured_mlu == pytest.approx(failure.predicted_mlu, rel=0.05)


@pytest.mark.live
def test_without_protection_the_outage_lasts_until_the_repair(cli):
    names = ["a;b $(x)", "<script>", "=1+1", "x,y@z"]
    save_plan(make_plan(network_of(*zip(names, names[1:] + names[:1], strict=True))), "p.json")
    link = "x,y@z,a;b $(x)"
    events = ["--fail", f"{link}@1", "--repair", f"{link}@2", "--duration", 3]
    seen = cli(
        "run", "p.json", "--traffic", "permutation", *events, "--iperf-seconds", 0, "--json"
    ).json
    assert seen["unreachable_pairs"] == 0
    assert seen["measured_mlu"] == pytest.approx(seen["predicted_mlu"], rel=0.1)
    assert seen["failures"][0]["link"] == ["x,y@z", "a;b $(x)"]
    assert 800 < seen["failures"][0]["outage_ms"] < 1300


def machine_state(sandbox):
    """All that a run could leave behind on the sandbox's stand-in machine."""
    processes = psutil.Process(sandbox.pid).children(recursive=True)
    return {
        "processes": {p.pid for p in processes if p.status() != psutil.STATUS_ZOMBIE},
        "interfaces": sandbox.run(["ip", "-brief", "link"]),
        "folders": set(STATE_ROOT.iterdir()),
    }


@pytest.mark.live
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill-9"])
def test_a_stopped_run_leaves_nothing_and_never_touches_the_machines_switch(cli, sandbox, stop):
    cli("plan", "ring:4", "--protect", "ti-lfa", "-o", "p.json")
    ovs.start_daemons(sandbox)  # the machine's own, with a bridge named like ours
    sandbox.run(["ovs-vsctl", "add-br", "s1", "--", "set", "Bridge", "s1", "datapath_type=netdev"])
    before = machine_state(sandbox), sandbox.run(["ovs-vsctl", "show"])
    command = [STEADYROUTE, "run", "p.json", "--duration", 60, "--iperf-seconds", 0, "-o", "out"]
    process = sandbox.spawn(command, stderr=subprocess.PIPE)
    wait_until(
        lambda: Path("out/result.json").exists() and load_result("out").measured_mlu, "a sample", 60
    )
    started = sandbox.program(process).children(recursive=True)
    names = {p.info["name"] for p in psutil.process_iter(["name"]) if p in started}
    assert {"ovs-vswitchd", "ovsdb-server", "bash"} <= names
    sandbox.signal(process, stop)
    errors = process.communicate(timeout=30)[1]
    assert "Traceback" not in errors
    assert stop == signal.SIGKILL or process.returncode == 130
    assert not psutil.wait_procs(started, timeout=10)[1]
    assert (machine_state(sandbox), sandbox.run(["ovs-vsctl", "show"])) == before
    assert not load_result("out").complete


@pytest.mark.live
def test_a_busy_port_is_named(cli, sandbox):
    cli("plan", "ring:3", "-o", "p.json")
    with sandbox.socket(socket.AF_INET, socket.SOCK_STREAM) as busy:
        busy.bind(("127.0.0.1", 6700))
        busy.listen()
        process = sandbox.spawn(
            [STEADYROUTE, "run", "p.json", "--controller-port", 6700], stderr=subprocess.PIPE
        )
        errors = process.communicate(timeout=60)[1]
    assert "port 6700: Address already in use" in Outcome(process.returncode, "", errors).refusal()


def test_the_kernel_datapath_is_used_only_on_request_and_warns_of_coarse_groups(caplog):
    assert options.choose_datapath(planned("ring:4"), "auto") == "user"
    assert options.choose_datapath(planned("ring:4"), "kernel") == "kernel"
    assert not caplog.text
    assert options.choose_datapath(planned("ring:4", max_buckets=2), "kernel") == "kernel"
    assert "do not split as planned" in caplog.text
