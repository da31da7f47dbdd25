"""Finding the runs in a folder."""

import os
from dataclasses import dataclass
from pathlib import Path

from steadyroute.emulation.experiment.result import RESULT_FILE, RunResult, load_result
from steadyroute.emulation.fabric import PLAN_FILE
from steadyroute.errors import InputError
from steadyroute.policies.plan.file import load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import log

MAX_RUNS = 200
_LEVELS = ("", "*/", "*/*/")


@dataclass(frozen=True)
class SavedRun:
    """A run's result and, if it is there, the plan that it started with."""

    name: str
    result: RunResult
    plan: Plan | None

    @property
    def title(self) -> str | None:
        title = (self.result.scenario or {}).get("title")
        return str(title) if title else None


def find_runs(folder: Path) -> list[SavedRun]:
    """The run in ``folder`` and those up to two levels below it, by name."""
    if not os.path.isdir(folder):  # noqa: PTH112 (never raises)
        raise InputError(f"{folder}: no such folder; give one that `run -o` or `demo` wrote")
    files = sorted(file for level in _LEVELS for file in folder.glob(level + RESULT_FILE))
    if not files:
        raise InputError(f"{folder}: holds no {RESULT_FILE}; make one with `run PLAN -o {folder}`")
    if len(files) > MAX_RUNS:
        raise InputError(f"{folder}: {len(files)} runs are more than the {MAX_RUNS} a page holds")
    return [_load(file, folder) for file in files]


def _load(file: Path, folder: Path) -> SavedRun:
    result = load_result(file)
    name = result.routing if file.parent == folder else file.parent.relative_to(folder).as_posix()
    plan_file = file.with_name(PLAN_FILE)
    if not plan_file.exists():
        log.warning("%s is missing, so the network is not drawn", plan_file)
        return SavedRun(name, result, None)
    plan = load_plan(plan_file)
    if not {link.way for link in result.links} <= plan.network.arc_of.keys():
        log.warning("%s is not the plan of this run, so the network is not drawn", plan_file)
        return SavedRun(name, result, None)
    return SavedRun(name, result, plan)
