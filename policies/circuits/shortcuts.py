"""ReconfigDijkstra: a demand's shortest path if it may set up circuits between free ports.

Fenz et al., section 4.2, run Dijkstra's algorithm over every possible circuit. All circuits of one
circuit switch weigh the same, so a shortest path sets up at most one in each: from the free port
nearest to where it is, to the free port nearest to where it goes next. With the distances at hand
the search needs only the circuit switches as its nodes, and runs for many demands at once. It is
exact for two-way circuits too.
"""

from collections.abc import Iterator

import numpy as np

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.policies.circuits.configuration import Configuration
from steadyroute.policies.circuits.hybrid import Circuit
from steadyroute.topologies.network.shortest_paths import TIE

Shortcut = tuple[Circuit, ...]


def shortcuts(configuration: Configuration, demands: Ints) -> Iterator[tuple[int, Shortcut]]:
    """For each of the demands that new circuits can shorten: its place, and the best circuits.

    A demand that is left out cannot be shortened later either, since every later circuit is one
    of those that were on offer now. Do not change the configuration while iterating.
    """
    hybrid, distance = configuration.hybrid, configuration.distance
    sources, targets = hybrid.demands.sources[demands], hybrid.demands.targets[demands]
    to_port, first_port = _nearest(distance, sources, configuration.can_send)
    from_port, last_port = _nearest(distance.T, targets, configuration.can_receive)
    through, previous = _pass_through(configuration, to_port)
    length = through + from_port
    for place in np.flatnonzero(length.min(axis=0) < distance[sources, targets] * (1 - TIE)):
        switch = int(length[:, place].argmin())
        head = int(last_port[switch, place])
        circuits = []
        while (before := int(previous[switch, place])) >= 0:
            _, head_before, tail = _transfer(configuration, before, switch)
            circuits.append(Circuit(switch, tail, head))
            switch, head = before, head_before
        circuits.append(Circuit(switch, int(first_port[switch, place]), head))
        yield int(place), tuple(reversed(circuits))


def _nearest(distance: Floats, sites: Ints, free: Bools) -> tuple[Floats, Ints]:
    """For each circuit switch and site: how far the nearest free port is, and where."""
    distinct, places = np.unique(sites, return_inverse=True)
    lengths = np.full((len(free), len(distinct)), np.inf)
    nearest = np.zeros(lengths.shape, dtype=np.int64)
    for switch in np.flatnonzero(free.any(axis=1)):
        ports = np.flatnonzero(free[switch])
        block = distance[np.ix_(distinct, ports)]
        lengths[switch], nearest[switch] = block.min(axis=1), ports[block.argmin(axis=1)]
    return lengths[:, places], nearest[:, places]


def _pass_through(configuration: Configuration, to_port: Floats) -> tuple[Floats, Ints]:
    """Bellman–Ford: the least length out of each circuit switch, and the one before it, or -1."""
    weights = configuration.hybrid.weights[:, None]
    through = to_port + weights
    previous = np.full(through.shape, -1, dtype=np.int64)
    gaps = _gaps(configuration)
    improved = len(gaps) > 1
    while improved:
        improved = False
        for before, gap in enumerate(gaps):
            offer = through[before] + gap[:, None] + weights
            if (better := offer < through * (1 - TIE)).any():
                through[better], previous[better], improved = offer[better], before, True
    return through, previous


def _gaps(configuration: Configuration) -> Floats:
    """The least distance from a free port of one circuit switch to a free port of another."""
    can_receive, can_send = configuration.can_receive, configuration.can_send
    gaps = np.where(can_receive @ can_send.T, 0.0, np.inf)
    apart = np.isinf(gaps) & np.outer(can_receive.any(axis=1), can_send.any(axis=1))
    np.fill_diagonal(gaps, np.inf)
    np.fill_diagonal(apart, False)
    for before, after in np.argwhere(apart):
        gaps[before, after] = _transfer(configuration, before, after)[0]
    return gaps


def _transfer(configuration: Configuration, before: int, after: int) -> tuple[float, int, int]:
    """The shortest way from one circuit switch into another: its length and its two ends."""
    heads = np.flatnonzero(configuration.can_receive[before])
    tails = np.flatnonzero(configuration.can_send[after])
    block = configuration.distance[np.ix_(heads, tails)]
    row, column = divmod(int(block.argmin()), len(tails))
    return float(block[row, column]), int(heads[row]), int(tails[column])
