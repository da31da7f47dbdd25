"""The picture of how one commodity spreads over the network."""

import numpy as np
from matplotlib.figure import Figure
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Floats
from steadyroute.policies.plan.plan import Plan
from steadyroute.reports.network_drawing import MAX_NAMED, draw_network, in_rows
from steadyroute.reports.plots import Picture, plain
from steadyroute.reports.tables import printable
from steadyroute.topologies.network.model import Network

_SOURCE_COLOUR, _TARGET_COLOUR = "#009e73", "#0072b2"


def commodity_shares(plan: Plan, source: int, target: int) -> Floats:
    """The commodity's share on each arc."""
    return np.asarray(plan.routing.shares_of([(source, target)]).toarray()[0])


def commodity_figure(plan: Plan, source: int, target: int) -> Figure:
    """Draw the whole network, or of a large one without positions the part that is used."""
    network = plan.network
    shares = commodity_shares(plan, source, target)
    crowded = network.size > MAX_NAMED and not network.positions
    figure = Picture(figsize=(9, 6), layout="constrained")
    draw_network(
        figure.subplots(),
        network,
        shares,
        label="share of the commodity",
        marked={source: _SOURCE_COLOUR, target: _TARGET_COLOUR},
        places=_by_hops(network, shares, source, target) if crowded else None,
    )
    names = network.switches
    title = f"{network.name}, {plan.options.routing}: from {names[source]} to {names[target]}"
    figure.suptitle(plain(printable(title)))
    return figure


def _by_hops(network: Network, shares: Floats, source: int, target: int) -> Floats:
    """A row for each number of hops from the source, with the target alone at the top."""
    used = shares > 0
    arcs = (network.tails[used], network.heads[used])
    graph = sparse.csr_array((shares[used], arcs), shape=(network.size, network.size))
    hops = csgraph.dijkstra(graph, indices=source, unweighted=True)
    reached = np.isfinite(hops)
    hops[target] = 0
    hops[target] = hops[reached].max() + 1
    places = np.full((network.size, 2), np.nan)
    places[reached] = in_rows(hops[reached].astype(np.int64))
    return places
