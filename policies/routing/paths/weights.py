"""The best weights for fixed paths: the least utilisation, and then the least change."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints
from steadyroute.policies.model.forms.paths import PathRouting
from steadyroute.progress import Deadline
from steadyroute.solvers.linear import PeakProgram
from steadyroute.topologies.traffic.least_mlu import rough_bound
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

_NOISE = 1e-10
_LENGTH_COST = 0.01
"""Of equal changes, the one onto shorter paths wins."""


class Reweighted(NamedTuple):
    routing: PathRouting
    least: float
    """The least utilisation that any weights on these paths can have."""


class _Weights(PeakProgram):
    """Each path's share, as a part that it had before and a part that moves to it."""

    def __init__(self, routing: PathRouting, pairs: Ints, unit: float) -> None:
        super().__init__("path weights", unit)
        self.paths = np.flatnonzero(np.isin(routing.pair_of, pairs))
        self.row_of = np.searchsorted(pairs, routing.pair_of[self.paths])
        self.parts = self.add_variables(2 * len(self.paths)).reshape(2, -1)
        network, crossings = routing.network, routing.crossings[self.paths]
        self.crossings = network.by_resource(crossings)
        shortest = network.paths.distance.flat[routing.pair_of[self.paths]]
        self.price = 1 + _LENGTH_COST * np.log(crossings @ network.weight / shortest)
        self._count = len(routing.paths)

    def weights(self, values: Floats) -> Floats:
        weights, found = np.zeros(self._count), values[self.parts].sum(axis=0)
        totals = np.bincount(self.row_of, np.maximum(found, 0))[self.row_of]
        weights[self.paths] = found * (found > _NOISE * totals)
        return weights


class MatrixWeights:
    """Weighs the same paths for one matrix after another. Each solve starts from the last.

    Only bounds change, so the programs count flows, in units in which the utilisation is near 1.
    """

    def __init__(self, routing: PathRouting, interruptible: bool = True) -> None:
        network, self._pairs = routing.network, np.unique(routing.pair_of)
        self._thinnest = network.resource_capacity.min()
        self._costs = network.distances(1 / network.capacity).flat[self._pairs] / network.arcs
        self._programs = [_Weights(routing, self._pairs, 1) for _ in range(2)]
        for program in self._programs:
            program.interruptible = interruptible
            self._demands = program.add_variables(len(self._pairs))
            carried = program.add_rows(len(self._pairs), 0, 0)
            program.add_terms(carried[program.row_of], program.parts, 1)
            program.add_terms(carried, self._demands, -1)
            limits = program.add_rows(len(network.resource_capacity), upper=0)
            loads = (
                sparse.diags_array(self._thinnest / network.resource_capacity) @ program.crossings.T
            )
            for part in program.parts:
                program.add_matrix(limits, part, loads)
            program.add_terms(limits, program.peak, -1)
        least_change = self._programs[1]
        least_change.set_cost(least_change.peak, 0)
        least_change.set_cost(least_change.parts[1], least_change.price)

    def solve(
        self,
        start: PathRouting,
        matrix: Floats,
        down: Sequence[int] = (),
        deadline: Deadline | None = None,
    ) -> Reweighted | None:
        """The best weights that are nearest to those of ``start``, or ``None`` if time ran out.

        Paths over the links ``down`` get nothing, where a pair has others.
        """
        volumes, usable = matrix.flat[self._pairs], start.avoiding(down)
        if down:
            kept = np.bincount(start.pair_of, start.weights * usable)[start.pair_of] > 0
            start = start.reweighted(np.where(kept, start.weights, 1) * usable)
        if not volumes.any():
            return Reweighted(start, 0)
        unit = float(volumes @ self._costs)
        demands = volumes / (unit * self._thinnest)
        lowest, nearest = self._programs
        for program in self._programs:
            program.set_bounds(self._demands, demands, demands)
            program.set_bounds(program.parts[1], 0, np.where(usable, np.inf, 0))
        lowest.set_bounds(lowest.parts[0], 0, 0)
        nearest.set_bounds(nearest.parts[0], 0, start.weights * demands[nearest.row_of])
        if (best := lowest.optimum(deadline)) is None:
            return None
        found = nearest.optimum_at(nearest.peak, best.objective, deadline or Deadline(), "simplex")
        weights = nearest.weights((found or best).values)
        return Reweighted(start.reweighted(weights), best.objective * unit)


def weights_for_set(start: PathRouting, traffic: Traffic, deadline: Deadline) -> Reweighted | None:
    """The same for the worst case over a set of matrices."""
    network, polyhedron = start.network, polyhedron_of(traffic)
    pairs, order = np.sort(polyhedron.pairs), np.argsort(polyhedron.pairs)
    program = _Weights(start, pairs, rough_bound(network, traffic))
    program.set_bounds(program.parts[0], 0, start.weights[program.paths])
    program.add_terms(program.add_rows(len(pairs), 1, 1)[program.row_of], program.parts, 1)
    entries = program.crossings.tocoo()
    places = entries.col * len(pairs) + order[program.row_of[entries.row]], entries.row
    shape = (len(network.resource_capacity) * len(pairs), len(program.paths))
    shares = sparse.csr_array((entries.data, places), shape=shape)
    both = sparse.hstack([shares, shares], format="csr")
    polyhedron.limit_loads(program, program.parts, both, network.resource_capacity)
    if (best := program.optimum(deadline, "interior-vertex")) is None:
        return None
    found = program.shortest(best, program.parts[1], program.price, deadline) or best
    return Reweighted(
        start.reweighted(program.weights(found.values)), best.objective * program.unit
    )
