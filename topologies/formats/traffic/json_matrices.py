"""Traffic in JSON: arrays of numbers, demands by source and target, or a list of demands."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Entry
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import MAX_DEPTH, require_depth
from steadyroute.topologies.formats.text.table import DEMAND, SOURCE, TARGET, heading
from steadyroute.topologies.formats.traffic.arrays import read_array
from steadyroute.topologies.formats.traffic.collector import Collector
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.imported import Imported

_WRAPPERS = ("matrix", "matrices", "demands", "traffic", "traffic_matrix", "tm")
_COLUMNS = [names.split("|") for names in (SOURCE, TARGET, DEMAND)]


def read_json_matrices(text: str, path: Path, network: Imported) -> list[Demands] | None:
    """Read JSON that holds only traffic. A node-link graph is left to its own reader."""
    data = _parse(text)
    if isinstance(data, dict) and {"links", "edges"} & data.keys():
        return None
    if isinstance(data, dict) and (key := next((k for k in _WRAPPERS if k in data), None)):
        if others := [name for name in data if name != key]:
            raise InputError(f"{others[0]!r} beside {key!r} is not understood; keep only {key!r}")
        data = data[key]
    if isinstance(data, dict):
        return [Collector(network, place="row").listed(_by_source(data))]
    if not isinstance(data, list) or not data:
        raise InputError("expected an array of demands, with at least one")
    first = data[0]
    if isinstance(first, dict):
        return [_records(data, network)]
    if isinstance(first, list) and len(first) == 3 and _are_triples(data, network):
        assume("each item is read as source, target, demand")
        return [Collector(network, place="item").listed(_triples(data))]
    return read_array(_numbers(data), path, network)


def _parse(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        made: dict[str, Any] = {}
        for key, value in pairs:
            if key in made:
                raise InputError(f"an object has the key {key!r} twice")
            made[key] = value
        return made

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except ValueError:
        raise InputError("a number has too many digits") from None
    except RecursionError:
        require_depth(MAX_DEPTH + 1)


def _numbers(data: list[Any]) -> Any:
    try:
        values = np.array(data)
    except ValueError:
        raise InputError("its rows are not all of one length") from None
    if values.dtype.kind not in "fiu":
        raise InputError("the array must hold only numbers; write 0 where there is no demand")
    return values.astype(float)


def _are_triples(data: list[Any], network: Imported) -> bool:
    """Three numbers are a row of the matrix where there are three switches to have one."""
    three = 3 in (len(network.listed), len(network.terminals))
    return isinstance(data[0][0], str) or (isinstance(data[0][0], int) and not three)


def _triples(data: list[Any]) -> Iterator[Entry]:
    for n, item in enumerate(data, 1):
        if not isinstance(item, list) or len(item) != 3:
            raise InputError(f"item {n}: expected [source, target, demand]")
        yield Entry(n, *map(_cell, item))


def _by_source(data: dict[str, Any]) -> Iterator[Entry]:
    for n, (source, row) in enumerate(data.items(), 1):
        if not isinstance(row, dict):
            raise InputError(f'{source!r}: expected its targets and demands, as in {{"B": 5}}')
        for target, volume in row.items():
            yield Entry(n, source, target, _cell(volume))


def _records(data: list[Any], network: Imported) -> Demands:
    """Objects whose keys are those of a table's columns."""
    given = {heading(key)[0]: key for key in data[0]}
    keys = [key for names in _COLUMNS for key in [given[n] for n in names if n in given][:1]]
    for n, item in enumerate(data, 1):
        if len(keys) < 3 or not isinstance(item, dict) or not all(key in item for key in keys):
            raise InputError(f'item {n}: expected the keys "source", "target" and "demand"')
    if unused := [key for key in data[0] if key not in keys]:
        assume(f"keys not used: {', '.join(map(repr, unused))}")
    collector = Collector(network, stated=heading(keys[2])[1], place="item")
    return collector.listed(_triples([[item[key] for key in keys] for item in data]))


def _cell(value: object) -> str:
    """A name or number as a table would have it."""
    return type(value).__name__ if isinstance(value, list | dict) else str(value).strip()
