"""The compiled loop of the waypoint search: give one flow at a time its cheapest route."""

import math
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.compiled import compiled
from steadyroute.policies.routing.ospf.penalty import penalty

LENGTH_COST = 1e-9
"""Among routes that avoid all busy links, the shortest wins."""


class Placement(NamedTuple):
    """Flows on their routes. ``first``, ``resource`` and ``share`` are the legs, in CSR form."""

    size: int
    first: Ints
    resource: Ints
    share: Floats
    slowest: Floats
    """Each leg's delay."""
    limits: Floats
    """The most delay that each flow may have."""
    sources: Ints
    targets: Ints
    entries: Ints
    exits: Ints
    volumes: Floats
    routes: Ints
    members: Ints
    """For each resource, the members of the series that are watched there."""
    used: Floats
    """The utilisation of each resource in those members."""
    ceiling: float
    """A flow leaves, if it can, a route on which it alone loads a resource more than this."""


@compiled
def reroute(
    placement: Placement, flows: Ints, stops: Ints, links: Ints, steepness: int, placed: bool
) -> int:
    """Move each of ``flows`` to the cheapest neighbour of its route, and count those that moved.

    A neighbour has no waypoints, or has one of ``stops`` dropped, replaced or added. Where two
    are allowed, it may also be the two ends of one of ``links``, which pins the flow to the links
    between them. Flows that are not ``placed`` are not yet part of ``used``.
    """
    routes = placement.routes
    width = routes.shape[1]
    trial, best = np.empty(width, np.int64), np.empty(width, np.int64)
    extra, floors, moved = np.zeros(len(placement.used)), np.empty(len(stops)), 0
    for flow in flows:
        route, count = routes[flow], 0
        if placed:
            _add(placement, flow, route, -1.0)
        for place in range(width):
            best[place] = route[place]
            count += route[place] >= 0
        current = _cost(placement, flow, route, extra, steepness, math.inf) * (1 - 1e-9)
        least = current
        edits = 2 * count + (count < width)  # odd ones replace a waypoint, even ones insert one
        for option in range(-1, edits * (len(stops) + 1) + len(links)):
            if option >= edits * (len(stops) + 1):
                link = option - edits * (len(stops) + 1)
                trial[:] = -1
                trial[0], trial[1] = links[link, 0], links[link, 1]
            elif option >= 0:
                edit, choice = divmod(option, len(stops) + 1)
                if edit % 2 == 0 and count == width:
                    continue
                if choice == 0:
                    _floors(placement, flow, edit, stops, steepness, least, floors)
                if floors[choice - 1] >= least if choice else edit % 2 == 0:
                    continue
                trial[:] = -1
                _edit(route, edit, stops[choice - 1] if choice else -1, trial)
            else:
                trial[:] = -1
            cost = _cost(placement, flow, trial, extra, steepness, least)
            if cost < least:
                least = cost * (1 - 1e-9)
                for place in range(width):
                    best[place] = trial[place]
        moved += least < current
        for place in range(width):
            route[place] = best[place]
        _add(placement, flow, route, 1.0)
    return moved


@compiled
def straighten(placement: Placement, flows: Ints, limit: float) -> int:
    """Send straight each of ``flows`` that then takes no link above ``limit``, and count them."""
    moved = 0
    for flow in flows:
        route, fits = placement.routes[flow], True
        _add(placement, flow, route, -1.0)
        leg = placement.sources[flow] * placement.size + placement.targets[flow]
        for entry in range(placement.first[leg], placement.first[leg + 1]):
            resource, share = placement.resource[entry], placement.share[entry]
            for slot in range(placement.used.shape[1]):
                volume = placement.volumes[flow, placement.members[resource, slot]]
                fits &= placement.used[resource, slot] + share * volume <= limit
        if fits:
            moved += 1
            route[:] = -1
        _add(placement, flow, route, 1.0)
    return moved


@compiled
def _floors(
    placement: Placement,
    flow: int,
    edit: int,
    stops: Ints,
    steepness: int,
    limit: float,
    floors: Floats,
) -> None:
    """For each of ``stops``, a floor under the cost of the flow's route with that ``edit``.

    The penalty is convex, so legs cost no less together than each alone. All stops at one switch
    share the legs to and from it, which makes the many adjacency segments cheap to rule out.
    """
    first, resources, shares = placement.first, placement.resource, placement.share
    used, members, volumes = placement.used, placement.members, placement.volumes[flow]
    size, entries, exits = placement.size, placement.entries, placement.exits
    route, place, after = placement.routes[flow], edit // 2, (edit + 1) // 2
    start = exits[route[place - 1]] if place else placement.sources[flow]
    end = placement.targets[flow]
    if after < len(route) and route[after] >= 0:
        end = entries[route[after]]
    known = np.full(2 * size, -1.0)
    for choice in range(len(stops)):
        stop, floor = stops[choice], 0.0
        for part in range(2 + (stop >= size)):
            if part == 0:
                key, leg = entries[stop], start * size + entries[stop]
            elif part == 1:
                key, leg = size + exits[stop], exits[stop] * size + end
            else:
                key, leg = -1, size * size + stop - size
            cost = known[key] if key >= 0 else -1.0
            if cost < 0:
                cost = 0.0
                for entry in range(first[leg], first[leg + 1]):
                    for slot in range(used.shape[1]):
                        added = shares[entry] * volumes[members[resources[entry], slot]]
                        before = used[resources[entry], slot]
                        cost += penalty(before + added, steepness) - penalty(before, steepness)
                        cost += LENGTH_COST * added
                    if cost >= limit:
                        break
                if key >= 0:
                    known[key] = cost
            floor += cost
            if floor >= limit:
                break
        floors[choice] = floor


@compiled
def _edit(route: Ints, edit: int, waypoint: int, result: Ints) -> None:
    """Copy ``route`` with ``waypoint``, or nothing if it is -1, before or in place of one entry."""
    count = 0
    for place in range(len(route)):
        if place == edit // 2 and waypoint >= 0:
            result[count] = waypoint
            count += 1
        if route[place] >= 0 and edit != 2 * place + 1:
            result[count] = route[place]
            count += 1


@compiled
def _add(placement: Placement, flow: int, route: Ints, sign: float) -> None:
    at, size = placement.sources[flow], placement.size
    for place in range(len(route) + 1):
        stop = route[place] if place < len(route) and route[place] >= 0 else placement.targets[flow]
        for part in range(1 + (stop >= size)):
            leg = size * size + stop - size if part else at * size + placement.entries[stop]
            for entry in range(placement.first[leg], placement.first[leg + 1]):
                resource, share = placement.resource[entry], placement.share[entry]
                for slot in range(placement.used.shape[1]):
                    volume = placement.volumes[flow, placement.members[resource, slot]]
                    placement.used[resource, slot] += sign * share * volume
        at = placement.exits[stop]


@compiled
def _cost(
    placement: Placement, flow: int, route: Ints, extra: Floats, steepness: int, limit: float
) -> float:
    """What a flow adds to the penalties on ``route``. The sum stops once it reaches ``limit``.

    Legs may share links, so ``extra`` holds what earlier legs put there. It is left all zero.
    A route that is too slow, or breaks the ceiling, costs infinitely much.
    """
    source, target, size = placement.sources[flow], placement.targets[flow], placement.size
    at, cost, places, delay = source, 0.0, 0, 0.0
    while cost < limit:
        last = places == len(route) or route[places] < 0
        stop = target if last else route[places]
        begin, end = placement.entries[stop], placement.exits[stop]
        delay += placement.slowest[at * size + begin]
        delay += placement.slowest[size * size + stop - size] if stop >= size else 0.0
        pointless = not last and (target in (at, begin) or end in (at, source))
        if pointless or delay > placement.limits[flow]:
            cost = math.inf
            break
        for part in range(1 + (stop >= size)):
            leg = size * size + stop - size if part else at * size + begin
            for entry in range(placement.first[leg], placement.first[leg + 1]):
                resource, share = placement.resource[entry], placement.share[entry]
                for slot in range(placement.used.shape[1]):
                    volume = placement.volumes[flow, placement.members[resource, slot]]
                    before = placement.used[resource, slot] + extra[resource] * volume
                    cost += penalty(before + share * volume, steepness) - penalty(before, steepness)
                    cost += LENGTH_COST * share * volume
                    if (extra[resource] + share) * volume > placement.ceiling:
                        cost = math.inf
                extra[resource] += share
                if cost >= limit:
                    break
        at, places = end, places + 1
        if last:
            break
    at = source
    for place in range(places):
        stop = route[place] if place < len(route) and route[place] >= 0 else target
        for part in range(1 + (stop >= size)):
            leg = size * size + stop - size if part else at * size + placement.entries[stop]
            for entry in range(placement.first[leg], placement.first[leg + 1]):
                extra[placement.resource[entry]] = 0.0
        at = placement.exits[stop]
    return cost
