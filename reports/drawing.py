"""A picture of a network, of a whole plan, or of one pair's traffic."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from steadyroute.arguments import checked
from steadyroute.errors import InputError
from steadyroute.policies.model.evaluator import LinkCases
from steadyroute.policies.plan.file import is_plan_file, load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.reports.commodity_drawing import commodity_figure
from steadyroute.reports.network_drawing import draw_network
from steadyroute.reports.plots import Picture, plain, save_figure
from steadyroute.reports.tables import printable
from steadyroute.topologies.network.loading import NetworkLike, load_network


@checked
def draw(
    subject: NetworkLike,
    source: str | None = None,
    target: str | None = None,
    *,
    output: str | Path | None = None,
) -> Figure:
    """Draw a network with its capacities, or a plan with each link's worst utilisation.

    Args:
        subject: A plan, the path of one, or anything else that ``load_network`` takes.
        source: With ``target`` and a plan, draws only how the traffic of that pair spreads.
        target: The other end of that pair.
        output: Also saves the picture there, as PDF, PNG or SVG.
    """
    if isinstance(subject, str | Path) and is_plan_file(Path(subject)):
        subject = load_plan(subject)
    if source is None and target is None:
        figure = _whole(subject)
    elif source is None or target is None:
        raise InputError("give both a source and a target, or neither")
    elif isinstance(subject, Plan):
        figure = commodity_figure(subject, *subject.network.commodity(source, target))
    else:
        raise InputError("a network has no paths to draw; make a plan for it first")
    if output is not None:
        save_figure(figure, Path(output))
    return figure


def _whole(subject: NetworkLike) -> Figure:
    network, figure = load_network(subject), Picture(figsize=(9, 6), layout="constrained")
    if isinstance(subject, Plan):
        values = LinkCases(subject.routing, subject.traffic).utilisations()
        title = f"{network.name}, {subject.options.routing}: at worst {values.max():.4g}"
        draw_network(figure.subplots(), network, values, label="worst utilisation")
    else:
        title = f"{network.name}: {network.size:,} switches, {len(network.links):,} links"
        even = len(np.unique(network.capacity)) < 2
        title += f" of capacity {network.capacity[0]:g}" if even and network.arcs else ""
        draw_network(
            figure.subplots(), network, None if even else network.capacity, label="capacity"
        )
    figure.suptitle(plain(printable(title)))
    return figure
