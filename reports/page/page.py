"""One HTML page for a folder of runs. It holds its own pictures and styles, and no script."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from steadyroute.documents import Json
from steadyroute.files import require_writable, write_atomically
from steadyroute.progress import Progress
from steadyroute.reports import run_tables
from steadyroute.reports.page import figures
from steadyroute.reports.page.runs import SavedRun, find_runs
from steadyroute.reports.page.templates import embedded, render
from steadyroute.reports.plots import IMAGE_FORMATS, picture

PAGE_FILE = "report.html"
_PRINT_DPI = 200


class Report(NamedTuple):
    """What ``write_report`` made."""

    page: Path
    plots: list[Path]
    runs: list[str]


class _Plots:
    """Saves each figure in every format, and gives it back as an address that holds the SVG."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.saved: list[Path] = []

    def add(self, name: str, figure: Figure | None) -> str | None:
        if figure is None:
            return None
        pictures = {}
        for kind in IMAGE_FORMATS:
            pictures[kind] = picture(figure, kind, _PRINT_DPI)
            figure.set_layout_engine("none")  # once is enough, and half of the time
            self.saved.append(self._folder / f"{name}.{kind}")
            write_atomically(self.saved[-1], pictures[kind])
        return embedded(pictures["svg"])


def write_report(folder: str | Path, page: str | Path | None = None) -> Report:
    """Report on the runs in a folder. The plots go to ``NAME-plots`` beside the page."""
    runs = find_runs(Path(folder))
    page = Path(folder) / PAGE_FILE if page is None else Path(page)
    require_writable(page)
    plots = _Plots(page.with_name(f"{page.stem}-plots"))
    progress = Progress("drawing")
    sections = []
    for number, (run, slug) in enumerate(
        zip(runs, slugs_for([run.name for run in runs]), strict=True)
    ):
        progress.update(f"{number} of {len(runs)} runs")
        sections.append(_section(run, slug, runs, plots))
    networks = dict.fromkeys(run.result.network for run in runs)
    html = render(
        "report.html.j2",
        title=(len(runs) == 1 and runs[0].title) or f"Runs on {', '.join(networks)}",
        tables=run_tables,
        summary=[[run.name, *run_tables.run_row(run.result)] for run in runs],
        overview=plots.add("overview", figures.overview_figure(runs)),
        outages=plots.add("outages", figures.outage_figure(runs)),
        sections=sections,
        max_bars=figures.MAX_BARS,
    )
    write_atomically(page, html)
    return Report(page, plots.saved, [run.name for run in runs])


def slugs_for(names: Sequence[str]) -> list[str]:
    """Names that are safe for files and anchors, and differ even where letter case is ignored."""
    slugs = [re.sub(r"[^a-z0-9]+", "-", name.lower())[:60].strip("-") or "run" for name in names]
    if len(set(slugs)) < len(slugs):
        return [f"{number}-{slug}" for number, slug in enumerate(slugs, 1)]
    return slugs


def _section(run: SavedRun, slug: str, runs: Sequence[SavedRun], plots: _Plots) -> Json:
    result = run.result
    alike = [other.result for other in runs if other.result.network == result.network]
    limit = max((other.measured_mlu or 0 for other in alike), default=0)
    links = [
        [a.title, *(f"{v:.4g}" for v in (a.planned, a.installed, a.measured))]
        for a in figures.busiest_first(result)
    ]
    return {
        "run": run,
        "slug": slug,
        "links": links,
        "network": plots.add(f"{slug}-network", figures.network_figure(run, limit)),
        "bars": plots.add(f"{slug}-links", figures.links_figure(result)),
        "timeline": plots.add(f"{slug}-timeline", figures.timeline_figure(result)),
    }
