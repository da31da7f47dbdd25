"""Choosing at most K paths for each pair, and for ``smore`` their weights."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice

from steadyroute.errors import InputError
from steadyroute.policies.model.forms.paths import Arcs, Pair, PathRouting, Weighted
from steadyroute.policies.model.ratio import target_set
from steadyroute.policies.model.solution import Solution, Status
from steadyroute.policies.model.walks import paths_of
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.entry import path_count
from steadyroute.policies.routing.optimal.entry import OPTIMAL
from steadyroute.policies.routing.paths.raecke import raecke_paths
from steadyroute.policies.routing.paths.shortest import PathFinder
from steadyroute.policies.routing.paths.weights import MatrixWeights, weights_for_set
from steadyroute.progress import Deadline, Progress, log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic

MAX_PAIRS = 250_000


class _Selection:
    """Picks each pair's paths within the bounds on their number, their delay and the time."""

    def __init__(self, network: Network, options: PlanOptions, deadline: Deadline) -> None:
        if len(network.terminals) ** 2 > MAX_PAIRS:
            raise InputError(
                f"{network.name} is too large for {options.routing}: the limit is {MAX_PAIRS:,} "
                "pairs of switches with servers"
            )
        self.network, self.options, self.deadline = network, options, deadline
        self.count, self.finder = path_count(options.routing), PathFinder(network)
        stretch = options.max_delay_stretch
        self._limits = None if stretch is None else network.delay_limits(stretch)
        self._hurried = False

    def routing(self, candidates: Callable[[int, int], Weighted]) -> PathRouting:
        """The first candidates of each pair. Once time is up, a pair gets only one path."""
        chosen, progress = {}, Progress(self.options.routing)
        for pair in self.network.commodities:
            self._hurried = self.deadline.passed
            own = {} if self._hurried else candidates(*pair)
            own = {path: own[path] for path in islice(self._in_time(pair, own), self.count)}
            chosen[pair] = own if any(own.values()) else {self._direct(pair): 1.0}
            progress.update(f"{len(chosen):,} of {len(self.network.commodities):,} pairs")
        if self._hurried:
            log.warning("the time limit passed while choosing paths; some pairs have only one")
        return PathRouting(self.network, chosen)

    def _in_time(self, pair: Pair, paths: Iterable[Arcs]) -> Iterable[Arcs]:
        delays, limits = self.network.delay_ms, self._limits
        return (
            paths if limits is None else (p for p in paths if delays[list(p)].sum() <= limits[pair])
        )

    def _direct(self, pair: Pair) -> Arcs:
        if self._limits is None:
            return self.finder.shortest(*pair, 1)[0]
        return self.finder.quickest(*pair)

    def oblivious(self, method: str) -> Mapping[Pair, Weighted]:
        """The paths of Räcke's routing, or of the optimal one for the network's hose."""
        network, deadline = self.network, self.deadline.part(1 / 2)
        if method == "raecke":
            paths = raecke_paths(network, self.options.seed, deadline)
            if deadline.passed:
                log.warning("the time limit left room for only some of Räcke's trees")
            return paths
        limit = self.options.time_limit and max(deadline.remaining, 1e-3)
        options, hose = PlanOptions(routing="optimal", gap=0.01, time_limit=limit), Hose.of(network)
        routing = OPTIMAL.choose(hose, options)(network, hose, options).routing
        most = 8 * self.count
        return {pair: paths_of(routing, *pair, most) for pair in network.commodities}

    def solution(self, routing: PathRouting, late: bool = False, **details: object) -> Solution:
        status: Status = "time-limit" if late or self._hurried else "heuristic"
        return Solution(routing, status, details={"paths": len(routing.paths)} | details)


def ksp(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """Equal shares on the K shortest paths."""
    select = _Selection(network, options, Deadline(options.time_limit))
    find = select.finder.shortest
    return select.solution(select.routing(lambda s, t: dict.fromkeys(find(s, t, select.count), 1)))


def edge_disjoint(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """Equal shares on up to K paths that have no link in common."""
    select = _Selection(network, options, Deadline(options.time_limit))
    find = select.finder.disjoint
    return select.solution(select.routing(lambda s, t: dict.fromkeys(find(s, t, select.count), 1)))


def raecke(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """The K heaviest paths of Räcke's routing, in proportion to their weights."""
    select = _Selection(network, options, Deadline(options.time_limit))
    paths = select.oblivious("raecke")
    return select.solution(select.routing(lambda s, t: paths[s, t]))


def smore(network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
    """Paths that ignore the traffic, with the weights that are best for it.

    Kumar et al., "Semi-Oblivious Traffic Engineering: The Road Not Taken", NSDI 2018.
    """
    deadline, traffic = Deadline(options.time_limit), target_set(network, traffic, options)
    select = _Selection(network, options, deadline.part(2 / 3))
    start = _smore_paths(select)
    if isinstance(traffic, Matrices) and len(traffic.series) == 1:
        matrix = traffic.series[0].matrix(network.size)
        found = MatrixWeights(start).solve(start, matrix, deadline=deadline)
    else:
        found = weights_for_set(start, traffic, deadline)
    if found is None:
        log.warning("the time limit passed before the weights were optimised")
    return select.solution(found.routing if found else start, late=found is None)


def smore_paths(network: Network, options: PlanOptions) -> PathRouting:
    """The paths that ``smore`` takes, with their weights before any traffic is seen."""
    return _smore_paths(_Selection(network, options, Deadline(options.time_limit)))


def _smore_paths(select: _Selection) -> PathRouting:
    """Where an oblivious routing has fewer than K paths, the shortest others fill up."""
    method = select.options.method or "raecke"
    find = select.finder.disjoint if method == "edge-disjoint" else select.finder.shortest
    known = select.oblivious(method) if method in ("raecke", "optimal") else {}

    def candidates(source: int, target: int) -> Weighted:
        own = dict(known.get((source, target), {}))
        for path in find(source, target, select.count) if len(own) < select.count else ():
            own.setdefault(path, 0 if own else 1)
        return own

    return select.routing(candidates)
