"""The kernel datapath, which is Mininet's default, in a virtual machine."""

import subprocess
import sys

import pytest

from steadyroute.policies import save_plan

from support import ROOT, planned

WITH_KERNEL = ROOT / "scripts" / "with-kernel"


@pytest.mark.live
@pytest.mark.timeout(900)
@pytest.mark.parametrize("case", ["stock_mininet", pytest.param("netem", marks=pytest.mark.long)])
def test_a_case_under_the_kernel(tmp_path, case):
    if subprocess.run([WITH_KERNEL, "--check"], check=False).returncode:
        pytest.skip("no kernel to boot; run `sudo scripts/with-kernel --prepare`")
    for routing in ("optimal", "two-segment"):
        save_plan(planned("zoo:Abilene", routing, protect="ti-mfa:2"), tmp_path / f"{routing}.json")
    (tmp_path / "delayed.csv").write_text(
        "source,target,delay_ms\na,b,20\nb,c,35\nc,d,30\nd,a,27\n"
    )
    save_plan(planned(str(tmp_path / "delayed.csv")), tmp_path / "delayed.json")
    cases = [ROOT / "tests" / "emulation" / "kernel_cases.py", "-qs", "--timeout=800", "-k", case]
    command = [WITH_KERNEL, "env", f"PLANS={tmp_path}", sys.executable, "-m", "pytest", *cases]
    assert subprocess.run(command, check=False).returncode == 0
