"""Saving a network in the format that a file's extension names."""

import math
from collections.abc import Callable
from pathlib import Path

import networkx
import yaml

from steadyroute.documents import Json
from steadyroute.errors import InputError, unknown_name
from steadyroute.files import csv_text, json_text, write_atomically
from steadyroute.progress import log
from steadyroute.topologies.formats.networks.network_yaml import FORMAT, VERSION
from steadyroute.topologies.formats.text.quantities import UNIT_NAMES
from steadyroute.topologies.formats.text.rows import GUARDED
from steadyroute.topologies.network.imported import Imported
from steadyroute.topologies.network.model import Network


def save_network(network: Network, path: Path) -> None:
    """Write ``network``, and warn of whatever the format cannot hold."""
    suffix = path.suffix.lower()
    if suffix not in WRITERS:
        raise InputError(f"{path}: {unknown_name('extension', suffix, WRITERS)}")
    if suffix == ".csv" and not network.arcs:
        raise InputError(f"{path}: CSV lists links, and this network has none; use .yaml")
    write_atomically(path, WRITERS[suffix](network))
    if lost := _lost(network, suffix):
        log.warning("%s: this format leaves out %s; .yaml does not", path, ", ".join(lost))


def _lost(network: Network, suffix: str) -> list[str]:
    if WRITERS[suffix] is _yaml:
        return []
    held = {
        "the demands": len(network.dataset) > (suffix == ".json"),
        "shared capacity": network.shared_capacity,
    }
    if suffix == ".csv":
        held["the servers"] = bool((network.servers != 1).any())
        held["positions"] = bool(network.positions)
        held["switches without links"] = len(set(network.tails.tolist())) < network.size
    return [part for part, present in held.items() if present]


def _short(value: float) -> float:
    """Write 100.0 as 100."""
    return int(value) if value.is_integer() and value < 1e15 else value


def _graphml(network: Network) -> str:
    lines = networkx.generate_graphml(network.to_networkx(), named_key_ids=True)
    return "\n".join(['<?xml version="1.0" encoding="utf-8"?>', *lines, ""])


def _gml(network: Network) -> str:
    return "\n".join([*networkx.generate_gml(network.to_networkx()), ""])


def _node_link(network: Network) -> str:
    """The links are under ``edges``, and one matrix under ``graph``, as topohub has them."""
    graph = network.to_networkx()
    demands: dict[str, dict[str, float]] = {}
    for source, target, volume in network.dataset[0] if len(network.dataset) == 1 else ():
        row = demands.setdefault(network.switches[source], {})
        row[network.switches[target]] = row.get(network.switches[target], 0) + volume
    graph.graph.update({"name": network.name} | ({"demands": demands} if demands else {}))
    return json_text(networkx.node_link_data(graph, edges="edges"))


def _csv(network: Network) -> str:
    def guarded(name: str) -> str:
        return f"'{name}" if name.startswith("#") or GUARDED.match(name) else name

    columns = list(network.link_values())
    rows = (
        [guarded(a), guarded(b), *(_short(known[c]) if c in known else "" for c in columns)]
        for a, b, known in network.edges()
    )
    return csv_text(["source", "target", *columns], rows)


def _yaml(network: Network) -> str:
    def by_direction(pair: list[float]) -> object:
        written = ["" if math.isnan(value) else _short(value) for value in pair]
        return written[0] if pair[0] == pair[1] else written

    names = network.switches
    switches: list[Json] = [
        {"name": name, "servers": servers}
        for name, servers in zip(names, network.servers.tolist(), strict=True)
    ]
    for switch, position in network.positions.items():
        switches[switch]["position"] = [float(value) for value in position]
    links: list[Json] = [
        {"source": names[a], "target": names[b]} for a, b in network.links.tolist()
    ]
    for name, values in network.link_values().items():
        for link, pair in zip(links, values.reshape(-1, 2).tolist(), strict=True):
            if not all(map(math.isnan, pair)):
                link[name] = by_direction(pair)
    document: Json = {"format": FORMAT, "version": VERSION, "name": network.name}
    if unit := Imported.of(network).unit:
        document["unit"] = UNIT_NAMES.get(unit) or UNIT_NAMES[unit / 8].replace("bit", "B")
    document |= {"shared_capacity": True} if network.shared_capacity else {}
    document |= {"switches": switches, "links": links}
    if network.dataset:
        document["matrices"] = [
            [[names[s], names[t], _short(v)] for s, t, v in demands] for demands in network.dataset
        ]
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(
        document,
        Dumper=dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=200,
    )


WRITERS: dict[str, Callable[[Network], str]] = {
    ".graphml": _graphml,
    ".gml": _gml,
    ".json": _node_link,
    ".csv": _csv,
    ".yaml": _yaml,
    ".yml": _yaml,
}
