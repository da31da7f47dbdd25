"""Running a sweep: recall what is done, compute the rest, and keep each case as it ends."""

import platform
from collections.abc import Sequence
from pathlib import Path

from steadyroute.progress import Deadline, Progress, log
from steadyroute.reports.sweeps.cases import Study, load_sweep
from steadyroute.reports.sweeps.rows import Row, blank_row, compute_rows
from steadyroute.reports.sweeps.store import Store, SweepResult
from steadyroute.reports.sweeps.summary import summarise
from steadyroute.specs import number
from steadyroute.version import __version__
from steadyroute.workers.choice import open_pool
from steadyroute.workers.isolation import Job, Outcome
from steadyroute.workers.pools import Pool


def run_sweep(
    path: str | Path,
    output: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> SweepResult:
    """Run the cases of a sweep file that the folder ``output`` does not hold yet."""
    deadline = Deadline(None if time_limit is None else number(time_limit, "--time-limit"))
    sweep, studies = load_sweep(Path(path))
    with open_pool(workers, scheduler) as pool:
        store = Store(Path(output), sweep.timeout)
        table = _Table(store, studies, sorted(set(sweep.failures)) or [None])
        try:
            table.fill(pool, sweep.timeout, deadline)
        finally:
            store.write_tables(result := table.result())
    if not result.complete:
        log.warning("the time limit passed; the same command goes on from here")
    return result


class _Table:
    """The cases in the file's order, and the rows that are known so far."""

    def __init__(
        self, store: Store, studies: Sequence[Study], failures: Sequence[int | None]
    ) -> None:
        self._store = store
        self._studies = studies
        self._failures = failures
        self._keys = [study.key(count) for study in studies for count in failures]
        self._rows = {key: row for key in self._keys if (row := store.recall(key))}
        self._reused = len(self._rows)

    def fill(self, pool: Pool, timeout: float, deadline: Deadline) -> None:
        log.info("%d cases, %d of them done before", len(self._keys), self._reused)
        work = []
        for study in self._studies:
            missing = [count for count in self._failures if study.key(count) not in self._rows]
            if study.inputs.error:
                self._record(study, missing, Outcome([], "error", study.inputs.error))
            elif missing:
                work.append((study, missing))
        progress = Progress("sweeping")
        jobs = [Job(compute_rows, arguments, timeout) for arguments in work]
        for ended in pool.outcomes(jobs, deadline):
            if ended:
                self._record(*work[ended[0]], ended[1])
            progress.update(f"{len(self._rows):,} of {len(self._keys):,} cases")

    def _record(self, study: Study, failures: Sequence[int | None], outcome: Outcome) -> None:
        """A job that fails takes its remaining, harder cases with it."""
        rows: list[Row] = list(outcome.values)
        failure = {"outcome": outcome.end, "error": outcome.cause}
        rows += [blank_row(study, n).model_copy(update=failure) for n in failures[len(rows) :]]
        for row in rows:
            key = study.key(row.failures)
            self._store.keep(key, row)
            self._rows[key] = row
        if outcome.cause:
            inputs = study.inputs
            log.warning(
                "%s, %s, %s: %s", inputs.network, inputs.traffic, study.routing, outcome.cause
            )

    def result(self) -> SweepResult:
        rows = [self._rows[key] for key in self._keys if key in self._rows]
        return SweepResult(
            versions={"steadyroute": __version__, "python": platform.python_version()},
            complete=len(rows) == len(self._keys),
            cases=len(self._keys),
            reused=self._reused,
            failed=sum(row.outcome != "ok" for row in rows),
            summary=summarise(rows, baseline=self._studies[0].routing),
            rows=rows,
        )
