"""From what a user's function returns to paths, shares or weights."""

import bisect
import itertools
import math
import numbers
import reprlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.paths import MAX_PATHS, Arcs, Pair, Weighted, hops_named
from steadyroute.topologies.network.model import Network


def read_paths(network: Network, pair: Pair, answer: Any) -> Weighted:
    """A list of paths, a dict from paths to weights, or one path."""
    if not _is_list(answer):
        raise InputError(
            f"expected a list of paths or a dict from paths to weights, not {reprlib.repr(answer)}"
        )
    listed = list(itertools.islice(answer, MAX_PATHS + 1))
    if isinstance(answer, Mapping):
        weights = [_number(answer[path], "a path's weight") for path in listed]
    else:
        listed = [listed] if listed and not any(map(_is_list, listed)) else listed
        weights = [1.0] * len(listed)
    if not any(weights):
        raise InputError("all weights are 0" if weights else "there is no path in the answer")
    found: dict[Arcs, float] = defaultdict(float)
    for path, weight in zip(listed, weights, strict=True):
        if not _is_list(path):
            raise InputError(f"a path must be a list of switches, not {reprlib.repr(path)}")
        for arcs, part in _over_parallels(network, hops_named(network, pair, list(map(str, path)))):
            found[arcs] += weight / max(weights) * part
    if max(len(found), len(listed)) > MAX_PATHS:
        raise InputError(f"a pair may have {MAX_PATHS:,} paths at most")
    return found


def _over_parallels(network: Network, hops: Sequence[list[int]]) -> Iterator[tuple[Arcs, float]]:
    """Few paths that together load each hop's parallel links in proportion to their capacities."""
    if all(len(arcs) == 1 for arcs in hops):
        yield tuple(arcs[0] for arcs in hops), 1.0
        return
    sums = [network.capacity[arcs].cumsum() for arcs in hops]
    ends = [(each / each[-1]).round(12).tolist() for each in sums]
    for low, high in itertools.pairwise(sorted({0.0, *itertools.chain(*ends)})):
        places = (bisect.bisect_left(own, high) for own in ends)
        yield tuple(arcs[place] for arcs, place in zip(hops, places, strict=True)), high - low


def holds_shares(network: Network, answer: Any) -> bool:
    """Whether an answer maps links to shares. Paths of one hop would all have the same ends."""
    if not isinstance(answer, Mapping) or not all(_is_list(k) and len(k) == 2 for k in answer):
        return False
    ends = {tuple(network.names.split(str(name))[0] for name in key) for key in answer}
    return len(ends) > 1


def read_shares(network: Network, pair: Pair, answer: Mapping[Any, Any]) -> Floats:
    """One pair's share on each arc. They must form a flow of 1 from the source to the target."""
    flow = np.zeros(network.arcs)
    for link, share in answer.items():
        arcs = _arcs(network, link)
        flow[arcs] += (
            _number(share, "a share") * network.capacity[arcs] / network.capacity[arcs].sum()
        )
    sent, got = (np.bincount(ends, flow, network.size) for ends in (network.tails, network.heads))
    got[pair[0]] += 1
    sent[pair[1]] += 1
    for switch in np.flatnonzero(np.abs(sent - got) > 1e-5):
        raise InputError(
            f"the shares do not add up at {network.switches[switch]!r}: {got[switch]:.6g} arrives "
            f"or starts there, and {sent[switch]:.6g} leaves or ends"
        )
    return flow


def with_weights(network: Network, answer: Mapping[Any, Any]) -> Network:
    """A weight holds for both directions, unless the other has its own. Other links keep theirs."""
    given = np.full(network.arcs, np.nan)
    for link, weight in answer.items():
        what = f"the weight of {link!r}"
        given[_arcs(network, link)] = _number(weight, what)
        if not weight:
            raise InputError(f"{what} must be above zero")
    given = np.where(np.isnan(given), given[np.arange(network.arcs) ^ 1], given)
    return replace(network, weight=np.where(np.isnan(given), network.weight, given))


def two_names(key: Any) -> tuple[str, str]:
    if not (_is_list(key) and len(key) == 2):
        raise InputError(f"a key must be two switches, as ('A', 'B'), not {reprlib.repr(key)}")
    first, second = map(str, key)
    return first, second


def _arcs(network: Network, link: Any) -> list[int]:
    return [network.arc_of[way] for way in network.names.find(*two_names(link))]


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _number(value: Any, what: str) -> float:
    if not (isinstance(value, numbers.Real) and math.isfinite(value) and float(value) >= 0):
        raise InputError(f"{what} must be a finite number, zero or more, not {reprlib.repr(value)}")
    return float(value)
