"""What a replay found: a summary for each routing, every step, and their plots."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from steadyroute.arguments import checked
from steadyroute.documents import Json
from steadyroute.reports.sheets import Sheet, known_columns, save_sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OVER_TIME = {
    "ratio": "MLU over the optimum",
    "lost": "fraction lost to congestion",
    "dropped": "fraction dropped at failures",
    "churn": "fraction of load moved",
    "delay_ms": "mean delay, ms",
}
_TITLES = {
    "routing": "routing",
    "planned_from": "planned from",
    "mean_ratio": "mean ratio",
    "p50_ratio": "p50",
    "p95_ratio": "p95",
    "p99_ratio": "p99",
    "max_ratio": "max",
    "lost": "lost",
    "dropped": "dropped",
    "delay_ms": "delay ms",
    "churn": "churn",
}


def summary_of(steps: Sequence[Json]) -> Json:
    """Each figure's mean, percentiles and maximum over one routing's steps."""
    row: Json = {}
    for figure in ("mlu", *_OVER_TIME):
        values = [step[figure] for step in steps if step[figure] is not None]
        mean = f"mean_{figure}" if figure in ("mlu", "ratio") else figure
        keys = [mean, *(f"{which}_{figure}" for which in ("p50", "p95", "p99", "max"))]
        found = [np.mean(values), *np.percentile(values, [50, 95, 99, 100])] if values else []
        row |= dict.fromkeys(keys) | dict(zip(keys, map(float, found), strict=False))
    return row


@dataclass(frozen=True)
class Replay:
    """``rows`` has a record for each routing, and ``steps`` one for each routing and matrix."""

    network: str
    predict: str
    matrices: int
    trained: int
    judged: int
    complete: bool
    rows: list[Json]
    steps: list[Json]

    def __repr__(self) -> str:
        return f"<Replay on {self.network}: {len(self.rows)} routings, {self.judged:,} matrices>"

    def summary(self) -> Json:
        """All but the steps, as the ``replay`` command prints it."""
        return {name: value for name, value in vars(self).items() if name != "steps"}

    @checked
    def save(self, path: str | Path) -> None:
        """Write the steps, the table or the plots.

        Args:
            path: Its ending says which: CSV; TeX or HTML; PDF, PNG or SVG.
        """
        save_sheet(self.sheet(), Path(path))

    def sheet(self) -> Sheet:
        """The result as people read it."""
        failures = any(row["dropped"] for row in self.rows)
        titles = {key: title for key, title in _TITLES.items() if failures or key != "dropped"}
        training = f"; the first {self.trained:,} were for training" if self.trained else ""
        notes = [
            f"{self.judged:,} of {self.matrices:,} matrices were judged, with the forecast "
            f"{self.predict}{training}.",
            "A ratio is the utilisation over the least possible for the same matrix.",
        ]
        title, caption = f"A replay on {self.network}", "Less is better in every panel."
        return Sheet(
            title, notes, *known_columns(self.rows, titles), self.steps, self.figure, caption
        )

    def figure(self) -> "Figure":
        """For each figure that is not always zero: its course, and its distribution."""
        from steadyroute.reports import charts

        shown = [figure for figure in _OVER_TIME if any(step[figure] for step in self.steps)]
        picture, grid = charts.panels(len(shown), 2, height=1.9)
        count = len(self.rows)
        numbers = [step["matrix"] for step in self.steps[::count]]
        for figure, course, spread in zip(shown, grid[::2], grid[1::2], strict=True):
            series = {
                row["routing"]: [step[figure] for step in self.steps[place::count]]
                for place, row in enumerate(self.rows)
            }
            charts.draw_lines(course, numbers, series)
            course.set(xlabel="matrix", ylabel=_OVER_TIME[figure])
            charts.draw_distributions(spread, series)
            spread.set(xlabel=_OVER_TIME[figure], ylabel="fraction of matrices")
        charts.add_legend(picture, grid[1], 4)
        return picture
