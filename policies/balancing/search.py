"""The repairs for a fixed routing, one failure after the other.

The search starts from the repairs of ``ti-mfa``, and keeps only what the evaluator finds better.
Single links do not affect each other, so each gets its own optimum. A group shares its links'
repairs with other failures; those are improved in turn, which need not reach the optimum.
"""

from steadyroute.policies.balancing.loads import FailureLoads
from steadyroute.policies.balancing.mirror import Mirror
from steadyroute.policies.balancing.repair_program import (
    RepairProgram,
    Round,
    Stream,
    streams_of,
)
from steadyroute.policies.model.evaluator import WorstCase
from steadyroute.policies.model.forms.splits import Table, split_table
from steadyroute.policies.protection.balanced.failures import INTACT, Failure, arcs_of
from steadyroute.policies.protection.balanced.labels import Repairs
from steadyroute.policies.protection.balanced.scheme import Balanced
from steadyroute.progress import Deadline, Progress, log
from steadyroute.solvers.running import SolverError
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic

CLOSE = 1e-4
"""Utilisations that differ by less than this fraction count as equal."""
_EASY_ROUNDS = 4
"""What a failure gets once it is clear that it will not be the worst."""
_MAX_ROUNDS = 150
_MAX_BY_SOURCE = 16_000
"""The most variables for which each source may get a repair of its own."""


def one_matrix(traffic: Traffic) -> bool:
    return isinstance(traffic, Matrices) and len(traffic.series) == 1


class RepairSearch:
    """``scheme`` has the best repairs so far, and ``worst`` their worst case under each failure."""

    def __init__(self, loads: FailureLoads, scheme: Balanced) -> None:
        self.loads, self.scheme = loads, scheme
        self.worst: dict[Failure, WorstCase] = {}
        self._progress = Progress("balancing repairs")
        for failure in (INTACT, *scheme.planned.all):
            self._progress.update(f"{len(self.worst)} failures evaluated")
            self.worst[failure] = loads.worst(scheme, failure)
        self.hurried = False
        """Whether the time limit ended the search."""
        self._floor = self.worst[INTACT].mlu
        self._mirror = Mirror(loads.network)
        self._solved: dict[tuple[int, bool], int] = {}
        self._unfinished: set[Failure] = set()

    @property
    def mlu(self) -> float:
        return max(case.mlu for case in self.worst.values())

    def ranked(self) -> list[Failure]:
        """The failures, worst first."""
        return sorted(self.worst, key=lambda failure: -self.worst[failure].mlu)

    def run(self, deadline: Deadline) -> None:
        """Give every failure a turn, and then the worst one, for as long as that helps."""
        failures = [failure for failure in self.ranked() if failure]
        for done, failure in enumerate(failures):
            self._progress.update(f"{done} of {len(failures)} failures, worst {self.mlu:.6g}")
            self._improve(failure, False, deadline)
        if self.scheme.planned.groups:
            self._improve_the_worst(False, deadline)
        if not one_matrix(self.loads.traffic):  # there, sources with one target can trade places
            self._improve_the_worst(True, deadline)
        self.hurried = deadline.passed
        if self.ranked()[0] in self._unfinished and not self.hurried:
            log.warning("the worst failure's repairs were still improving after the last round")

    def _improve_the_worst(self, by_source: bool, deadline: Deadline) -> None:
        for _ in range(3 * len(self.worst)):
            failure = self.ranked()[0]
            before = self.worst[failure].mlu
            self._progress.update(f"the worst failure gives {before:.6g}")
            if before <= self.worst[INTACT].mlu * (1 + CLOSE):
                return
            self._improve(failure, by_source, deadline)
            if self.worst[failure].mlu >= before * (1 - CLOSE):
                return

    def _improve(self, links: Failure, by_source: bool, deadline: Deadline) -> None:
        if deadline.passed or not links or self._mirrored(links, by_source):
            return
        streams = streams_of(self.loads, self.scheme, links, by_source)
        if not streams or (by_source and len(streams) * self.loads.network.arcs > _MAX_BY_SOURCE):
            return
        touched = self._touched(links)
        while True:  # a program is accurate only near its unit
            unit = max(self.worst[failure].mlu for failure in touched)
            best = self._solve(links, streams, unit, deadline) if unit else None
            if best is None or not self._offer(links, self._tables(list(streams), best)):
                return
            if max(self.worst[failure].mlu for failure in touched) > unit / 8:
                return

    def _mirrored(self, links: Failure, by_source: bool) -> bool:
        """Try the repairs of a link that is alike. True if they do as well here as there."""
        if self.scheme.planned.groups:
            return False
        (link,) = links
        model = self._solved.setdefault((self._mirror.orbit(link), by_source), link)
        if model == link:
            return False
        self._offer(links, self._mirror.image(self.scheme.weighted, model, link))
        return abs(self.worst[links].mlu - self.worst[frozenset([model])].mlu) <= (
            1e-9 * self.worst[links].mlu
        )

    def _solve(
        self, links: Failure, streams: dict[Stream, Failure], unit: float, deadline: Deadline
    ) -> Round | None:
        program = RepairProgram(self.loads, self.scheme, streams, self._touched(links), unit)
        try:
            if next(iter(streams)).source is not None:
                return program.at_once(deadline)
            return self._best_round(program, links, deadline)
        except SolverError as error:
            log.warning("%s; keeping the best repairs so far", error)
            return None

    def _best_round(
        self, program: RepairProgram, links: Failure, deadline: Deadline
    ) -> Round | None:
        best = None
        self._unfinished.discard(links)
        for count, found in enumerate(program.rounds(deadline), start=1):
            self._progress.update(f"a failure between {found.level:.6g} and {found.mlu:.6g}")
            best = found if best is None or found.mlu < best.mlu else best
            if found.level > program.unit / 8:
                self._floor = max(self._floor, found.level)
            easy = count >= _EASY_ROUNDS and min(best.mlu, program.unit) <= self._floor
            if easy or best.mlu <= found.level * (1 + CLOSE / 10):
                break
            if count == _MAX_ROUNDS:
                self._unfinished.add(links)
                break
        return best

    def _tables(self, streams: list[Stream], found: Round) -> Repairs:
        """The first source's repair serves all that have none of their own, such as guests."""
        repairs: dict[tuple[int, int], dict[int | None, Table]] = {}
        for (arc, source, target), flow in zip(streams, found.flows, strict=True):
            table = split_table(self.loads.network, flow, target)
            tables = repairs.setdefault((arc, target), {None: table})
            if table != tables[None]:
                tables[source] = table
        return repairs

    def _offer(self, links: Failure, repairs: Repairs) -> bool:
        """Take new repairs for some links if the failures that they touch, worst first, gain."""
        arcs = set(arcs_of(links))
        others = {key: x for key, x in self.scheme.weighted.items() if key[0] not in arcs}
        scheme = self.scheme.with_repairs({**others, **repairs})
        after = {failure: self.loads.worst(scheme, failure) for failure in self._touched(links)}
        old = sorted((self.worst[failure].mlu for failure in after), reverse=True)
        new = sorted((case.mlu for case in after.values()), reverse=True)
        changes = (b < a for a, b in zip(old, new, strict=True) if abs(a - b) > 1e-9 * a)
        if better := next(changes, False):
            self.scheme = scheme
            self.worst |= after
        return better

    def _touched(self, links: Failure) -> list[Failure]:
        return [failure for failure in self.worst if failure & links]
