"""Waypoints in any order (Parham, section 5.2).

Where both directions of each link are alike, this is the travelling salesman's path over the
distances between waypoints: capacities never bind, because ``uncrossed`` removes every repeated
arc. Where they differ, or share a capacity, an order that does not fit goes to the integer program.
"""

from collections.abc import Sequence

import numpy as np

from steadyroute.errors import InputError
from steadyroute.policies.chains.held_karp import MAX_WAYPOINTS, best_order
from steadyroute.policies.chains.programs import any_order_program
from steadyroute.policies.chains.walk import Closure, Found, Hops, Room
from steadyroute.progress import Deadline

METHODS = ("dynamic-program", "christofides", "integer-program")


def any_order_walk(
    room: Room, stops: Sequence[int], method: str | None, deadline: Deadline
) -> Found:
    """``stops`` is the source, the distinct waypoints and the target."""
    few = len(stops) - 2 <= MAX_WAYPOINTS
    if method == "dynamic-program" and not few:
        raise InputError(f"the dynamic program takes {MAX_WAYPOINTS} waypoints at most")
    closure = Closure(room, stops)
    for stop in stops:
        closure.path(stops[0], stop)
        closure.path(stop, stops[-1])
    found = None
    if method == "christofides" or (method is None and not few):
        found = _approximate(room, stops, deadline)
    elif method != "integer-program":
        if order := best_order(closure.distances(stops), deadline):
            found = Found(closure.through([stops[place] for place in order]), "dynamic-program")
        elif deadline.passed:
            found = _approximate(room, stops, deadline)
    if found and room.holds([found.hops]):
        return found
    return any_order_program(room, stops, deadline)


def _approximate(room: Room, stops: Sequence[int], deadline: Deadline) -> Found | None:
    """Christofides' walk under each link's mean weight; ``None`` if some link is one-way."""
    from steadyroute.policies.chains.christofides import short_order

    if (room.usable[::2] != room.usable[1::2]).any():
        return None
    weight = room.network.weight
    mean = weight.reshape(-1, 2).mean(axis=1).repeat(2)
    dearer, cheaper = (float(np.max(r, initial=1)) for r in (weight / mean, mean / weight))
    closure = Closure(room, stops, mean)
    distance = closure.distances(stops)
    order, ratio, lower_bound = short_order(np.minimum(distance, distance.T), deadline)
    return Found(
        uncrossed(closure.through([stops[place] for place in order])),
        "christofides",
        "time-limit" if deadline.passed else "heuristic",
        lower_bound / cheaper,
        ratio * dearer * cheaper,
    )


def uncrossed(hops: Sequence[int]) -> Hops:
    """A walk over the same switches that takes no arc twice (Parham, Lemma 5.2.1).

    If it goes from u to v twice, the part in between leads from v to u. Taken backwards, that part
    replaces both crossings, so each step leaves two hops fewer.

    >>> uncrossed([0, 1, 2, 3, 1, 2, 4])
    [0, 1, 3, 2, 4]
    """
    walk = list(hops)
    seen: dict[tuple[int, int], int] = {}
    place = 0
    while place + 1 < len(walk):
        first = seen.setdefault((walk[place], walk[place + 1]), place)
        if first == place:
            place += 1
        else:
            walk[first : place + 2] = walk[place:first:-1]
            seen = {arc: at for arc, at in seen.items() if at < first}
            place = first
    return walk
