"""The best repairs of some links, for a fixed routing: a linear program with cutting planes.

A *stream* is the traffic that one dead arc stops on its way to one target. Its repair is a flow of
one unit from the arc's tail to that target, so every load is linear in the repairs. The program
knows a few worst matrices of each link, and learns more from each of its own solutions.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Sparse
from steadyroute.policies.balancing.loads import FailureLoads
from steadyroute.policies.protection.balanced.failures import Failure, arcs_of
from steadyroute.policies.protection.balanced.scheme import Balanced
from steadyroute.progress import Deadline
from steadyroute.solvers.folding import FoldedProgram
from steadyroute.solvers.linear import PeakProgram
from steadyroute.topologies.traffic.least_mlu import add_flows
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

_MAX_AT_ONCE = 60_000
_LENGTH_COST = 3e-5
"""Of equally good repairs the shortest are taken, and they cost next to no utilisation."""


class Stream(NamedTuple):
    arc: int
    source: int | None
    target: int


class Round(NamedTuple):
    flows: Floats
    """``[stream, arc]``."""
    mlu: float
    """Their worst utilisation."""
    level: float
    """Their utilisation under the matrices known so far, which is about the least possible."""


def streams_of(
    loads: FailureLoads, scheme: Balanced, links: Failure, by_source: bool
) -> dict[Stream, Failure]:
    """The streams of some links that can be repaired, each with the links that it must avoid."""
    found = {}
    for link in sorted(links):
        stopped = loads.interruption(frozenset([link]))
        for arc in (2 * link, 2 * link + 1):
            pairs = [loads.commodities[c] for c in stopped.commodities[stopped.arcs == arc]]
            avoided = scheme.planned.to_avoid(arc, {target for _, target in pairs})
            for source, target in pairs:
                if target in avoided:
                    found[Stream(arc, source if by_source else None, target)] = avoided[target]
    return found


class RepairProgram(PeakProgram):
    """Minimises the worst utilisation over ``failures``. Other links keep their repairs."""

    def __init__(
        self,
        loads: FailureLoads,
        scheme: Balanced,
        streams: dict[Stream, Failure],
        failures: Sequence[Failure],
        unit: float,
    ) -> None:
        super().__init__("balanced repairs", unit)
        self._loads, network = loads, loads.network
        starts = network.tails[[stream.arc for stream in streams]]
        targets = np.array([stream.target for stream in streams])
        self._flow = add_flows(self, network, targets, np.eye(network.size)[starts])
        for flow, avoided in zip(self._flow, streams.values(), strict=True):
            self.set_bounds(flow[arcs_of(avoided)], 0, 0)
        lengths = network.weight / network.weight.max() / len(streams)
        self.set_cost(self._flow, np.tile(_LENGTH_COST * lengths, len(streams)))
        links = frozenset(stream.arc // 2 for stream in streams)
        numbers = {stream: number for number, stream in enumerate(streams)}
        self._cases = [
            (loads.shares(scheme, failure, links).toarray(), self._stopped(failure, numbers))
            for failure in failures
        ]
        self._known: set[tuple[int, int, bytes]] = set()
        self._last: dict[int, tuple[Floats, Floats]] = {}

    def _stopped(self, failure: Failure, numbers: dict[Stream, int]) -> Sparse:
        """``[commodity, stream]``: the share that a failure hands to each repair."""
        _, commodities, arcs, shares = self._loads.interruption(failure)
        columns = []
        for commodity, arc in zip(commodities.tolist(), arcs.tolist(), strict=True):
            source, target = self._loads.commodities[commodity]
            common = numbers.get(Stream(arc, None, target), -1)
            columns.append(numbers.get(Stream(arc, source, target), common))
        kept = np.array(columns, dtype=np.int64) >= 0
        places = (commodities[kept], np.array(columns, dtype=np.int64)[kept])
        return sparse.csr_array((shares[kept], places), (len(self._loads.pairs), len(numbers)))

    def rounds(self, deadline: Deadline) -> Iterator[Round]:
        """Solve again and again, until no matrix is new or the time is up."""
        self._cut(np.ones(self._flow.shape), 0)
        while not deadline.passed and (result := self.optimum(deadline)):
            flows, known = np.maximum(result.values[self._flow], 0), len(self._known)
            level = float(result.values[self.peak[0]]) * self.unit
            yield Round(flows, self._cut(flows, level), level)
            if len(self._known) == known:
                return

    def at_once(self, deadline: Deadline) -> Round | None:
        """Solve for the whole set by its dual rows, if that program is small once it is folded.

        Cutting planes crawl where each source has a repair of its own.
        """
        network, polyhedron = self._loads.network, polyhedron_of(self._loads.traffic)
        drawn = network.by_resource(sparse.eye_array(network.arcs, format="csr")).T
        variables = np.append(self._flow.T, self.add_variables(1, lower=1, upper=1))
        places = np.searchsorted(self._loads.pairs, polyhedron.pairs)
        for fixed, stopped in self._cases:
            terms = [sparse.kron(drawn, stopped[places]), fixed[places].T.reshape(-1, 1)]
            shares = sparse.hstack(terms, format="csr")
            shares.data = shares.data.round(11)  # rounding noise would hide the symmetry
            polyhedron.limit_loads(self, variables, shares, network.resource_capacity)
        folded = FoldedProgram(self, np.zeros(self.variables))
        small = folded.loaded().getNumNz() <= _MAX_AT_ONCE
        if not small or (result := folded.optimum(deadline, "interior-vertex")) is None:
            return None
        values = result.values[folded.class_of]
        level = float(values[self.peak[0]]) * self.unit
        return Round(np.maximum(values[self._flow], 0), level, level)

    def _cut(self, flows: Floats, level: float) -> float:
        """Add a row for each link that ``flows`` take past ``level``. Returns their worst case."""
        network, worst = self._loads.network, level
        by_resource = network.by_resource(flows)
        for case, (fixed, stopped) in enumerate(self._cases):
            shares, by_stream = fixed + stopped @ by_resource, stopped.T.tocsr()
            for resource, demands in self._worst_matrices(shares, level * (1 + 1e-7)):
                worst = max(worst, float(demands @ shares[:, resource]))
                if (key := (case, resource, demands.tobytes())) not in self._known:
                    self._known.add(key)
                    row = self.add_rows(1, upper=-(demands @ fixed[:, resource]) / self.unit)
                    arcs = self._flow[:, network.resource_of == resource]
                    self.add_terms(row, arcs, (by_stream @ demands)[:, None] / self.unit)
                    self.add_terms(row, self.peak, -1)
        return worst

    def _worst_matrices(self, shares: Floats, level: float) -> Iterator[tuple[int, Floats]]:
        """The resources that can pass ``level``, each with its worst demands over its capacity.

        A link's shares often stay as they were in the last round, and then so does its matrix.
        """
        loads, network = self._loads, self._loads.network
        capacity, on_link = network.resource_capacity, np.zeros((network.size, network.size))
        bounds = loads.traffic.load_bounds(loads.by_pair @ sparse.csr_array(shares))
        for resource in np.flatnonzero(bounds > level * capacity).tolist():
            column, last = shares[:, resource].copy(), self._last.get(resource)
            if last is None or not np.array_equal(column, last[0]):
                on_link.flat[loads.pairs] = column
                demands = loads.traffic.worst_matrix(on_link).flat[loads.pairs]
                last = self._last[resource] = column, demands / capacity[resource]
            if last[1] @ column > level:
                yield resource, last[1]
