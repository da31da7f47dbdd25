"""Allowances for the versions of iperf, Python and Open vSwitch that distributions ship."""

import contextlib
import os
import re
import socket
import struct
import subprocess
import sys

import pytest
from packaging.requirements import Requirement

from steadyroute.emulation import start_fabric
from steadyroute.emulation.measure.iperf import _received_mbps
from steadyroute.progress import Deadline

from support import ROOT, planned


@pytest.mark.parametrize("sum_id", [-1, -2, -17])
def test_iperfs_sum_rows_are_not_counted(sum_id):
    row = "20240101000000,10.0.0.2,5201,10.0.0.1,40000,{},0.5-1.0,{},0\n"
    report = row.format(1, 125_000) + row.format(2, 125_000) + row.format(sum_id, 250_000)
    assert _received_mbps(report, 0.5) == 4


@pytest.mark.parametrize("version", ["3.10", "3.11", "3.12", "3.13"])
def test_a_pre_release_of_python_gets_the_pins_of_its_release(version):
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]

    def chosen(patch):
        python = {"python_version": version, "python_full_version": f"{version}.{patch}"}
        return [str(pin) for pin in pins if not pin.marker or pin.marker.evaluate(python)]

    assert chosen("0rc1") == chosen("5")
    assert not any("python_full_version" in line for line in lines)  # old pips compare it strictly


@pytest.mark.parametrize(
    ("pythons", "chosen"),
    [
        ({"3.11": "candidate", "3.10": "final"}, "3.10"),
        ({"3.11": "final", "3.10": "final"}, "3.11"),
        ({"3.11": "candidate"}, "3.11"),
    ],
)
def test_set_up_takes_a_pre_release_last_and_says_so(tmp_path, pythons, chosen):
    for version, level in pythons.items():
        info = (*map(int, version.split(".")), 0, level, 1)
        program = f"import sys, ensurepip; sys.version_info = {info}; exec(sys.argv[2])"
        (tmp_path / f"python{version}").write_text(f"#!{sys.executable}\n{program}\n")
        (tmp_path / f"python{version}").chmod(0o755)
    function = re.search(r"(?ms)^find_python\(\).*?^}", (ROOT / "scripts" / "setup").read_text())[0]
    script = f"PATH=/nowhere\n{function.replace('/usr/bin/', './')}\nfind_python"
    found = subprocess.run(
        ["bash", "-euc", script],
        cwd=tmp_path,
        env={"PATH": os.defpath},
        capture_output=True,
        text=True,
    )
    assert found.stdout == f"./python{chosen}\n"
    assert ("pre-release" in found.stderr) == (pythons[chosen] != "final")


@pytest.mark.live
def test_switches_bear_with_a_silent_controller_that_came_late():
    hello = struct.pack("!BBHI", 4, 0, 8, 1)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
        server.settimeout(30)
        with start_fabric(planned("ring:3"), controller=address), server.accept()[0] as switch:
            switch.sendall(hello)
            switch.settimeout(0.5)
            end = Deadline(12)  # Open vSwitch's default is to hang up after 10 s
            while not end.passed:
                with contextlib.suppress(TimeoutError):
                    assert switch.recv(1 << 16), "the switch hung up"
