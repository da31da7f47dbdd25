import csv
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from steadyroute.controller import verify
from steadyroute.controller.verifier.parallel import check_in, spread_for
from steadyroute.emulation.waiting import wait_until
from steadyroute.progress import Deadline
from steadyroute.reports.sweeps import run as running
from steadyroute.workers.choice import open_pool
from steadyroute.workers.isolation import Job

from support import FIXTURES, ROOT, STEADYROUTE, planned

EXAMPLE = ROOT / "examples" / "sweep.yaml"


def sweep(cli, text, *flags):
    Path("s.yaml").write_text(text)
    outcome = cli("sweep", "s.yaml", "--workers", 1, "--json", *flags)
    return outcome.status, json.loads(outcome.out)


def table(folder):
    with (Path(folder) / "sweep.csv").open() as stream:
        return list(csv.DictReader(stream))


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    running.run_sweep(EXAMPLE, folder, workers=2)
    return folder


def test_the_table_holds_the_known_figures(local):
    rows = {(r["network"], r["traffic"], r["routing"], r["failures"]): r for r in table(local)}
    assert len(rows) == 32
    known = {"ring:6": (2, 1.5), "zoo:Abilene": (3.5, 2.5)}
    for network, figures in known.items():
        found = [
            float(rows[network, "hose", routing, "1"]["mlu"]) for routing in ("ecmp", "optimal")
        ]
        assert found == pytest.approx(figures)
    direct = verify(planned("zoo:Abilene", protect="ti-lfa"), 2)
    row = rows["zoo:Abilene", "hose", "ecmp", "2"]
    assert (int(row["failure_sets"]), int(row["lost"])) == (1 + 14 + 91, direct.lost)


def test_the_released_format_runs(cli):
    result = cli("sweep", FIXTURES / "sweep-v1.yaml", "--workers", 1, "--json").json
    assert (result["cases"], result["failed"]) == (16, 0)
    ring = [r for r in result["rows"] if r["network"] == "ring:6" and r["traffic"] == "hose"]
    assert [(r["routing"], r["failures"], r["seed"], r["lost"] > 0) for r in ring] == [
        ("ecmp", 0, 3, False),
        ("ecmp", 1, 3, False),
        ("best", 0, 3, False),
        ("best", 1, 3, True),
    ]


def test_cases_that_fail_crash_or_hang_cost_only_themselves(cli, monkeypatch):
    trouble = {
        "ring:4": Job(os._exit, (3,)),
        "ring:5": Job(time.sleep, (600,), timeout=0.1),
    }
    text = "networks: [ring:4, ring:5, ring:0, absent.gml, ring:6]\nroutings: ecmp"
    with monkeypatch.context() as patch:
        patch.setattr(running, "Job", lambda *job: trouble.get(job[1][0].inputs.network, Job(*job)))
        status, result = sweep(cli, text)
    assert status == 1
    assert [r["outcome"] for r in result["rows"]] == ["crash", "timeout", "error", "error", "ok"]
    assert "exit status 3" in result["rows"][0]["error"]
    assert "absent.gml" in result["rows"][3]["error"]
    assert result["rows"][4]["mlu"] == pytest.approx(2)

    again = sweep(cli, text)[1]
    assert again["reused"] == 2
    assert [r["outcome"] for r in again["rows"]] == ["ok", "timeout", "error", "error", "ok"]
    assert sweep(cli, f"{text}\ntimeout: 4000")[1]["rows"][1]["outcome"] == "ok"


def test_files_are_found_beside_the_sweep_and_a_changed_one_runs_again(cli):
    Path("lab").mkdir()
    Path("lab/=1+1.csv").write_text("source,target\na,b\nb,c\nc,a\n")
    Path("lab/s.yaml").write_text("networks: ['=*.csv']\ntraffic: demands.csv\nroutings: ecmp")
    for volume, reused in ((2, 0), (2, 1), (5, 0)):
        Path("lab/demands.csv").write_text(f"source,target,volume\na,b,{volume}\n")
        result = cli("sweep", "lab/s.yaml", "--workers", 1, "--json").json
        assert (result["rows"][0]["mlu"], result["reused"]) == (volume, reused)
    assert table("s-results")[0]["network"] == "'=1+1.csv"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill-9"])
def test_a_stopped_sweep_leaves_no_process_and_resumes(cli, stop):
    slow = "{routing: ecmp, protection: ti-lfa}"
    text = f"networks: [ring:4, NETWORK]\nroutings: [{slow}]\nfailures: 4"
    Path("s.yaml").write_text(text.replace("NETWORK", "hypercube:5"))
    command = [STEADYROUTE, "sweep", "s.yaml", "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: any(Path("s-results/cases").glob("*.json")), "a case", 120)
            (child,) = psutil.Process(process.pid).children()
        finally:
            process.send_signal(stop)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    wait_until(lambda: gone(child), "the child to end", 30)
    if stop == signal.SIGINT:
        assert [row["network"] for row in table("s-results")] == ["ring:4"]
    status, result = sweep(cli, text.replace("NETWORK", "hypercube:5"), "--time-limit", 0.01)
    assert (status, result["complete"], result["reused"]) == (1, False, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("networks: ring:4\nroutngs: ecmp", "line 2: routngs: unknown key 'routngs'; did you mean"),
        (
            "networks: ring:4\nroutings:\n - ecmp\n - optimum",
            "line 4: routings[1].routing: unknown",
        ),
        ("networks: ring:4\nroutings: [ecmp, ecmp]", "give this one a name"),
        ("networks: [torus:3,3]\nroutings: ecmp", "quote a name with a comma"),
        ("networks: '*.gml'\nroutings: ecmp", "line 1: networks[0]: no network matches"),
        ("networks: ring:4\nroutings: ecmp\nfailures: [-1]", "line 3: failures[0]"),
        ("networks: ring:4\nroutings: ecmp\nmax_switches: 3", "every network is larger"),
        ("networks: ring:4", "routings: this is missing"),
        ("version: 3\nnews: 1", "upgrade steadyroute"),
        ("format: steadyroute-scenario", "not a sweep file"),
    ],
)
def test_bad_files_are_refused(cli, text, message):
    Path("s.yaml").write_text(text)
    assert message in cli("sweep", "s.yaml").refusal()


def test_missing_dask_is_named_with_its_cure(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "steadyroute.workers.dask_pool", raising=False)
    assert "pip install 'dask[distributed]'" in cli("sweep", EXAMPLE, "--scheduler", "").refusal()


@pytest.mark.parametrize("address", ["", "127.0.0.1", "htp://127.0.0.1:1"])
def test_a_malformed_address_is_refused(cli, address):
    pytest.importorskip("distributed")
    assert "cannot connect" in cli("sweep", EXAMPLE, "--scheduler", address).refusal()


def test_a_spread_check_equals_the_serial_one():
    with open_pool(2, None) as pool:
        for plan in (planned("torus:3,3", "optimal"), planned("zoo:Abilene", protect="ti-lfa")):
            serial = verify(plan, 2)
            assert serial.lost
            assert verify(plan, 2, spread=lambda *work: check_in(pool, *work)) == serial
        assert check_in(pool, plan, [frozenset([0])], Deadline(0)).failure_sets == 0


def test_only_a_large_check_spreads_unasked(monkeypatch):
    monkeypatch.setattr("steadyroute.controller.verifier.parallel.cores", lambda: 4)
    plan = planned("hypercube:4")
    assert spread_for(plan, 2, 10**5, None, None) is None
    assert spread_for(plan, 4, 10**5, None, None)
    assert spread_for(plan, 4, 10**5, 1, None) is None


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback: the address, and the worker without a nanny."""
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    flags = ["--scheduler-file", file, "--host", "127.0.0.1"]
    flags += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--nthreads", "1", "--local-directory", tmp_path]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *role, *flags], cwd=tmp_path, start_new_session=True
        )
        for role in (["scheduler", "--port", "0"], worker, [*worker, "--no-nanny"])
    ]
    try:
        with distributed.Client(scheduler_file=file, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, psutil.Process(processes[2].pid)
    finally:
        for process in processes:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def test_dask_gives_the_same_table_though_a_worker_is_killed(cluster, local, tmp_path):
    address, victim = cluster
    output = tmp_path / "out"
    with ThreadPoolExecutor(1) as thread:
        sweeping = thread.submit(running.run_sweep, EXAMPLE, output, scheduler=address)
        wait_until(victim.children, "the worker to take a job", 120)
        (child,) = victim.children()
        child.suspend()  # so that the worker is sure to die with a job in hand
        try:
            wait_until(lambda: len(list(output.glob("cases/*.json"))) >= 8, "some cases", 120)
            assert not sweeping.done()
        finally:
            victim.kill()
            child.kill()
        result = sweeping.result(timeout=200)
    assert (result.complete, result.failed) == (True, 0)
    assert (output / "sweep.csv").read_bytes() == (local / "sweep.csv").read_bytes()

    plan = planned("zoo:Abilene", protect="ti-lfa")
    assert verify(plan, 2, spread=spread_for(plan, 2, 1000, None, address)) == verify(plan, 2)
