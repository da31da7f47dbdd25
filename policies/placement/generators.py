"""Generated traces. Two are adversaries, which watch the clusters and ask for what hurts most."""

from collections.abc import Callable, Iterator
from itertools import count, islice, pairwise
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Ints
from steadyroute.errors import InputError
from steadyroute.policies.placement.clusters import Clusters, Request
from steadyroute.specs import whole_number

Random = np.random.Generator

_BATCH = 4096
_PHASE = 100
"""Requests for each endpoint, between two changes of the hidden groups."""


def _pairs(sources: Ints, targets: Ints) -> Iterator[Request]:
    return zip(sources.tolist(), targets.tolist(), strict=True)


def _two_of(choices: int, random: Random, number: int = _BATCH) -> tuple[Ints, Ints]:
    first = random.integers(choices, size=number)
    return first, (first + random.integers(1, choices, size=number)) % choices


def uniform(clusters: Clusters, random: Random) -> Iterator[Request]:
    """Every pair is as likely as any other."""
    while True:
        yield from _pairs(*_two_of(len(clusters.of), random))


def skewed(clusters: Clusters, random: Random) -> Iterator[Request]:
    """Four random pairs for each endpoint, of which the n-th is asked for in proportion to 1/n."""
    endpoints = len(clusters.of)
    sources, targets = _two_of(endpoints, random, 4 * endpoints)
    cumulative = np.cumsum(1 / np.arange(1, len(sources) + 1))
    while True:
        ranks = cumulative.searchsorted(random.random(_BATCH) * cumulative[-1])
        yield from _pairs(sources[ranks], targets[ranks])


def groups(clusters: Clusters, random: Random) -> Iterator[Request]:
    """Endpoints talk only within hidden groups of a cluster's size: a perfect partition."""
    hidden = random.permutation(len(clusters.of)).reshape(clusters.count, clusters.size)
    while True:
        group = random.integers(clusters.count, size=_BATCH)
        a, b = _two_of(clusters.size, random)
        yield from _pairs(hidden[group, a], hidden[group, b])


def shifting(clusters: Clusters, random: Random) -> Iterator[Request]:
    """Hidden groups that are drawn anew from time to time."""
    while True:
        yield from islice(groups(clusters, random), _PHASE * len(clusters.of))


def chase(clusters: Clusters, random: Random) -> Iterator[Request]:
    """Go round a ring that is one endpoint too large for a cluster, asking for its split pairs."""
    for step in count():
        u, v = step % (clusters.size + 1), (step + 1) % (clusters.size + 1)
        while clusters.of[u] != clusters.of[v]:
            yield u, v


def adversary(clusters: Clusters, random: Random) -> Iterator[Request]:
    """The lower bound of Parham, section 4.3.1, with the ground sets of section 4.4.1.

    A block fills a cluster but for one place. Whichever lone endpoint the algorithm puts there, the
    pivot, is tied to others that started where it did, and must leave again. A tied pair is asked
    for until it shares a cluster. Two swaps at the start would have made every request local.
    """
    size = clusters.size
    ties = [*pairwise(range(size - 1)), (size - 1, size)]
    lone = set(range(size + 1, len(clusters.of)))
    group_from: dict[int, int] = {}
    yield from ties
    while True:
        while split := [(u, v) for u, v in ties if clusters.of[u] != clusters.of[v]]:
            yield split[0]
        if len(lone) < clusters.count + 3:
            return
        (pivot,) = lone.intersection(clusters.members[clusters.of[0]])
        lone.remove(pivot)
        origin = pivot // size
        if origin not in group_from:
            group_from[origin] = min(lone.intersection(range(origin * size, (origin + 1) * size)))
            lone.remove(group_from[origin])
        ties.append((pivot, group_from[origin]))


class Generator(NamedTuple):
    requests: Callable[[Clusters, Random], Iterator[Request]]
    least_clusters: int = 1
    least_size: int = 1
    adaptive: bool = False


GENERATORS = {
    "uniform": Generator(uniform),
    "skewed": Generator(skewed),
    "groups": Generator(groups, least_size=2),
    "shifting": Generator(shifting, least_size=2),
    "chase": Generator(chase, least_clusters=2, adaptive=True),
    "adversary": Generator(adversary, least_clusters=2, least_size=3, adaptive=True),
}
DEFAULT_REQUESTS = 10_000
MAX_REQUESTS = 10**12


def generate(
    spec: str, clusters: Clusters, seed: int
) -> tuple[Callable[[], Iterator[Request]], int]:
    """A way to start ``NAME[:REQUESTS[,SEED]]``, and how many requests it has at most."""
    name, _, arguments = spec.partition(":")
    generator = GENERATORS[name]
    length, _, own_seed = arguments.partition(",")
    most = (
        whole_number(length, f"{spec}: the number of requests", 1) if length else DEFAULT_REQUESTS
    )
    if most > MAX_REQUESTS:
        raise InputError(f"{spec}: the number of requests may be {MAX_REQUESTS:,} at most")
    seed = whole_number(own_seed or str(seed), f"{spec}: the seed")
    if clusters.count < generator.least_clusters:
        raise InputError(f"{name} needs --clusters of at least {generator.least_clusters}")
    least_size = max(generator.least_size, 2 if clusters.count == 1 else 1)
    if clusters.size < least_size:
        raise InputError(f"{name} needs a --size of at least {least_size}")
    return lambda: islice(generator.requests(clusters, np.random.default_rng(seed)), most), most
