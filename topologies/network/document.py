"""A network as it is stored in a plan."""

import numpy as np

from steadyroute.documents import Count, Document, Json, Positive, parse
from steadyroute.errors import InputError
from steadyroute.topologies.network.model import Network


class _Switch(Document):
    name: str
    servers: Count
    position: tuple[float, float] | None = None


class StoredLink(Document):
    a: str
    b: str
    capacity: tuple[Positive, Positive]
    weight: tuple[Positive, Positive]


class _Network(Document):
    name: str
    shared_capacity: bool
    switches: list[_Switch]
    links: list[StoredLink]


def network_to_document(network: Network) -> Json:
    names = network.switches
    switches: list[Json] = [
        {"name": name, "servers": servers}
        for name, servers in zip(names, network.servers.tolist(), strict=True)
    ]
    for switch, position in network.positions.items():
        switches[switch]["position"] = list(position)
    columns = [c.reshape(-1, 2).tolist() for c in (network.links, network.capacity, network.weight)]
    return {
        "name": network.name,
        "shared_capacity": network.shared_capacity,
        "switches": switches,
        "links": [
            {"a": names[a], "b": names[b], "capacity": capacity, "weight": weight}
            for (a, b), capacity, weight in zip(*columns, strict=True)
        ],
    }


def network_from_document(data: Json) -> Network:
    document = parse(_Network, data)
    number = {switch.name: n for n, switch in enumerate(document.switches)}
    if len(number) != len(document.switches):
        raise InputError("switches: two have the same name")
    if not document.links:
        raise InputError("links: there are none")
    seen = set()
    for place, link in enumerate(document.links):
        ends = frozenset((link.a, link.b))
        if len(ends) != 2 or ends in seen or link.a not in number or link.b not in number:
            raise InputError(
                f"links[{place}]: {link.a!r} and {link.b!r} must be two listed switches that no "
                "other link joins"
            )
        seen.add(ends)
    return Network(
        document.name,
        tuple(number),
        np.array([(number[link.a], number[link.b]) for link in document.links], dtype=np.int64),
        np.array([link.capacity for link in document.links]).ravel(),
        np.array([link.weight for link in document.links]).ravel(),
        np.array([switch.servers for switch in document.switches], dtype=np.int64),
        {n: switch.position for n, switch in enumerate(document.switches) if switch.position},
        shared_capacity=document.shared_capacity,
    )
