"""A networkx graph or an adjacency matrix in memory. Attributes mean what they do in files."""

from collections.abc import Mapping
from typing import Any

import networkx
import numpy as np

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.attributes import (
    Attributes,
    add_edge,
    add_node,
    attribute_name,
)
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.text.assumptions import assumptions
from steadyroute.topologies.network.model import Network


def read_graph(graph: Any, replaced: list[str]) -> Network:
    """Switches are named as the nodes are. ``replaced`` is as for a file."""
    graph = _from_matrix(graph) if isinstance(graph, np.ndarray) else graph
    name, draft = str(graph.name or "graph"), Draft()
    if len(set(map(str, graph))) < len(graph):
        raise InputError(f"{name}: two nodes have the same name as text, as 1 and '1' would")
    with assumptions(name, replaced), located(name):
        for node, values in graph.nodes(data=True):
            with located(f"node {node!r}"):
                add_node(draft, 0, str(node), _attributes({**values, "label": str(node)}))
        for a, b, values in graph.edges(data=True):
            with located(f"edge {(a, b)!r}"):
                add_edge(draft, 0, (str(a), str(b)), _attributes(values), graph.is_directed())
        return draft.build(name, "parallel" in replaced)


def _from_matrix(capacities: Any) -> Any:
    if (
        capacities.ndim != 2
        or len(set(capacities.shape)) > 1
        or capacities.dtype.kind not in "fiub"
    ):
        raise InputError(
            "as a network, an array must be a square of capacities, with 0 for no link; this one "
            f"has the shape {capacities.shape} and holds {capacities.dtype}"
        )
    kind = networkx.Graph if np.array_equal(capacities, capacities.T) else networkx.DiGraph
    return networkx.from_numpy_array(capacities * 1.0, create_using=kind, edge_attr="capacity")


def _attributes(values: Mapping[Any, Any]) -> Attributes:
    def text(value: Any) -> str:
        listed = np.iterable(value) and not isinstance(value, str)
        return ",".join(map(str, value)) if listed else str(value)

    known = {key: value for key, value in values.items() if value is not None}
    return {attribute_name(str(key)): (0, text(value)) for key, value in known.items()}
