"""The figures of the page. Each function gives ``None`` if the runs hold nothing to draw."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from steadyroute.emulation.experiment.result import ArcFigures, RunResult
from steadyroute.reports.network_drawing import draw_network, layout
from steadyroute.reports.page.runs import SavedRun
from steadyroute.reports.plots import RUN_COLOURS, THREE_NUMBERS, draw_three_numbers, label

MAX_BARS = 30
_MAX_NAMED_EVENTS = 14
_WIDTH = 10
_FAILURE, _REPAIR, _CHANGE = "#c00000", "#009e73", "#666666"


def _figure(height: float, width: float = _WIDTH) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def _tidy(*all_axes: Axes) -> None:
    for axes in all_axes:
        axes.spines[["top", "right"]].set_visible(False)


def overview_figure(runs: Sequence[SavedRun]) -> Figure:
    figure = _figure(3.6, min(_WIDTH, max(5, 2 * len(runs))))
    axes = figure.subplots()
    draw_three_numbers(axes, [run.result for run in runs], [run.name for run in runs])
    axes.set_xlim(-0.7, len(runs) - 0.3)
    _tidy(axes)
    return figure


def network_figure(run: SavedRun, limit: float | None) -> Figure | None:
    """``limit`` ends the colour scale, so that runs on one network share it."""
    if run.plan is None or not run.result.links:
        return None
    network = run.plan.network
    measured = np.zeros(network.arcs)
    for link in run.result.links:
        measured[network.arc_of[link.way]] = link.measured
    names, failures = run.plan.wiring.names, run.result.failures
    down = {way for failure in failures if failure.link for way in names.find(*failure.link)}
    down |= {way for way in network.ways for failure in failures if failure.switch == way.tail}
    failed = sorted({network.arc_of[way] // 2 for way in down if way in network.arc_of})
    places = layout(network)
    width, height = np.ptp(places, axis=0)
    figure = _figure(float(np.clip(0.6 + 8.5 * height / (width or 1), 3.4, 6.5)))
    axes = figure.subplots()
    draw_network(axes, network, measured, label="measured utilisation", limit=limit, places=places)
    ends = places[network.links[failed]]
    x, y = ends.mean(axis=1).T
    axes.scatter(x, y, s=130, marker="X", color=_FAILURE, edgecolors="white", zorder=5)
    return figure


def busiest_first(result: RunResult) -> list[ArcFigures]:
    return sorted(result.links, key=lambda link: (-round(link.planned, 6), -link.measured))


def links_figure(result: RunResult) -> Figure | None:
    """Bars for the busiest links, and every link as a point."""
    if not result.links:
        return None
    shown = busiest_first(result)[:MAX_BARS]
    figure = _figure(max(3.6, 0.9 + 0.2 * len(shown)))
    bars, points = figure.subplots(1, 2, width_ratios=(5, 4))
    rows = np.arange(len(shown))
    for column, (name, colour) in enumerate(THREE_NUMBERS.items()):
        values = [getattr(link, name) for link in shown]
        bars.barh(rows + (column - 1) * 0.27, values, 0.27, label=name, color=colour)
    bars.set_yticks(
        rows, [" → ".join(map(label, a.title.split(" → ", 1))) for a in shown], fontsize=8
    )
    bars.set(xlabel="utilisation", ylim=(len(shown) - 0.4, -0.6))
    bars.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize=9)
    planned = [link.planned for link in result.links]
    top = 1.08 * max(max(link.planned, link.measured) for link in result.links) or 1
    points.fill_between([0, top], [0, 0.9 * top], [0, 1.1 * top], color="#eeeeee", label="±10%")
    for name, marker in (("installed", "+"), ("measured", ".")):
        values = [getattr(link, name) for link in result.links]
        points.plot(planned, values, marker, color=THREE_NUMBERS[name], label=name, clip_on=False)
    points.set(xlabel="planned utilisation", xlim=(0, top), ylim=(0, top), aspect="equal")
    points.set_anchor("N")
    points.legend(frameon=False, loc="upper left", fontsize=9)
    _tidy(bars, points)
    return figure


def timeline_figure(result: RunResult) -> Figure | None:
    """Throughput and the busiest link over time, with the events marked."""
    if not result.samples:
        return None
    figure = _figure(4.8)
    rates, busiest = figure.subplots(2, sharex=True)
    times, mlu, offered, delivered = np.array(
        [(s.time, s.mlu, s.offered_mbps, s.delivered_mbps) for s in result.samples]
    ).T
    planned, measured = THREE_NUMBERS["installed"], THREE_NUMBERS["measured"]
    rates.step(times, offered, where="post", color=planned, linestyle="--", label="offered")
    rates.plot(times, delivered, color=measured, label="delivered, with probes")
    rates.set(ylabel="throughput, Mbit/s", ylim=(0, 1.15 * max(*offered, *delivered) or 1))
    first = min((event.at for event in result.events()), default=times[-1])
    opening = [min(times[0], first), first], [result.predicted_mlu] * 2
    busiest.plot(*opening, color=planned, linestyle="--", label="planned")
    busiest.plot(times, mlu, color=measured, label="measured")
    top = 1.15 * max(*mlu, result.predicted_mlu) or 1
    busiest.set(xlabel="seconds", ylabel="busiest link's utilisation", ylim=(0, top))
    _mark_events(result, rates, busiest)
    for axes in (rates, busiest):
        axes.legend(frameon=False, ncols=2, loc="lower left", fontsize=9)
    _tidy(rates, busiest)
    return figure


def _mark_events(result: RunResult, upper: Axes, lower: Axes) -> None:
    colours = {repair.at: _REPAIR for repair in result.repairs}
    colours |= {failure.at: _FAILURE for failure in result.failures}
    kinds: dict[float, dict[str, None]] = defaultdict(dict)
    for event in result.events():
        kinds[event.at][event.kind] = None
    for turn, (at, names) in enumerate(kinds.items()):
        colour = colours.get(at, _CHANGE)
        for axes in (upper, lower):
            axes.axvline(at, color=colour, linewidth=1, linestyle=":")
        if len(kinds) <= _MAX_NAMED_EVENTS:
            upper.annotate(
                label(", ".join(names)),
                (at, 1),
                xycoords=upper.get_xaxis_transform(),
                xytext=(0, 3 + 11 * (turn % 2)),
                textcoords="offset points",
                ha="center",
                color=colour,
                fontsize=9,
            )


def outage_figure(runs: Sequence[SavedRun]) -> Figure | None:
    """The cumulative distribution of outages in each run."""
    probed = [(run, [f for f in run.result.failures if f.probe]) for run in runs]
    probed = [(run, failures) for run, failures in probed if failures]
    if not probed:
        return None
    figure = _figure(3.2)
    axes = figure.subplots()
    longest = max(failure.outage_ms for _, failures in probed for failure in failures)
    end = 1.15 * longest or 1
    lines, names = [], []
    for (run, failures), colour in zip(probed, itertools.cycle(RUN_COLOURS)):
        failures.sort(key=lambda failure: failure.outage_ms)
        outages = np.array([failure.outage_ms for failure in failures])
        shares = np.arange(1, len(outages) + 1) / len(outages)
        lines += axes.step([0, *outages, end], [0, *shares, 1], where="post", color=colour)
        names.append(f"{label(run.name)}: median {np.median(outages):g} ms, n = {len(outages)}")
        recovered = np.array([failure.recovered for failure in failures])
        axes.plot(outages[recovered], shares[recovered], "o", color=colour, clip_on=False)
        axes.plot(outages[~recovered], shares[~recovered], ">", color=colour, markersize=9)
    if longest > 200:
        axes.set_xscale("symlog", linthresh=10)
    axes.set(xlabel="outage, ms", ylabel="share of failures", xlim=(0, end), ylim=(0, 1.05))
    if len(lines) <= 2 * len(RUN_COLOURS):
        axes.legend(lines, names, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    _tidy(axes)
    return figure
