"""Split each pair's traffic equally over its two shortest paths."""

from itertools import islice

import networkx


def paths(graph, source, target):
    shortest_first = networkx.shortest_simple_paths(graph, source, target, weight="weight")
    return list(islice(shortest_first, 2))
