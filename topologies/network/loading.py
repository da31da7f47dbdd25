"""From a ``NET`` argument and its options to a network."""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from steadyroute.arguments import checked
from steadyroute.errors import InputError, unknown_name
from steadyroute.progress import log
from steadyroute.specs import number, whole_number
from steadyroute.topologies.generators.families import FAMILIES, generate
from steadyroute.topologies.network.builder import NO_CAPACITIES, check_size
from steadyroute.topologies.network.catalogue import (
    COLLECTIONS,
    catalogue_matches,
    catalogue_network,
)
from steadyroute.topologies.network.imported import Imported
from steadyroute.topologies.network.model import Network

MININET = "mininet"
"""The one kind of ``NET`` that runs code. It is never taken from inside a file."""


@runtime_checkable
class Graph(Protocol):
    """A networkx graph."""

    def is_multigraph(self) -> bool: ...


@runtime_checkable
class HasNetwork(Protocol):
    """A plan or a routing."""

    @property
    def network(self) -> Network: ...


NetworkLike: TypeAlias = Annotated[
    Network | str | Path | Graph | HasNetwork | np.ndarray[Any, Any],
    "a network: a name such as 'zoo:Abilene', a path, a networkx graph, an array or a plan",
]


@checked
def load_network(
    spec: NetworkLike,
    *,
    capacity: float | None = None,
    weights: str | None = None,
    servers: int | str | Path | None = None,
    largest_component: bool = False,
    shared_capacity: bool = False,
    parallel: str | None = None,
    delay_ms: float | None = None,
) -> Network:
    """Make a network from a file, a name, or what a program has at hand.

    Args:
        spec: A path; a name such as ``ring:6`` or ``zoo:Abilene``; a networkx graph; a square
            array of capacities; a plan; or a network. ``mininet:FILE,TOPO`` runs the code in FILE.
        capacity: Replaces every link's capacity.
        weights: ``unit`` or ``inverse-capacity``, to replace the weights.
        servers: A number for every switch that has servers, or a ``switch,servers`` CSV file.
        largest_component: Keeps only the largest connected part.
        shared_capacity: Has both directions of a link draw on one capacity.
        parallel: ``keep`` parallel links, or ``merge`` them into one. They are kept unless
            ``capacity`` is given.
        delay_ms: Replaces every link's delay.

    >>> load_network("zoo:abilene").size
    11
    """
    if parallel not in (None, "keep", "merge"):
        raise InputError(unknown_name("--parallel", str(parallel), ["keep", "merge"]))
    merge = parallel == "merge" or (parallel is None and capacity is not None)
    flags = {"capacity": capacity, "weight": weights, "delay": delay_ms, "parallel": merge or None}
    network = _given(spec, [name for name, value in flags.items() if value is not None])
    if merge:
        network = _merged(network, asked=parallel is not None)
    if servers is not None:
        network = _with_servers(network, str(servers))
    if largest_component:
        network = Imported.of(network).largest_component()
    if delay_ms is not None:
        delay = number(delay_ms, "--delay-ms", allow_zero=True)
        network = replace(network, delay_ms=np.full(network.arcs, delay))
    if capacity is not None:
        network = replace(network, capacity=np.full(network.arcs, number(capacity, "--capacity")))
        if isinstance(network, Imported):
            network = replace(network, unit=None)
    if weights == "unit":
        network = replace(network, weight=np.ones(network.arcs))
    elif weights == "inverse-capacity":
        network = replace(network, weight=network.capacity.max(initial=0) / network.capacity)
    elif weights is not None:
        raise InputError(unknown_name("--weights", weights, ["unit", "inverse-capacity"]))
    return replace(network, shared_capacity=True) if shared_capacity else network


def _merged(network: Network, asked: bool) -> Network:
    if network.parallel_links and not asked:
        log.warning(
            "%s: --capacity merges parallel links, %d of them here; --parallel keep does not",
            *(network.name, network.parallel_links),
        )
    with np.errstate(over="ignore"):
        network = network.merged()
    if not np.isfinite(network.capacity).all():
        raise InputError(f"{network.name}: the capacities of parallel links add up to infinity")
    return network


def _with_servers(network: Network, spec: str) -> Network:
    if re.fullmatch(r"[-+.\d]+", spec):
        count = whole_number(spec, "--servers", 1)
        check_size(servers=count)
        servers = np.where(network.servers > 0, count, 0)
    else:
        from steadyroute.topologies.formats.switch_tables import read_servers

        servers = read_servers(Path(spec), network)
    check_size(servers=int(servers.sum()))
    return replace(network, servers=servers)


def _given(spec: NetworkLike, replaced: list[str]) -> Network:
    if isinstance(spec, str | Path):
        return _find(str(spec), replaced)
    if isinstance(spec, Graph | np.ndarray):
        from steadyroute.topologies.formats.networks.graphs.in_memory import read_graph

        return read_graph(spec, replaced)
    network = spec if isinstance(spec, Network) else spec.network
    if not isinstance(network, Network):
        raise InputError(f"a {type(spec).__name__} only names its network; give the network itself")
    return network


def _find(spec: str, replaced: Collection[str]) -> Network:
    name, colon, arguments = spec.partition(":")
    name = name.lower()
    if name in COLLECTIONS and colon:
        network = catalogue_network(name, arguments)
        if "capacity" not in replaced:
            log.warning("%s: %s; --capacity sets another", network.name, NO_CAPACITIES)
        return network
    if name == MININET and colon:
        from steadyroute.topologies.formats.networks.labs.custom_topology import run_custom_topology

        return run_custom_topology(arguments, replaced)
    if name == "te-instance":
        from steadyroute.topologies.generators.te_instances import te_instance

        return te_instance(arguments)
    if name in FAMILIES and (colon or not os.path.isfile(spec)):  # noqa: PTH113 (never raises)
        return generate(name, arguments)
    if os.path.lexists(spec):
        from steadyroute.topologies.formats import read_network

        return read_network(Path(spec), replaced)
    if not colon and (named := catalogue_matches(spec)):
        raise InputError(f"{spec}: no such file; did you mean {' or '.join(named)}?")
    if not colon and ("." in spec or "/" in spec):
        raise InputError(f"{spec}: no such file")
    kinds = [family.usage(n) for n, family in FAMILIES.items()] + [
        "te-instance:N,M",
        "zoo:NAME",
        "sndlib:NAME",
        f"{MININET}:FILE,TOPO",
    ]
    raise InputError(f"unknown network {spec!r}; give a file or one of {', '.join(kinds)}")
