"""Relieving the busiest link by moving its largest flows, which gains much with few waypoints."""

import numpy as np

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.policies.routing.ospf.matrices.problem import Instance
from steadyroute.policies.routing.waypoints.moves import Placement, crossing, reroute

_SAMPLE = 200
"""Of the switches, and of the links: the most that one flow is offered."""
_AT_A_TIME = 64
_RANGE = 12.0
"""A pass ends once the largest penalty is down by e to this power, as lengths would take over."""


def relieve(
    problem: Instance,
    placement: Placement,
    by_resource: Sparse,
    steepness: int,
    generator: np.random.Generator,
    noise: float,
) -> None:
    """One pass, in which each flow gets one try at most. It keeps to ``--max-steered``.

    ``placement`` is in units of the busiest link, and ``by_resource`` is its legs in CSC form.
    ``noise`` blurs the order of the flows.
    """
    flows, used, routes = problem.flows, placement.used, placement.routes
    floor, tried = np.exp(-_RANGE / 2**steepness), np.zeros(len(flows), dtype=bool)
    in_pair = np.bincount(flows.pairs[flows.steered(routes)], minlength=flows.size**2)
    room = problem.most_steered - np.count_nonzero(in_pair)
    no_links = np.empty((0, 2), dtype=np.int64)
    while used.max() > floor and not problem.deadline.passed:
        resource, slot = divmod(int(used.argmax()), used.shape[1])
        loads = _loads_on(placement, by_resource, resource, slot)
        found = np.flatnonzero((loads > 0) & ~tried)
        if room <= 0:
            found = found[in_pair[flows.pairs[found]] > 0]
        if not len(found):
            return
        sizes = loads[found] * (generator.lognormal(0, noise, len(found)) if noise else 1)
        stops = problem.sampled_stops(_SAMPLE, generator)
        for flow in found[np.argsort(-sizes, kind="stable")[:_AT_A_TIME]].tolist():
            pair, before = flows.pairs[flow], int((routes[flow] >= 0).any())
            if room <= 0 and not in_pair[pair]:
                continue
            tried[flow] = True
            if reroute(placement, np.array([flow]), stops, no_links, steepness, True):
                room += int(in_pair[pair] > 0)
                in_pair[pair] += int((routes[flow] >= 0).any()) - before
                room -= int(in_pair[pair] > 0)
                if used[resource, slot] < used.max() * (1 - 0.1 / 2**steepness):
                    break


def _loads_on(placement: Placement, by_resource: Sparse, resource: int, slot: int) -> Floats:
    """What each flow puts on one resource, in the member that is watched in ``slot``."""
    span = slice(*by_resource.indptr[resource : resource + 2])
    legs: Ints = by_resource.indices[span]
    shares = np.zeros(by_resource.shape[0])
    shares[legs] = by_resource.data[span]
    return crossing(placement, shares, placement.members[resource, slot])
