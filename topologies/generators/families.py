"""Families of networks, named by specifications such as ``fattree:4``."""

import itertools
import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.specs import whole_number
from steadyroute.topologies.network.builder import NetworkBuilder, check_size
from steadyroute.topologies.network.model import Network

Shape = tuple[Sequence[int], Iterable[tuple[int, int]]]
"""The servers at each switch, and the links."""


def _product(sides: Sequence[int], cliques: bool) -> Shape:
    """The Cartesian product of rings or of cliques."""
    size = math.prod(sides)
    check_size(size, size * sum(side - 1 if cliques else min(side - 1, 2) for side in sides) // 2)
    links = set()
    for axis, side in enumerate(sides):
        stride = math.prod(sides[axis + 1 :])
        for switch in range(size):
            at = switch // stride % side
            for to in range(at + 1, side) if cliques else [(at + 1) % side]:
                other = switch + (to - at) * stride
                links.add((min(switch, other), max(switch, other)))
    return [1] * size, links


def _torus(*sides: int) -> Shape:
    return _product(sides, cliques=False)


def _cliques(*sides: int) -> Shape:
    return _product(sides, cliques=True)


def _hypercube(dimensions: int) -> Shape:
    check_size(2 ** min(dimensions, 64), 0)
    return _cliques(*[2] * dimensions)


def _petersen() -> Shape:
    spokes = [((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5)) for i in range(5)]
    return [1] * 10, itertools.chain.from_iterable(spokes)


def _leafspine(leaves: int, spines: int) -> Shape:
    """Each leaf has a server for each uplink, so the fabric is not oversubscribed."""
    check_size(leaves + spines, leaves * spines)
    links = itertools.product(range(leaves), range(leaves, leaves + spines))
    return [spines] * leaves + [0] * spines, links


def _fattree(radix: int, pods: int | None = None) -> Shape:
    """Edge switches come first, then aggregation, then spines.

    A partial tree has only the spines that its uplinks fill. The uplinks that do not divide evenly
    among them start at a different spine in each pod.
    """
    pods = radix if pods is None else pods
    if radix % 2 or pods > radix:
        raise InputError("K must be even, and PODS at most K")
    half = radix // 2
    edges, uplinks = half * pods, half * half
    spines = uplinks * pods // radix
    check_size(2 * edges + spines, 2 * uplinks * pods)
    rest = uplinks % spines
    links = []
    for pod, j in itertools.product(range(pods), range(uplinks)):
        aggregation = edges + pod * half + j // half
        spine = (j if j < uplinks - rest else j + rest * pod) % spines
        links += [(pod * half + j % half, aggregation), (aggregation, 2 * edges + spine)]
    return [half] * edges + [0] * (edges + spines), links


def _dring(supernodes: int, switches: int, servers: int) -> Shape:
    """Each switch links to every switch of the two supernodes on either side."""
    check_size(supernodes * switches, 2 * supernodes * switches**2, supernodes * switches * servers)
    near = {tuple(sorted((i, (i + d) % supernodes))) for i in range(supernodes) for d in (1, 2)}
    members = list(itertools.product(range(switches), repeat=2))
    links = [(i * switches + a, j * switches + b) for i, j in near for a, b in members]
    return [servers] * (supernodes * switches), links


def _jellyfish(size: int, degree: int, seed: int = 0) -> Shape:
    """A connected random regular graph."""
    import networkx

    check_size(size, size * degree // 2)
    if degree >= size or size * degree % 2:
        raise InputError("DEGREE must be below N, and N × DEGREE must be even")
    generator = random.Random(seed)
    if degree == 2:  # the only connected case is a ring, which random draws rarely hit
        order = generator.sample(range(size), size)
        return [1] * size, zip(order, order[1:] + order[:1], strict=True)
    while True:
        if 2 * degree < size:
            graph = networkx.random_regular_graph(degree, size, generator)
        else:  # drawing a dense graph directly can take hours
            sparse = networkx.random_regular_graph(size - 1 - degree, size, generator)
            graph = networkx.complement(sparse)
        if networkx.is_connected(graph):
            return [1] * size, graph.edges


@dataclass(frozen=True)
class Family:
    """A generator and its parameters, each with its least value. The last few may be optional."""

    shape: Callable[..., Shape]
    parameters: dict[str, int]
    optional: int = 0

    def usage(self, name: str) -> str:
        names = list(self.parameters)
        required = len(names) - self.optional
        optional = "".join(f"[,{n}]" for n in names[required:])
        return f"{name}:{','.join(names[:required])}{optional}" if names else name


FAMILIES = {
    "ring": Family(_torus, {"N": 3}),
    "complete": Family(_cliques, {"N": 2}),
    "hypercube": Family(_hypercube, {"K": 1}),
    "torus": Family(_torus, {"A": 2, "B": 2, "C": 2}, optional=1),
    "petersen": Family(_petersen, {}),
    "leafspine": Family(_leafspine, {"LEAVES": 2, "SPINES": 1}),
    "fattree": Family(_fattree, {"K": 2, "PODS": 2}, optional=1),
    "dring": Family(_dring, {"SUPERNODES": 3, "SWITCHES": 1, "SERVERS": 1}),
    "fatclique": Family(_cliques, {"A": 1, "B": 1, "C": 1}),
    "jellyfish": Family(_jellyfish, {"N": 3, "DEGREE": 2, "SEED": 0}, optional=1),
}


def generate(name: str, arguments: str) -> Network:
    """Build a member of a family from its comma-separated parameters.

    >>> len(generate("fattree", "4").links)
    32
    """
    family = FAMILIES[name]
    spec = f"{name}:{arguments}" if arguments else name
    words = arguments.split(",") if arguments else []
    with located(spec):
        if not 0 <= len(family.parameters) - len(words) <= family.optional:
            raise InputError(f"write it as {family.usage(name)}")
        named = zip(words, family.parameters.items(), strict=False)
        servers, links = family.shape(*(whole_number(w, n, least) for w, (n, least) in named))
    builder = NetworkBuilder(spec)
    for switch, count in enumerate(servers):
        builder.add_switch(str(switch), count)
    for a, b in links:
        builder.add_link(a, b)
    return builder.build()
