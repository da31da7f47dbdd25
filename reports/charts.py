"""Plots of planned and replayed figures, sized for a paper and legible without colour."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from steadyroute.reports.plots import RUN_COLOURS, Picture, label

_DASHES = ("-", "--", "-.", ":", (0, (3, 1, 1, 1, 1, 1)))
_FILLS = (("#0072b2", ""), ("#f0b27a", "////"), ("#009e73", "...."), ("#cc79a7", "xxxx"))


def panels(rows: int, columns: int, height: float = 2.4) -> tuple[Picture, list[Axes]]:
    """One panel is as wide as a paper's column, and several as its page."""
    figure = Picture(figsize=(3.5 if columns == 1 else 7.1, height * rows), layout="constrained")
    grid: list[Axes] = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        axes.xaxis.label.set_fontsize(8)
        axes.yaxis.label.set_fontsize(8)
    return figure, grid


def draw_bars(
    axes: Axes, names: Sequence[str], series: Mapping[str, Sequence[float | None]]
) -> None:
    """A group of level bars for each name, with one bar of each series."""
    width = 0.8 / len(series)
    for place, ((title, values), (colour, hatch)) in enumerate(zip(series.items(), cycle(_FILLS))):
        at = np.arange(len(names)) + (place - (len(series) - 1) / 2) * width
        lengths = np.array(values, dtype=float)
        bars = axes.barh(at, lengths, width * 0.92, label=label(title), color=colour, hatch=hatch)
        axes.bar_label(
            bars, ["" if np.isnan(v) else f"{v:.3g}" for v in lengths], padding=2, fontsize=7
        )
    axes.set_yticks(range(len(names)), list(map(label, names)))
    axes.invert_yaxis()
    axes.margins(x=0.13)


def draw_lines(axes: Axes, x: Sequence[float], series: Mapping[str, Sequence[float]]) -> None:
    width, marker = (1.2 if len(x) < 300 else 0.5), ("o" if len(x) == 1 else "")
    for (name, values), colour, dash in zip(series.items(), cycle(RUN_COLOURS), cycle(_DASHES)):
        axes.plot(x, values, label=label(name), color=colour, ls=dash, lw=width, marker=marker)


def draw_distributions(axes: Axes, series: Mapping[str, Sequence[float]]) -> None:
    """For each series, the fraction of its values at or below each value."""
    for (name, values), colour, dash in zip(series.items(), cycle(RUN_COLOURS), cycle(_DASHES)):
        if len(values):
            axes.ecdf(values, label=label(name), color=colour, ls=dash, lw=1.3)
    axes.set_ylim(0, 1.02)


def add_legend(figure: Picture, axes: Axes, columns: int) -> None:
    """Names are passed as they are, since Matplotlib would leave out one that starts with _."""
    artists: list[Any] = [*axes.containers, *axes.lines]
    names = [str(artist.get_label()) for artist in artists]
    figure.legend(
        artists, names, loc="outside upper center", ncols=columns, frameon=False, fontsize=8
    )
