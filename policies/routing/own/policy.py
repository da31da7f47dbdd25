"""A user's function as a routing. Its parameters tell if it answers for one pair or for all."""

import inspect
import numbers
import reprlib
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from steadyroute.errors import InputError
from steadyroute.policies.model.forms.paths import Pair, PathRouting, Weighted
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.forms.splits import SplitRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.entry import Algorithm, Entry
from steadyroute.policies.routing.own import answers
from steadyroute.policies.routing.own.code import origin, running
from steadyroute.progress import Deadline, Progress, log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic


def own_entry(function: Callable[..., Any]) -> Entry:
    own = _Own(function)
    if own.arguments == 2:
        return Entry(Algorithm(own, ["matrices"], ["mlu"]), learns_from="forecast")
    return Entry(Algorithm(own))


class _Own:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._file, self._place = origin(function)
        with self._running():
            self.arguments = _argument_count(function)

    def _running(self, network: Network | None = None, *pair: int) -> AbstractContextManager[None]:
        ends = [repr(network.switches[end]) for end in pair] if network else []
        return running(self._file, self._place, f"from {' to '.join(ends)}" if ends else "")

    def __call__(self, network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
        graph, deadline = network.merged().to_networkx(), Deadline(options.time_limit)
        if self.arguments == 3:
            return self._pair_by_pair(network, graph, deadline)
        given = [graph, _demands(network, traffic)] if self.arguments == 2 else [graph]
        with self._running():
            answer = self._function(*given)
            if not (isinstance(answer, Mapping) and answer):
                raise InputError(
                    "expected a dict from links to weights, or from pairs to their paths or "
                    f"shares, not {reprlib.repr(answer)}"
                )
            if isinstance(next(iter(answer.values())), numbers.Real):
                return Solution(SegmentRouting(answers.with_weights(network, answer)), "heuristic")
            by_pair = {_pair(network, key): value for key, value in answer.items()}
        by_pair = {pair: by_pair[pair] for pair in network.commodities if pair in by_pair}
        wanted = traffic.pair_weights(network)
        if missing := np.count_nonzero(wanted) - sum(wanted[pair] > 0 for pair in by_pair):
            log.warning(
                "%s: pairs with traffic but no answer follow ECMP: %d", self._place, missing
            )
        return Solution(self._all_at_once(network, by_pair), "heuristic")

    def _pair_by_pair(self, network: Network, graph: Any, deadline: Deadline) -> Solution:
        paths: dict[Pair, Weighted] = {}
        progress = Progress("routing")
        for pair in network.commodities:
            if deadline.passed:
                log.warning(
                    "the time limit passed after %d pairs; the rest follow ECMP", len(paths)
                )
                return Solution(PathRouting(network, paths), "time-limit")
            with self._running(network, *pair):
                answer = self._function(graph, *(network.switches[end] for end in pair))
                paths[pair] = answers.read_paths(network, pair, answer)
            progress.update(f"{len(paths):,} of {len(network.commodities):,} pairs")
        return Solution(PathRouting(network, paths), "heuristic")

    def _all_at_once(self, network: Network, by_pair: Mapping[Pair, Any]) -> Routing:
        with self._running():
            by_share = any(answers.holds_shares(network, each) for each in by_pair.values())
        read = answers.read_shares if by_share else answers.read_paths
        found: dict[Any, Any] = {}
        for pair, answer in by_pair.items():
            with self._running(network, *pair):
                found[pair] = read(network, pair, answer)
        return SplitRouting.from_flows(network, found) if by_share else PathRouting(network, found)


def _argument_count(function: Callable[..., Any]) -> int:
    """The fewest arguments that it takes, so that a further one with a default stays its own."""
    signature = inspect.signature(function)
    if any(each.kind == each.VAR_POSITIONAL for each in signature.parameters.values()):
        return 3
    for count in (1, 2, 3):
        try:
            signature.bind(*range(count))
        except TypeError:
            continue
        return count
    raise InputError("a routing takes (graph, source, target), (graph, demands) or (graph)")


def _pair(network: Network, key: Any) -> Pair:
    source, target = map(network.index, answers.two_names(key))
    return source, target


def _demands(network: Network, traffic: Traffic) -> dict[tuple[str, str], float]:
    """The matrix, or the mean of a series."""
    assert isinstance(traffic, Matrices)
    mean, names = traffic.pair_weights(network) / len(traffic.series), network.switches
    return {(names[s], names[t]): float(mean[s, t]) for s, t in np.argwhere(mean > 0)}
