"""A sweep's folder: a file for each finished case, and the tables made of them."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from steadyroute.documents import Document, Json, parse, read_versioned
from steadyroute.errors import InputError
from steadyroute.files import csv_text, json_text, make_directory, write_atomically
from steadyroute.reports.sweeps.rows import Row

RESULT_VERSION = 1
RESULT_FILE = "sweep.json"
TABLE_FILE = "sweep.csv"
_CASE = ["network", "traffic", "routing", "failures"]
_TIMES = ["plan_seconds", "verify_seconds"]


class SweepResult(Document):
    """``cases`` counts all that the file asks for, and ``rows`` holds those that have ended."""

    format: Literal["steadyroute-sweep-result"] = "steadyroute-sweep-result"
    version: int = RESULT_VERSION
    versions: dict[str, str]
    complete: bool
    cases: int
    reused: int
    failed: int
    summary: list[Json]
    rows: list[Row]


class _SavedCase(Document):
    format: Literal["steadyroute-case"] = "steadyroute-case"
    version: int = RESULT_VERSION
    timeout: float
    row: Row


class Store:
    def __init__(self, folder: Path, timeout: float) -> None:
        self._folder = folder
        self._timeout = timeout
        make_directory(folder / "cases")

    def _file(self, key: str) -> Path:
        return self._folder / "cases" / f"{key}.json"

    def recall(self, key: str) -> Row | None:
        """A case that need not run again: it succeeded, or ran out of no less time than now."""
        with contextlib.suppress(InputError):  # missing or damaged, so it runs
            saved = parse(_SavedCase, read_versioned(self._file(key), "case", RESULT_VERSION))
            hopeless = saved.row.outcome == "timeout" and saved.timeout >= self._timeout
            if saved.row.outcome == "ok" or hopeless:
                return saved.row
        return None

    def keep(self, key: str, row: Row) -> None:
        saved = _SavedCase(timeout=self._timeout, row=row)
        write_atomically(self._file(key), json_text(saved.model_dump(mode="json")))

    def write_tables(self, result: SweepResult) -> None:
        """Times have a table of their own, so that the main one is the same on every run."""
        write_atomically(self._folder / RESULT_FILE, json_text(result.model_dump(mode="json")))
        figures = [column for column in Row.model_fields if column not in _TIMES]
        for name, columns in ((TABLE_FILE, figures), ("times.csv", _CASE + _TIMES)):
            write_atomically(self._folder / name, _table(result.rows, columns))


def _table(rows: Sequence[Row], columns: Sequence[str]) -> str:
    values = ([getattr(row, column) for column in columns] for row in rows)
    rounded = ([float(f"{v:.9g}") if isinstance(v, float) else v for v in row] for row in values)
    return csv_text(columns, rounded)
