"""From a ``NET`` argument and its options to a network."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from steadyroute.errors import InputError, unknown_name
from steadyroute.specs import number
from steadyroute.topologies.catalogue import COLLECTIONS, catalogue_network
from steadyroute.topologies.generators import FAMILIES, generate
from steadyroute.topologies.network import Network


def load_network(
    spec: str | Path,
    *,
    capacity: float | None = None,
    weights: str | None = None,
    largest_component: bool = False,
    shared_capacity: bool = False,
) -> Network:
    """Load a file, a generated network or a named one.

    ``capacity`` replaces every link's capacity. ``weights`` is ``unit`` or ``inverse-capacity``.

    >>> load_network("zoo:abilene").size
    11
    """
    network = _find(str(spec))
    if largest_component:
        network = network.largest_component()
    if capacity is not None:
        network = replace(network, capacity=np.full(network.arcs, number(capacity, "--capacity")))
    if weights == "unit":
        network = replace(network, weight=np.ones(network.arcs))
    elif weights == "inverse-capacity":
        network = replace(network, weight=network.capacity.max(initial=0) / network.capacity)
    elif weights is not None:
        raise InputError(unknown_name("--weights", weights, ["unit", "inverse-capacity"]))
    return replace(network, shared_capacity=True) if shared_capacity else network


def _find(spec: str) -> Network:
    name, colon, arguments = spec.partition(":")
    name = name.lower()
    if name in COLLECTIONS and colon:
        return catalogue_network(name, arguments)
    if name == "te-instance":
        from steadyroute.topologies.te_instances import te_instance

        return te_instance(arguments)
    if name in FAMILIES and (colon or not os.path.isfile(spec)):  # noqa: PTH113 (never raises)
        return generate(name, arguments)
    if os.path.lexists(spec):
        from steadyroute.topologies.readers import read_network

        return read_network(Path(spec))
    if not colon and ("." in spec or "/" in spec):
        raise InputError(f"{spec}: no such file")
    kinds = [family.usage(n) for n, family in FAMILIES.items()] + [
        "te-instance:N,M",
        "zoo:NAME",
        "sndlib:NAME",
    ]
    raise InputError(f"unknown network {spec!r}; give a file or one of {', '.join(kinds)}")
