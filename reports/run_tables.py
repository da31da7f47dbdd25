"""Runs as tables: the three numbers side by side, the events and the expectations."""

from collections.abc import Sequence

from rich.table import Table

from steadyroute.emulation.experiment.result import RunResult
from steadyroute.reports.tables import narrow_table, table

RUN_HEADER = (
    "planned MLU",
    "installed MLU",
    "measured MLU",
    "failure predicted",
    "failure measured",
    "iperf Mbit/s",
    "most Mbit/s",
    "outage ms",
    "pairs cut off",
)
EVENT_HEADER = (
    "event",
    "at s",
    "what",
    "outage ms",
    "probes lost",
    "recovered",
    "predicted MLU",
    "measured MLU",
)
VERDICT_HEADER = ("figure", "expected", "value", "verdict")


def _rounded(value: float | None, digits: int = 4) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")


def runs_table(results: Sequence[RunResult]) -> Table:
    rows = ([name, *run_row(r)] for name, r in zip(run_names(results), results, strict=True))
    columns = [c for c in zip(["routing", *RUN_HEADER], *rows, strict=True) if set(c[1:]) != {None}]
    header, *known = zip(*columns, strict=True)
    return narrow_table(header, known)


def details(result: RunResult) -> dict[str, str]:
    """What a run's row has no room for, in words."""
    found = {}
    if result.measured_mlu_interval:
        found["Measured MLU"] = "{:.4g} to {:.4g}, with 95% confidence".format(
            *result.measured_mlu_interval
        )
    if predicted := result.predicted_throughput_mbps:
        rates = [f"{predicted:.1f} Mbit/s planned"]
        if result.throughput_mbps is not None:
            rates.append(f"{result.throughput_mbps:.1f} by TCP at that pace")
        if result.max_throughput_mbps is not None:
            rates.append(f"at most {result.max_throughput_mbps:.1f} by UDP with under 1% lost")
        found["Throughput"] = "; ".join(rates)
    for trip in result.round_trips:
        measured = "no answer" if trip.measured_ms is None else f"{trip.measured_ms:.1f} ms"
        name = f"Round trip, {trip.source} – {trip.target}"
        found[name] = f"{measured}; {trip.planned_ms:.1f} ms planned"
    return found


def run_names(results: Sequence[RunResult]) -> list[str]:
    """Each run's routing, and its protection if they differ in that."""
    mixed = len({result.protection for result in results}) > 1
    return [result.routing + f", {result.protection}" * mixed for result in results]


def run_row(result: RunResult) -> list[object]:
    worst = max(result.failures, key=lambda failure: failure.predicted_mlu or 0, default=None)
    after = (worst.predicted_mlu, worst.measured_mlu) if worst else (None, None)
    return [
        *map(_rounded, (result.predicted_mlu, result.installed_mlu, result.measured_mlu, *after)),
        _rounded(result.throughput_mbps, 3),
        _rounded(result.max_throughput_mbps, 3),
        max((failure.outage_ms for failure in result.failures if failure.probe), default=None),
        result.unreachable_pairs,
    ]


def events_table(result: RunResult) -> Table:
    return narrow_table(EVENT_HEADER, event_rows(result))


def event_rows(result: RunResult) -> list[Sequence[object]]:
    return [
        (event.kind, event.at, *event[2:6], *map(_rounded, event[6:])) for event in result.events()
    ]


def verdicts_table(result: RunResult) -> Table:
    return table(VERDICT_HEADER, verdict_rows(result))


def verdict_rows(result: RunResult) -> list[Sequence[object]]:
    return [
        (
            verdict.figure,
            verdict.expected,
            "not measured" if verdict.value is None else _rounded(verdict.value, 5),
            "met" if verdict.met else "MISSED",
        )
        for verdict in result.expectations
    ]
