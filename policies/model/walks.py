"""The paths that a pair's packets take under any routing, found by following its labels."""

import heapq
import itertools
from collections import defaultdict

from steadyroute.policies.model.forms.paths import MAX_PATHS, Arcs
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.labels import Forward, Stack


def first_step(routing: Routing, stack: Stack, switch: int, source: int) -> tuple[Stack, Forward]:
    """The stack with which a packet leaves ``switch``, and where to. An empty one has arrived."""
    while stack:
        cases = stack[0].cases(routing, switch)
        by_source = {case.source: case.step for case in cases if case.came_by is None}
        step = by_source.get(source) or by_source[None]
        if isinstance(step, Forward):
            return (step.swap or stack[0], *stack[1:]), step
        stack = step.stack + stack[1:]
    return (), Forward(())


def paths_of(
    routing: Routing, source: int, target: int, most: int = MAX_PATHS
) -> dict[Arcs, float]:
    """Each path with its share, largest first. Past ``most`` paths, light ones are left out.

    >>> from steadyroute.policies.model.forms.segments import SegmentRouting
    >>> from steadyroute.topologies import load_network
    >>> list(paths_of(SegmentRouting(load_network("ring:4")), 0, 2).values())
    [0.5, 0.5]
    """
    order, ends = itertools.count(), routing.network.ends
    waiting: list[tuple[float, int, Arcs, Stack]] = sorted(
        (-share, next(order), (), stack) for stack, share in routing.stacks(source, target) if share
    )
    found: dict[Arcs, float] = defaultdict(float)
    while waiting and len(found) < most:
        share, _, path, stack = heapq.heappop(waiting)
        while True:
            stack, step = first_step(routing, stack, ends[path[-1]][1] if path else source, source)
            if not stack:
                break
            (arc, part), *others = sorted(step.split, key=lambda way: -way[1])
            for other, its_part in others:
                heapq.heappush(waiting, (share * its_part, next(order), (*path, other), stack))
            share, path = share * part, (*path, arc)
        found[path] -= share
    return dict(sorted(found.items(), key=lambda entry: -entry[1]))
