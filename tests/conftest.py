import logging
import os
import re
import signal

import pytest
from hypothesis import HealthCheck, settings

from steadyroute.cli.main import execute
from steadyroute.emulation.prerequisites import run_checks
from steadyroute.emulation.sandbox import Sandbox

from stock import Terminals
from support import Outcome

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
os.environ["STEADYROUTE_DELAYS"] = "0"  # so that kernels with and without netem measure alike
# A shell's background job ignores Ctrl-C, and so would the programs that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

PATIENT = "benchmarks|deployment|docs|kernel|lab|lab_habits|mn_custom|upkeep|versions"


def pytest_addoption(parser):
    parser.addoption("--require-live", action="store_true", help="fail if a live test is skipped")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if re.fullmatch(f"test_({PATIENT})", item.path.stem):
            item.add_marker(pytest.mark.patient)
    live = [item for item in items if item.get_closest_marker("live")]
    missing = [check for check in run_checks() if not check.ok] if live else []
    for item in live if missing else ():
        item.add_marker(pytest.mark.skip(reason=f"{missing[0].detail}; {missing[0].fix}"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.get_closest_marker("live") and item.config.option.require_live:
        report.outcome = "failed"
        report.longrepr = f"a live test was skipped: {report.longrepr}"
    return report


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    logger = logging.getLogger("steadyroute")
    for attribute in ("handlers", "propagate", "level"):
        monkeypatch.setattr(logger, attribute, getattr(logger, attribute))

    def run(*arguments):
        capsys.readouterr()
        status = execute(
            [os.fspath(a) if isinstance(a, os.PathLike) else str(a) for a in arguments]
        )
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def sandbox(tmp_path, monkeypatch):
    """Namespaces that stand in for a user's machine, working in an empty folder."""
    monkeypatch.chdir(tmp_path)
    with Sandbox.start() as started:
        yield started


@pytest.fixture
def terminals(sandbox):
    """A machine with Open vSwitch, on which to start ``ryu-manager`` and stock ``mn``."""
    return Terminals(sandbox)
