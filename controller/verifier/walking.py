"""The inner loop of the verifier: each pair's packets through the graph of states.

It runs as plain Python until the work is large enough to pay for Numba.
"""

from typing import Any, NamedTuple

from steadyroute.compiled import compiled

DELIVERED, DROPPED = -1, -2
"""In place of a next state."""
UNKNOWN = -1
"""In place of a variant that has not been executed yet."""
LOST, ODD, UNFINISHED = 1, 2, 4
"""A pair's packets can be dropped; can loop or go very far; or reach an unknown variant."""


class Graph(NamedTuple):
    """A state's branches are ``first_branch[state]`` up to the next state's; so are its watches.

    A watch names a link whose state the switch consulted, and the state to take if that is down.
    """

    first_branch: Any
    first_watch: Any
    labels: Any
    following: Any
    arc: Any
    share: Any
    spent: Any
    watched: Any
    variant: Any


class Findings(NamedTuple):
    """By pair, but for ``arcs`` and ``shares``: a pair's entries there end at its ``end``."""

    flags: Any
    length: Any
    labels: Any
    end: Any
    arcs: Any
    shares: Any


def walk(
    graph: Graph,
    starts: Any,
    down: Any,
    weight: Any,
    limit: int,
    found: Findings,
    places: Any,
    whole: Any,
    real: Any,
    wanted: Any,
) -> tuple[int, int]:
    """Search from each start in turn, while ``found`` has room. Returns how many were done, and
    how many watches without a variant were put into ``wanted``, each with its state.

    ``places`` is zero for each state and then each arc, and is left so. ``whole`` and ``real`` are
    rows of scratch space, with a column for each state that one pair reaches. A link that is only
    consulted gets an entry with no share.
    """
    first_branch, first_watch, following = graph.first_branch, graph.first_watch, graph.following
    states, executed, cursor, spent, path, finished = whole
    length, volume = real
    arcs_at, entries, missing = len(graph.labels), 0, 0
    for pair in range(len(starts)):
        if entries + len(weight) > len(found.arcs) or missing + len(weight) > len(wanted):
            return pair, missing
        count = depth = done = flags = labels = 0
        fresh = starts[pair]
        while fresh >= 0 or depth:
            if fresh >= 0:
                state, watch = fresh, first_watch[fresh]
                while watch < first_watch[state + 1]:
                    if not down[graph.watched[watch]]:
                        watch += 1
                    elif graph.variant[watch] == UNKNOWN:
                        if missing + 2 <= len(wanted):
                            wanted[missing], wanted[missing + 1] = state, watch
                            missing += 2
                        flags |= UNFINISHED
                        break
                    else:
                        state = graph.variant[watch]
                        watch = first_watch[state]
                states[count], executed[count], cursor[count] = fresh, state, first_branch[state]
                spent[count], length[count], volume[count] = 0, 0.0, 0.0
                path[depth], labels = count, max(labels, graph.labels[fresh])
                count, depth = count + 1, depth + 1
                places[fresh], fresh = -count, -1  # negative while it is on the path
                flags |= ODD * (depth >= limit)
            here = path[depth - 1]
            branch = cursor[here]
            if branch == first_branch[executed[here] + 1]:
                places[states[here]], finished[done] = here + 1, here
                done, depth = done + 1, depth - 1
                continue
            onward = following[branch]
            if onward >= 0 and places[onward] == 0:
                fresh = onward
                continue
            cursor[here] += 1
            if onward < 0:
                flags |= LOST * (onward == DROPPED)
            elif places[onward] < 0:
                flags |= ODD
            else:
                there = places[onward] - 1
                length[here] = max(length[here], length[there] + weight[graph.arc[branch]])
                spent[here] = max(spent[here], spent[there] + graph.spent[branch])
                flags |= LOST * (here == 0 and spent[there] + graph.spent[branch] >= 0)
        volume[0], first = 1.0, entries
        for turn in range(count - 1, -1, -1):
            here = finished[turn]
            state = executed[here]
            for branch in range(first_branch[state], first_branch[state + 1]):
                if following[branch] >= 0:
                    part, arc = volume[here] * graph.share[branch], graph.arc[branch]
                    volume[places[following[branch]] - 1] += part
                    if not places[arcs_at + arc]:
                        found.arcs[entries], found.shares[entries] = arc, 0.0
                        entries = places[arcs_at + arc] = entries + 1
                    found.shares[places[arcs_at + arc] - 1] += part
            for watch in range(first_watch[state], first_watch[state + 1]):
                arc = 2 * graph.watched[watch]
                if not (places[arcs_at + arc] or places[arcs_at + arc + 1]):
                    found.arcs[entries], found.shares[entries] = arc, 0.0
                    entries = places[arcs_at + arc] = entries + 1
        for here in range(count):
            places[states[here]] = 0
        for entry in range(first, entries):
            places[arcs_at + found.arcs[entry]] = 0
        found.flags[pair], found.length[pair] = flags, length[0]
        found.labels[pair], found.end[pair] = labels, entries
    return len(starts), missing


compiled_walk = compiled(walk)
