"""Networks on which link weights alone, or waypoints alone, are far from the optimum.

These are TE-Instances 1 to 5 from chapter 2 of Mahmoud Parham's thesis. Every link has the same
capacity in both directions. The way back adds nothing: the cut that limits the flow is crossed
forwards by exactly the total demand, so each instance's optimal utilisation is 1.

The first switch is the source of all demands, and the last is their target.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.specs import whole_number
from steadyroute.topologies.network.builder import NetworkBuilder
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network

MAX_M = 500


class _Instance(NamedTuple):
    size: int
    links: list[tuple[int, int, float]]
    volumes: list[float]


def _harmonic(m: int) -> list[float]:
    return [1 / j for j in range(1, m + 1)]


def _comb(m: int) -> _Instance:
    """A thick path, with a thin link from each of its switches to the target."""
    path = [(i, i + 1, float(m)) for i in range(m - 1)]
    return _Instance(m + 1, path + [(i, m, 1.0) for i in range(m)], [1.0] * m)


def _parallel(m: int) -> _Instance:
    """Paths of two links with the capacities 1, 1/2, ..., 1/m."""
    links = [(j, end, 1 / j) for j in range(1, m + 1) for end in (0, m + 1)]
    return _Instance(m + 2, links, _harmonic(m))


def _two_paths(m: int, capacity: Callable[[int, int], float]) -> _Instance:
    """Two thick paths, with a thin link from each switch of one to each of the other."""
    volumes = _harmonic(m) * m
    total = sum(volumes)
    paths = [(first + i, first + i + 1, total) for first in (0, m) for i in range(m - 1)]
    across = [(i, m + j, capacity(i, j)) for i, j in itertools.product(range(m), repeat=2)]
    return _Instance(2 * m, paths + across, volumes)


def _thin_by_head(m: int) -> _Instance:
    return _two_paths(m, lambda i, j: 1 / (j + 1))


def _thin_by_tail(m: int) -> _Instance:
    return _two_paths(m, lambda i, j: 1 / (m - i))


def _both(m: int) -> _Instance:
    """Instance 3, then instance 4."""
    (size, first, volumes), second = _thin_by_head(m), _thin_by_tail(m).links
    moved = [(size + a, size + b, capacity) for a, b, capacity in second]
    return _Instance(2 * size, [*first, (size - 1, size, sum(volumes)), *moved], volumes)


_INSTANCES = (_comb, _parallel, _thin_by_head, _thin_by_tail, _both)


def te_instance(arguments: str) -> Network:
    """Build ``te-instance:N,M``: instance N with the parameter m, and its demands.

    >>> network = te_instance("1,4")
    >>> network.size, list(network.dataset[0])[0]
    (5, (0, 4, 1.0))
    """
    spec = f"te-instance:{arguments}" if arguments else "te-instance"
    words = arguments.split(",")
    with located(spec):
        if len(words) != 2:
            raise InputError("write it as te-instance:N,M")
        number, m = whole_number(words[0], "N", 1), whole_number(words[1], "M", 2)
        if number > len(_INSTANCES):
            raise InputError(f"N must be from 1 to {len(_INSTANCES)}, not {number}")
        if m > MAX_M:
            raise InputError(f"too large: M must be at most {MAX_M}, not {m}")
    size, links, volumes = _INSTANCES[number - 1](m)
    builder = NetworkBuilder(spec)
    for switch in range(size):
        builder.add_switch(str(switch))
    for a, b, capacity in links:
        builder.add_link(a, b, capacity)
    return builder.build([Demands.of((0, size - 1, volume) for volume in volumes)])
