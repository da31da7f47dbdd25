"""Matrices that a program has at hand: arrays, dicts and pandas tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.progress import log
from steadyroute.specs import number
from steadyroute.topologies.formats.traffic.order import numeric_order
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network


def series_of(network: Network, given: Any) -> list[Demands]:
    """One matrix or a series, in any of the forms that ``load_traffic`` lists."""
    if isinstance(given, Demands):
        if len(given) and max(given.sources.max(), given.targets.max()) >= network.size:
            raise InputError(f"the demands are for a larger network than {network.name}")
        return [given]
    if hasattr(given, "columns"):
        return [_named(network, _cells(given))]
    if isinstance(given, Mapping):
        return [_named(network, list(given.items()))]
    if isinstance(given, list | tuple) and given and isinstance(given[0], Demands | Mapping):
        return [demands for each in given for demands in series_of(network, each)]
    return _stack(network, given)


def _cells(table: Any) -> list[tuple[Any, Any]]:
    """A list with the columns source, target and one more, or a square with named rows."""
    columns = list(table.columns)
    if len(columns) == 3 and {"source", "target"} < set(columns):
        (volume,) = set(columns) - {"source", "target"}
        pairs = zip(table["source"], table["target"], strict=True)
        return list(zip(pairs, table[volume], strict=True))
    return [((s, t), table.at[s, t]) for s in table.index for t in columns if s != t]


def _named(network: Network, entries: list[tuple[Any, Any]]) -> Demands:
    found = []
    for pair, volume in entries:
        with located(f"the demand {pair!r}"):
            if not (isinstance(pair, tuple) and len(pair) == 2):
                raise InputError("a key must be two switches, as ('A', 'B')")
            source, target = (network.index(str(name)) for name in pair)
            found.append((source, target, number(str(volume), "its volume", allow_zero=True)))
    return Demands.of(found)


def _stack(network: Network, given: Any) -> list[Demands]:
    size = network.size
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError("a matrix must hold only numbers, in rows of one length") from None
    if values.ndim not in (2, 3) or values.shape[-2:] != (size, size):
        raise InputError(
            f"{network.name} needs a matrix of the shape {(size, size)}, or a stack of them, not "
            f"{values.shape}"
        )
    for place in np.argwhere(~(np.isfinite(values) & (values >= 0))):
        raise InputError(f"the demand at {place.tolist()} must be a finite number, zero or more")
    if numeric_order(network.switches) not in (None, list(network.switches)):
        first = ", ".join(network.switches[:8])
        log.warning("the rows are taken in the order of network.switches: %s, ...", first)
    return [Demands.from_matrix(matrix) for matrix in values.reshape(-1, size, size)]
