"""Every benchmark still runs. Their figures are for people to read, and are not judged here."""

import subprocess
import sys

import pytest

from support import ROOT


def benchmarks():
    for path in sorted((ROOT / "benchmarks").glob("*.py")):
        if path.stem != "harness":
            yield pytest.param(
                path, id=path.stem, marks=[pytest.mark.live] * path.stem.startswith("live_")
            )


@pytest.mark.parametrize("path", list(benchmarks()))
def test_the_quick_form_prints_a_table(path):
    done = subprocess.run(
        [sys.executable, path, "--quick"], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert "|---" in done.stdout
