"""Runs as tables: the three numbers side by side, and the events."""

from collections.abc import Sequence

from rich.table import Table

from steadyroute.emulation.experiment.result import FailureReport, RunResult, UpdateReport
from steadyroute.reports.tables import table


def _rounded(value: float | None, digits: int = 4) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")


def runs_table(results: Sequence[RunResult]) -> Table:
    header = [
        "routing",
        "planned MLU",
        "installed MLU",
        "measured MLU",
        "iperf Mbit/s",
        "outage ms",
    ]
    rows = (
        [
            result.routing,
            *map(_rounded, (result.predicted_mlu, result.installed_mlu, result.measured_mlu)),
            _rounded(result.throughput_mbps, 3),
            max((failure.outage_ms for failure in result.failures), default=None),
            result.unreachable_pairs,
        ]
        for result in results
    )
    grid = table([*header, "unreachable pairs"], rows)
    for column in grid.columns:
        column.header = str(column.header).replace(" ", "\n")
    return grid


def events_table(result: RunResult) -> Table:
    events: list[FailureReport | UpdateReport] = [
        *result.failures,
        *result.repairs,
        *result.updates,
    ]
    rows = (
        [event.kind, event.at, _place(event), event.outage_ms, event.lost_packets, event.recovered]
        for event in sorted(events, key=lambda event: event.at)
    )
    return table(["event", "at s", "where", "outage ms", "probes lost", "recovered"], rows)


def _place(event: FailureReport | UpdateReport) -> str | None:
    if isinstance(event, UpdateReport):
        return None
    return " – ".join(event.link) if event.link else event.switch
