"""Weighted repairs in a plan file."""

import graphlib

from steadyroute.documents import Document, Json, Positive, located, parse
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.splits import (
    Table,
    read_table,
    upstream_first,
    written_table,
)
from steadyroute.policies.protection.balanced.labels import Repairs
from steadyroute.topologies.network.model import Network


class _StoredRepair(Document):
    link: tuple[str, str]
    source: str | None
    target: str
    splits: dict[str, dict[str, Positive]]


class _StoredRepairs(Document):
    repairs: list[_StoredRepair]


def written_repairs(network: Network, repairs: Repairs) -> Json:
    names = network.switches
    entries = [
        {
            "link": list(network.arc_label(arc)),
            "source": None if source is None else names[source],
            "target": names[target],
            "splits": written_table(network, table),
        }
        for arc, target in sorted(repairs)
        for source, table in repairs[arc, target].items()
    ]
    return {"repairs": entries}


def read_repairs(network: Network, data: Json) -> Repairs:
    repairs: dict[tuple[int, int], dict[int | None, Table]] = {}
    for place, entry in enumerate(parse(_StoredRepairs, data).repairs):
        with located(f"repairs[{place}]"):
            arc, target = network.arc(*entry.link), network.index(entry.target)
            source = None if entry.source is None else network.index(entry.source)
            tables = repairs.setdefault((arc, target), {})
            if source is not None and None not in tables:
                raise InputError("a repair for one source must follow the one for any source")
            tables[source] = read_table(network, entry.splits)
            _check(network, arc, target, tables[source])
    return repairs


def _check(network: Network, dead: int, target: int, table: Table) -> None:
    """All that a repair sends must get to its target, and stay off the dead link."""
    arcs = [arc for split in table.values() for arc, _ in split]
    if any(arc // 2 == dead // 2 for arc in arcs):
        raise InputError("the repair uses the link that is down")
    reached = {network.ends[dead][0], *(network.ends[arc][1] for arc in arcs)}
    for switch in sorted(reached - {target, *table}):
        raise InputError(f"the repair has no split at {network.switches[switch]!r}")
    try:
        upstream_first(network, table)
    except graphlib.CycleError:
        raise InputError("the splits form a cycle") from None
