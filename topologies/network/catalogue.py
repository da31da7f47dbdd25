"""The named networks of the Internet Topology Zoo and SNDlib, as topohub ships them."""

import json
from importlib import resources

from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.network.builder import NetworkBuilder
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network

COLLECTIONS = {"zoo": "topozoo", "sndlib": "sndlib"}
_MAX_OFFERED = 6
_ON_A_GRID = ("india35",)
"""Their positions are those of a drawing, though they would pass for degrees."""


def catalogue_names(collection: str) -> list[str]:
    """The networks in ``zoo`` or ``sndlib``."""
    folder = resources.files("topohub") / "data" / COLLECTIONS[collection]
    return sorted(f.name[:-5] for f in folder.iterdir() if f.name.endswith(".json"))


def catalogue_matches(name: str) -> list[str]:
    """The specifications of the networks called ``name``, or ``name`` and then a year or number.

    >>> catalogue_matches("abilene")
    ['zoo:Abilene', 'sndlib:abilene']
    """
    found = [
        f"{collection}:{known}"
        for collection in COLLECTIONS
        for known in catalogue_names(collection)
        if name.casefold() in (known.casefold(), known.rstrip("0123456789").casefold())
    ]
    return found if len(found) <= _MAX_OFFERED else [*found[: _MAX_OFFERED - 1], found[-1]]


def catalogue_network(collection: str, name: str) -> Network:
    """Load a network by its name, in any letter case. topohub states no capacities."""
    names = {known.casefold(): known for known in catalogue_names(collection)}
    if name.casefold() not in names:
        kind = f"{collection} network"
        if offered := " or ".join(catalogue_matches(name)):
            raise InputError(f"unknown {kind} {name!r}; did you mean {offered}?")
        longer = [known for folded, known in names.items() if name.casefold() in folded]
        raise InputError(unknown_name(kind, name, longer or names.values()))
    name = names[name.casefold()]
    file = resources.files("topohub") / "data" / COLLECTIONS[collection] / f"{name}.json"
    data = json.loads(file.read_bytes())
    builder = NetworkBuilder(f"{collection}:{name}")
    number = {}
    for node in data["nodes"]:
        position = (node["pos"][0], node["pos"][1]) if node.get("pos") else None
        label = str(node.get("name", ""))
        number[str(node["id"])] = builder.add_switch(label, 1, position, name not in _ON_A_GRID)
    for edge in data["edges"]:
        builder.add_link(number[str(edge["source"])], number[str(edge["target"])])
    demands = Demands.of(
        (number[source], number[target], volume)
        for source, row in data["graph"]["demands"].items()
        for target, volume in row.items()
    )
    return builder.build([demands] if len(demands) else [])
