"""Tables that say something about a network's switches or links."""

from pathlib import Path

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.assumptions import assume, assume_distinct, counted
from steadyroute.topologies.formats.text.decoding import open_text
from steadyroute.topologies.formats.text.table import SOURCE, TARGET, Table, open_table
from steadyroute.topologies.formats.traffic.units import settled_unit
from steadyroute.topologies.network.imported import Imported
from steadyroute.topologies.network.model import Network

_SWITCH = "switch|node|name|router|id"
_SEND, _RECEIVE = "send|ingress|sends|sent", "receive|egress|receives|received|recv"
_BOUND = "bound|hose|limit|capacity|rate"


def read_hose(path: Path, network: Network) -> tuple[Floats, Floats]:
    """Read what each switch may send and receive: ``switch,send,receive`` or ``switch,bound``.

    Ingress is what enters the network at a switch, so it is what the switch sends.
    """
    bounds = np.zeros((network.size, 2))
    lines: dict[int, int] = {}
    with open_text(path, wanted=lambda sheet: Table.find(sheet, [_SWITCH])) as text:
        table = (
            Table.find(text, [_SWITCH, _SEND, _RECEIVE])
            or Table.find(text, [_SWITCH, _BOUND])
            or Table.of(text, [_SWITCH, _SEND, _RECEIVE])
        )
        origin = Imported.of(network)
        table.numbers.unit = origin.unit
        units = [
            settled_unit(origin, table.unit(column))
            for column in (1, 2)
            if table.heading_of(column)
        ]
        with table:
            for line, (name, *cells) in table:
                if name not in origin.dropped:
                    bounds[_listed_once(network, name, line, lines)] = [
                        table.numbers.rate(cell, "a bound", allow_zero=True, unit=unit)
                        for cell, unit in zip(cells, units, strict=True)
                    ]
        if missing := len(set(network.terminals.tolist()) - lines.keys()):
            assume(
                f"no bounds for {counted(missing, 'switch')}, so no traffic starts or ends there"
            )
    return bounds[:, 0].copy(), bounds[:, 1].copy()


def read_servers(path: Path, network: Network) -> Ints:
    """Read ``switch,servers``. A switch that is not listed keeps the servers it has."""
    servers = network.servers.copy()
    lines: dict[int, int] = {}
    with open_table(path, [_SWITCH, "servers|hosts|count"]) as table:
        for line, (name, count) in table:
            switch = _listed_once(network, name, line, lines)
            servers[switch] = table.numbers.count(count, "the number of servers")
        if missing := network.size - len(lines):
            assume(f"no row for {counted(missing, 'switch')}, whose servers stay as they are")
    return servers


def read_risk_groups(path: Path, network: Network) -> list[list[tuple[str, str]]]:
    """Read ``group,source,target``: the links that fail together, in the order of the file."""
    groups: dict[str, dict[tuple[int, ...], tuple[str, str]]] = {}
    with open_table(path, ["group|riskgroup|srlg", SOURCE, TARGET]) as table:
        for _, (group, source, target) in table:
            links = tuple(network.links_named(source, target))
            groups.setdefault(group, {}).setdefault(links, (source, target))
        if not groups:
            raise InputError("there are no rows below the header")
        assume_distinct(groups, "groups")
    return [list(links.values()) for links in groups.values()]


def _listed_once(network: Network, name: str, line: int, lines: dict[int, int]) -> int:
    switch = network.index(name)
    if lines.setdefault(switch, line) != line:
        raise InputError(f"switch {name!r} is on line {lines[switch]} too")
    return switch
