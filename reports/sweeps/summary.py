"""A sweep in a few lines: one for each traffic, routing and number of failures."""

import statistics
from collections import defaultdict
from collections.abc import Sequence

from steadyroute.documents import Json
from steadyroute.reports.sweeps.rows import Row


def summarise(rows: Sequence[Row], baseline: str) -> list[Json]:
    """``relative_mlu`` is the median over networks of a routing's MLU over the baseline's."""
    groups: dict[tuple[str, str, int | None], list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.traffic, row.routing, row.failures].append(row)
    reference = {(r.network, r.traffic): r.mlu for r in rows if r.routing == baseline and r.mlu}
    summary = []
    for (traffic, routing, failures), group in groups.items():
        done = [row for row in group if row.outcome == "ok"]
        relative = [
            row.mlu / base
            for row in done
            if row.mlu and (base := reference.get((row.network, traffic)))
        ]
        summary.append(
            {
                "traffic": traffic,
                "routing": routing,
                "failures": failures,
                "done": len(done),
                "failed": len(group) - len(done),
                "median_mlu": _median([row.mlu for row in done if row.mlu]),
                "relative_mlu": _median(relative),
                "with_loss": None if failures is None else sum(bool(row.lost) for row in done),
            }
        )
    return summary


def _median(values: Sequence[float]) -> float | None:
    return float(f"{statistics.median(values):.4g}") if values else None
