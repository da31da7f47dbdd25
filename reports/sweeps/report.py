"""A page and plots on a sweep."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from steadyroute.documents import located, parse, read_versioned
from steadyroute.errors import InputError
from steadyroute.reports import charts
from steadyroute.reports.page.page import PAGE_FILE, Report
from steadyroute.reports.plots import label
from steadyroute.reports.sheets import Sheet, known_columns, save_page, save_sheet
from steadyroute.reports.sweeps.rows import Row
from steadyroute.reports.sweeps.store import RESULT_FILE, RESULT_VERSION, SweepResult
from steadyroute.reports.sweeps.summary import TITLES

_MAX_BARS = 24
_MAX_PANELS = 12


def write_sweep_report(folder: Path, page: Path | None = None) -> Report:
    """The plots and the summary table go to ``NAME-plots`` beside the page."""
    file, page = folder / RESULT_FILE, page or folder / PAGE_FILE
    data = read_versioned(file, "sweep-result", RESULT_VERSION)
    with located(f"{file}: damaged result"):
        result = parse(SweepResult, data)
    done = [row for row in result.rows if row.outcome == "ok"]
    if not done:
        raise InputError(f"{file}: no case has succeeded, so there is nothing to report on")
    kinds = list(dict.fromkeys((row.traffic, row.failures or 0) for row in done))
    notes = [f"{len(done):,} of {result.cases:,} cases succeeded."]
    if len(kinds) > _MAX_PANELS:
        notes.append(f"Only the first {_MAX_PANELS} of {len(kinds)} panels are drawn.")
    networks = len({row.network for row in done})
    figure = _figure(done, kinds[:_MAX_PANELS])
    caption = "The worst link utilisation; less is better."
    table = known_columns(result.summary, TITLES)
    title = f"A sweep of {networks:,} network{'s' * (networks > 1)}"
    sheet = Sheet(title, notes, *table, result.summary, lambda: figure, caption)
    plots = page.with_name(f"{page.stem}-plots")
    files = [plots / f"sweep.{ending}" for ending in ("png", "svg", "pdf", "csv", "tex")]
    save_page(sheet, page)
    for path in files:
        save_sheet(sheet, path)
    return Report(page, files, list(dict.fromkeys(row.routing for row in done)))


def _figure(rows: Sequence[Row], kinds: Sequence[tuple[str, int]]) -> Figure:
    """A panel for each traffic and number of failures."""
    networks, routings = (
        list(dict.fromkeys(getattr(r, k) for r in rows)) for k in ("network", "routing")
    )
    few = len(networks) * len(routings) <= _MAX_BARS and len(routings) <= 4
    height = 1 + 0.17 * len(networks) * (len(routings) + 0.5) if few else 2.5
    columns = min(len(kinds), 2)
    figure, grid = charts.panels(-(-len(kinds) // columns), columns, height)
    for axes in grid[len(kinds) :]:
        axes.set_axis_off()
    for axes, (traffic, failures) in zip(grid, kinds, strict=False):
        values = {
            (row.routing, row.network): row.failure_mlu if failures else row.ratio or row.mlu
            for row in rows
            if (row.traffic, row.failures or 0) == (traffic, failures)
        }
        series = {name: [values.get((name, network)) for network in networks] for name in routings}
        if few:
            charts.draw_bars(axes, networks, series)
            axes.set_xlabel("worst link utilisation")
        else:
            _draw_relative(axes, series)
        down = f"up to {failures} down" if failures else "no failure"
        axes.set_title(f"{label(traffic)}, {down}", fontsize=8)
    charts.add_legend(figure, grid[0], 2 * columns)
    return figure


def _draw_relative(axes: Axes, series: dict[str, list[float | None]]) -> None:
    best = [min(filter(None, column), default=1) for column in zip(*series.values(), strict=True)]
    relative = {
        name: [value / least for value, least in zip(values, best, strict=True) if value]
        for name, values in series.items()
    }
    charts.draw_distributions(axes, relative)
    axes.set(xlabel="worst utilisation over the best routing's", ylabel="fraction of networks")
