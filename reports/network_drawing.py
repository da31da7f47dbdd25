"""Pictures of a network, with a value on each arc."""

from collections.abc import Collection, Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Floats, Ints, ranks
from steadyroute.reports.plots import plain
from steadyroute.reports.tables import printable
from steadyroute.topologies.network.model import Network

MAX_NAMED = 80
"""Past this many switches only the marked ones are named."""
_MAX_SPRINGS = 400
_MAX_ARROWS = 400
_COLOURS = ListedColormap(colormaps["plasma_r"](np.linspace(0.12, 1, 256)))


def layout(network: Network) -> Floats:
    """An x and y for each switch.

    Known positions are kept. A fabric whose servers hang from one tier is drawn in tiers, a dense
    or very large network on a circle, and any other by Kamada and Kawai's springs.
    """
    size = network.size
    graph = sparse.csr_array((np.ones(network.arcs), (network.tails, network.heads)), (size, size))
    if len(set(network.positions.values())) >= max(2, size / 2):
        return _geographic(network, graph)
    if 0 < len(network.terminals) < size:
        tiers = csgraph.dijkstra(graph, indices=network.terminals, min_only=True)
        if np.isfinite(tiers).all() and (tiers[network.tails] != tiers[network.heads]).all():
            return in_rows(tiers.astype(np.int64))
    angles = 2 * np.pi * np.arange(size) / size
    circle = np.column_stack([np.sin(angles), np.cos(angles)])
    if size > _MAX_SPRINGS or network.arcs > size * max(4, size / 3) or network.components().any():
        return circle
    import networkx

    placed = networkx.kamada_kawai_layout(network.graph(), pos=dict(enumerate(circle)))
    return np.array([placed[switch] for switch in range(size)])


def in_rows(row_of: Ints) -> Floats:
    """Spread the switches of each row evenly, row 0 at the bottom."""
    places = np.zeros((len(row_of), 2))
    for row in np.unique(row_of):
        members = np.flatnonzero(row_of == row)
        places[members, 0] = 1.6 * (np.arange(len(members)) + 0.5) / len(members)
        places[members, 1] = row / max(row_of.max(), 1)
    return places


def _geographic(network: Network, graph: sparse.csr_array) -> Floats:
    """A switch without a position goes near the middle of its neighbours."""
    known = list(network.positions)
    places = np.tile(np.mean(list(network.positions.values()), axis=0), (network.size, 1))
    places[known] = list(network.positions.values())
    free = np.setdiff1d(np.arange(network.size), known)
    degree = np.maximum(graph.sum(axis=1), 1)[:, None]
    for _ in range(50):
        places[free] = (graph @ places / degree)[free]
    aside = np.column_stack([np.cos(2.4 * free), np.sin(2.4 * free)])
    places[free] += 0.04 * np.ptp(places, axis=0).max() * aside
    return places


def draw_network(
    axes: Axes,
    network: Network,
    values: Floats | None,
    *,
    label: str,
    limit: float | None = None,
    marked: Mapping[int, str] | None = None,
    failed: Collection[int] = (),
    places: Floats | None = None,
) -> None:
    """Draw each arc with a positive value on the right of its link, coloured by that value.

    The colour bar is titled ``label`` and ends at ``limit``, or else at the largest value.
    ``marked`` gives switches a colour, and the links ``failed`` are dashed. ``places`` replaces
    the ``layout``; a switch whose place is NaN is left out, with its links. Without values,
    links are plain lines.
    """
    places = layout(network) if places is None else places
    shown = np.isfinite(places[:, 0])
    extent = float(np.ptp(places[shown], axis=0).max())
    ends = _side_by_side(network, places, extent)
    visible = shown[network.tails] & shown[network.heads]
    thin = min(1.0, max(0.15, 15 / np.sqrt(max(visible.sum(), 1))))
    links = list(ends[::2][visible[::2]])
    grey = "#666666" if values is None else "#d9d9d9"
    axes.add_collection(LineCollection(links, colors=grey, linewidths=thin, zorder=1))
    down = [ends[2 * link] for link in failed]
    axes.add_collection(LineCollection(down, colors="#c00000", linestyles="--", zorder=3))
    if values is not None:
        used = np.flatnonzero((values > 0) & visible)
        used = used[np.argsort(values[used], kind="stable")]
        scale = ScalarMappable(Normalize(0, limit or float(values.max(initial=0)) or 1), _COLOURS)
        _draw_arcs(axes, ends[used], values[used], scale, extent)
        axes.figure.colorbar(scale, ax=axes, label=plain(label), shrink=0.7)
    _draw_switches(axes, network, places, marked or {})
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.set_axis_off()


def _side_by_side(network: Network, places: Floats, extent: float) -> Floats:
    """The two ends of each arc, with parallel links moved apart."""
    low, high = np.sort(network.links, axis=1).T
    _, pair, count = np.unique(low * network.size + high, return_inverse=True, return_counts=True)
    aside = (places[high] - places[low])[:, ::-1] * (1, -1)
    aside /= np.maximum(np.hypot(*aside.T), 1e-12 * extent)[:, None]
    aside *= (0.02 * extent * (ranks(pair) - (count[pair] - 1) / 2))[:, None]
    ends = places[np.column_stack([network.tails, network.heads])]
    return np.asarray(ends + aside.repeat(2, axis=0)[:, None])


def _draw_arcs(
    axes: Axes, ends: Floats, values: Floats, scale: ScalarMappable, extent: float
) -> None:
    along = ends[:, 1] - ends[:, 0]
    along /= np.maximum(np.hypot(*along.T), 1e-12 * extent)[:, None]
    right = along[:, ::-1] * (1, -1)
    ends = ends + 0.004 * extent * right[:, None]
    colours = scale.to_rgba(values)
    few = len(values) <= _MAX_ARROWS
    widths = (1 + 2 * np.minimum(scale.norm(values), 1)) * (1 if few else 0.4)
    axes.add_collection(LineCollection(list(ends), colors=colours, linewidths=widths, zorder=2))
    if few:
        tips = 0.4 * ends[:, 0] + 0.6 * ends[:, 1]
        barbs = [tips - extent * (0.016 * along + side * right) for side in (0.007, -0.007)]
        arrows = list(np.stack([barbs[0], tips, barbs[1]], axis=1))
        axes.add_collection(LineCollection(arrows, colors=colours, linewidths=1.3, zorder=2))


def _draw_switches(axes: Axes, network: Network, places: Floats, marked: Mapping[int, str]) -> None:
    shown = np.flatnonzero(np.isfinite(places[:, 0]))
    few = len(shown) <= MAX_NAMED
    fill = np.where(network.servers[shown] > 0, "#444444", "white").tolist()
    x, y = places[shown].T
    axes.scatter(x, y, 36 if few else 6, fill, edgecolors="#444444", linewidths=0.7, zorder=4)
    for switch, colour in marked.items():
        axes.scatter(
            places[switch, 0], places[switch, 1], 130, color=colour, edgecolors="white", zorder=5
        )
    for switch in shown.tolist() if few else marked:
        axes.annotate(
            plain(printable(network.switches[switch])),
            (places[switch, 0], places[switch, 1]),
            xytext=(0, 7),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            fontweight="bold" if switch in marked else "normal",
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
            zorder=6,
        )
