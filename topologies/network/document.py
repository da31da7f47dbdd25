"""A network as it is stored in a plan."""

import math

import numpy as np
from pydantic import Field

from steadyroute.documents import Count, Document, Json, NonNegative, Positive, parse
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


class _Link(StoredLink):
    number: int | None = Field(default=None, ge=1, lt=10**9)
    delay_ms: tuple[NonNegative | None, NonNegative | None] = (None, None)


class _Network(Document):
    name: str
    shared_capacity: bool
    switches: list[_Switch]
    links: list[_Link]


def network_to_document(network: Network) -> Json:
    names = network.switches
    switches: list[Json] = [
        {"name": name, "servers": servers}
        for name, servers in zip(names, network.servers.tolist(), strict=True)
    ]
    for switch, position in network.positions.items():
        switches[switch]["position"] = list(position)
    columns = [c.reshape(-1, 2).tolist() for c in (network.links, network.capacity, network.weight)]
    links: list[Json] = [
        {"a": names[a], "b": names[b], "capacity": capacity, "weight": weight}
        for (a, b), capacity, weight in zip(*columns, strict=True)
    ]
    further = network.link_numbers.tolist(), network.delay_ms.reshape(-1, 2).tolist()
    for link, number, delays in zip(links, *further, strict=True):
        if number > 1:
            link["number"] = number
        if not all(map(math.isnan, delays)):
            link["delay_ms"] = [None if math.isnan(delay) else delay for delay in delays]
    return {
        "name": network.name,
        "shared_capacity": network.shared_capacity,
        "switches": switches,
        "links": links,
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
        if (
            len(ends) != 2
            or (ends, link.number or 1) in seen
            or link.a not in number
            or link.b not in number
        ):
            raise InputError(
                f"links[{place}]: {link.a!r} and {link.b!r} must be two listed switches that no "
                "other link of that number joins"
            )
        seen.add((ends, link.number or 1))
    return Network(
        document.name,
        tuple(number),
        np.array([(number[link.a], number[link.b]) for link in document.links], dtype=np.int64),
        np.array([link.capacity for link in document.links]).ravel(),
        np.array([link.weight for link in document.links]).ravel(),
        np.array([switch.servers for switch in document.switches], dtype=np.int64),
        {n: switch.position for n, switch in enumerate(document.switches) if switch.position},
        shared_capacity=document.shared_capacity,
        delay_ms=np.array([link.delay_ms for link in document.links], dtype=float).ravel(),
        link_numbers=np.array([link.number or 1 for link in document.links], dtype=np.int64),
    )
