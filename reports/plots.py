"""Plots of measured runs."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from steadyroute.emulation.experiment.result import RunResult
from steadyroute.errors import InputError
from steadyroute.files import write_atomically
from steadyroute.reports.run_tables import run_names
from steadyroute.reports.tables import printable

IMAGE_FORMATS = ("png", "svg", "pdf")
THREE_NUMBERS = {"planned": "#a6c8e0", "installed": "#4b8fc0", "measured": "#14395b"}
_FAILURE_NUMBERS = dict(zip(("intact", "failed", "measured"), THREE_NUMBERS.values(), strict=True))
RUN_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MAX_LABELLED = 6
_MAX_LABEL = 30


class Picture(Figure):
    """A figure that a notebook shows, though it was not made through pyplot."""

    def _repr_png_(self) -> bytes:
        return picture(self, "png")


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's name as a formula."""
    return text.replace("$", r"\$")


def label(name: str) -> str:
    """A user's name, made fit for an axis or a legend."""
    name = printable(name)
    return plain(name if len(name) <= _MAX_LABEL else name[: _MAX_LABEL - 1] + "…")


def save_figure(figure: Figure, path: Path) -> None:
    """Save in the format that the file's ending names."""
    kind = path.suffix.lstrip(".").lower()
    if kind not in IMAGE_FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    dpi = 300 if figure.get_figwidth() < 8 else 130
    write_atomically(path, picture(figure, kind, dpi))


def picture(figure: Figure, kind: str, dpi: int = 130) -> bytes:
    """A figure as a file's content. In SVG, text stays text, so the viewer's fonts fill any gap."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with (
        rc_context({"svg.fonttype": "none", "svg.hashsalt": "steadyroute", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
    return buffer.getvalue()


def demo_figure(routings: Sequence[RunResult], protections: Sequence[RunResult]) -> Figure:
    """For each group of runs, their figures side by side and their busiest link over time."""
    figure = Figure(figsize=(10, 7.2), layout="constrained")
    titles = "each routing under its own worst-case traffic", "one matrix, and the worst failure"
    parts = np.ravel(np.array(figure.subfigures(2, 1)))
    for part, results, title in zip(parts, (routings, protections), titles, strict=True):
        bars, series = part.subplots(1, 2, width_ratios=(2, 3))
        draw = draw_three_numbers if results is routings else _draw_failure
        draw(bars, results, run_names(results))
        _draw_utilisation(series, results)
        part.suptitle(plain(f"{results[0].network}: {title}"))
        for axes in (bars, series):
            axes.spines[["top", "right"]].set_visible(False)
    return figure


def draw_three_numbers(axes: Axes, results: Sequence[RunResult], names: Sequence[str]) -> None:
    rows = [(r.predicted_mlu, r.installed_mlu, r.measured_mlu) for r in results]
    _draw_bars(axes, rows, names, THREE_NUMBERS)


def _draw_failure(axes: Axes, results: Sequence[RunResult], names: Sequence[str]) -> None:
    rows = [
        (r.predicted_mlu, r.failures[0].predicted_mlu, r.failures[0].measured_mlu) for r in results
    ]
    _draw_bars(axes, rows, names, _FAILURE_NUMBERS)


def _draw_bars(
    axes: Axes,
    results: Sequence[Sequence[float | None]],
    names: Sequence[str],
    colours: dict[str, str],
) -> None:
    places, values = np.arange(len(results)), np.array(results, float)
    for column, (name, colour) in enumerate(colours.items()):
        bars = axes.bar(
            places + (column - 1) * 0.27, values[:, column], 0.26, label=name, color=colour
        )
        if len(results) <= _MAX_LABELLED:
            axes.bar_label(bars, fmt="%.2f" if values[:, 0].max() < 100 else "%.3g", fontsize=9)
    axes.set_xticks(places, [label(name) for name in names])
    if len(results) > _MAX_LABELLED:
        axes.tick_params(axis="x", labelrotation=90)
    axes.set_ylabel("maximum link utilisation")
    axes.margins(y=0.2)
    axes.legend(frameon=False, ncols=3, loc="upper center", fontsize=9, columnspacing=1)


def _draw_utilisation(axes: Axes, results: Sequence[RunResult]) -> None:
    for result, name, colour in zip(results, run_names(results), RUN_COLOURS, strict=False):
        times, values = [s.time for s in result.samples], [s.mlu for s in result.samples]
        outages = "".join(f", outage {failure.outage_ms:g} ms" for failure in result.failures)
        axes.plot(times, values, color=colour, label=plain(name) + outages)
    for at in {failure.at for result in results for failure in result.failures}:
        axes.axvline(at, color="grey", linestyle="--", linewidth=1)
        place = axes.get_xaxis_transform()
        axes.text(at, 0.97, "link fails ", color="grey", ha="right", va="top", transform=place)
    axes.set(xlabel="seconds", ylabel="busiest link, measured", ylim=(0, None))
    axes.legend(edgecolor="none", framealpha=1, loc="lower left")
