"""Plots of measured runs."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from steadyroute.emulation.experiment.result import RunResult
from steadyroute.errors import InputError
from steadyroute.files import write_atomically

IMAGE_FORMATS = ("png", "svg", "pdf")
THREE_NUMBERS = {"planned": "#a6c8e0", "installed": "#4b8fc0", "measured": "#14395b"}
RUN_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's name as a formula."""
    return text.replace("$", r"\$")


def save_figure(figure: Figure, path: Path) -> None:
    """Save in the format that the file's ending names."""
    kind = path.suffix.lstrip(".").lower()
    if kind not in IMAGE_FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=130)
    write_atomically(path, buffer.getvalue())


def runs_figure(results: Sequence[RunResult]) -> Figure:
    """The three numbers of each run, and its busiest link over time."""
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    bars, series = figure.subplots(1, 2, width_ratios=(2, 3))
    _draw_three_numbers(bars, results)
    _draw_utilisation(series, results)
    figure.suptitle(plain(f"{results[0].network}: each routing under its own worst-case traffic"))
    for axes in (bars, series):
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _draw_three_numbers(axes: Axes, results: Sequence[RunResult]) -> None:
    places = np.arange(len(results))
    values = np.array([(r.predicted_mlu, r.installed_mlu, r.measured_mlu) for r in results], float)
    for column, (name, colour) in enumerate(THREE_NUMBERS.items()):
        bars = axes.bar(
            places + (column - 1) * 0.27, values[:, column], 0.26, label=name, color=colour
        )
        axes.bar_label(bars, fmt="%.2f", fontsize=9)
    axes.set_xticks(places, [plain(result.routing) for result in results])
    axes.set_ylabel("maximum link utilisation")
    axes.margins(y=0.2)
    axes.legend(frameon=False, ncols=3, loc="upper center", fontsize=9, columnspacing=1)


def _draw_utilisation(axes: Axes, results: Sequence[RunResult]) -> None:
    for result, colour in zip(results, RUN_COLOURS, strict=False):
        times, values = [s.time for s in result.samples], [s.mlu for s in result.samples]
        outages = "".join(f", outage {failure.outage_ms:g} ms" for failure in result.failures)
        axes.plot(times, values, color=colour, label=plain(result.routing) + outages)
    for at in {failure.at for result in results for failure in result.failures}:
        axes.axvline(at, color="grey", linestyle="--", linewidth=1)
        axes.text(at, 0.03, " link fails", color="grey", transform=axes.get_xaxis_transform())
    axes.set(xlabel="seconds", ylabel="busiest link, measured", ylim=(0, None))
    axes.legend(frameon=False, loc="lower left")
