"""A sweep in a few lines: one for each traffic, routing and number of failures."""

import statistics
from collections import defaultdict
from collections.abc import Sequence

from steadyroute.documents import Json
from steadyroute.reports.sweeps.rows import Row

TITLES = {
    "traffic": "traffic",
    "routing": "routing",
    "failures": "failures",
    "done": "done",
    "failed": "failed",
    "median_mlu": "median MLU",
    "relative_mlu": "against first",
    "median_failure_mlu": "after failure",
    "relative_failure_mlu": "against first",
    "with_loss": "with loss",
}


def summarise(rows: Sequence[Row], baseline: str) -> list[Json]:
    """A ``relative_`` figure is the median over networks of a routing's over the baseline's."""
    groups: dict[tuple[str, str, int | None], list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.traffic, row.routing, row.failures].append(row)
    summary = []
    for (traffic, routing, failures), group in groups.items():
        done = [row for row in group if row.outcome == "ok"]
        bases = [row for row in rows if (row.traffic, row.routing) == (traffic, baseline)]
        failed = [row for row in done if failures]
        summary.append(
            {
                "traffic": traffic,
                "routing": routing,
                "failures": failures,
                "done": len(done),
                "failed": len(group) - len(done),
                **_medians("mlu", done, bases),
                **_medians("failure_mlu", failed, [r for r in bases if r.failures == failures]),
                "with_loss": None if failures is None else sum(bool(row.lost) for row in done),
            }
        )
    return summary


def _medians(figure: str, rows: Sequence[Row], bases: Sequence[Row]) -> Json:
    own, base = (
        {r.network: v for r in some if (v := getattr(r, figure))} for some in (rows, bases)
    )
    relative = [own[network] / base[network] for network in own if network in base]
    return {
        f"median_{figure}": _median(list(own.values())),
        f"relative_{figure}": _median(relative),
    }


def _median(values: Sequence[float]) -> float | None:
    return float(f"{statistics.median(values):.4g}") if values else None
