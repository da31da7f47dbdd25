"""The optimal routing by cutting planes over paths: a routing and a bound at every step.

A master program mixes known paths against known worst matrices. Its prices give new paths and a
lower bound. New matrices are sought at points between the best routing so far and the master's,
because the master alone jumps from one extreme routing to another.
"""

import copy
import itertools

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.forms.segments import SegmentList, SegmentRouting, pinned
from steadyroute.policies.model.forms.splits import NOISE, SplitRouting
from steadyroute.policies.routing.optimal.polyhedral.paths import cheapest_paths
from steadyroute.policies.routing.optimal.polyhedral.program import program_size
from steadyroute.progress import Deadline, Progress
from steadyroute.solvers.linear import PeakProgram
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import rough_bound
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

_STEPS = (0.25, 0.6, 1.0)
_IDLE_ROUNDS = 6
"""A cut leaves the master after it has had slack for this many rounds. The number slowly grows, so
that the search cannot go in circles."""
_TOLERANCE = 5e-8
_ROOM_FOR_SOLVERS = 5_000_000


class CuttingPlanes:
    """Searches for a routing, whose worst utilisation is ``mlu``. None is better than ``bound``.

    The first routing is ECMP. With ``delay_limits[source, target]`` only paths within them count,
    and it is the shortest of those. ``prices`` holds the weight of each resource in the bound.

    A ``central`` search solves each master from scratch by interior point, and keeps all cuts. For
    a series that proves the bound sooner, but it leaves some traffic on every known path.
    """

    def __init__(
        self,
        network: Network,
        traffic: Traffic,
        delay_limits: Floats | None = None,
        central: bool = False,
    ) -> None:
        polyhedron, capacity = polyhedron_of(traffic), network.resource_capacity
        self.network, self.pairs, self._limits = network, polyhedron.pairs, delay_limits
        self._ends = [divmod(pair, network.size) for pair in self.pairs.tolist()]
        # With a solver for each link, a search starts from that link's last worst matrix.
        solvers = len(capacity) if program_size(network, polyhedron) <= _ROOM_FOR_SOLVERS else 1
        self._sets = [copy.copy(traffic) for _ in range(solvers)]
        everyone, self.prices = np.arange(len(self.pairs)), 1 / capacity
        costs = np.zeros((network.size, network.size))
        costs.flat[self.pairs], widest = self._cheapest(np.tile(self.prices, (len(everyone), 1)))
        self.mlu, self.bound = np.inf, rough_bound(network, traffic, costs)
        self._master = PeakProgram("optimal routing", self.bound)
        self._master.add_rows(len(everyone), 1, 1)
        self._rounds, self._central = 0, central
        self._steps = _STEPS[-1:] if isinstance(traffic, Matrices) else _STEPS
        self._paths = sparse.csr_array((0, network.arcs))
        self._known: set[tuple[int, bytes]] = set()
        self._cuts = np.empty((0, len(everyone)))
        self._pair_of_path = self._resource_of_cut = self._idle = np.empty(0, dtype=np.int64)
        if delay_limits is None:
            self._add_paths(everyone, network.paths.shares(self._ends))
        self._add_paths(everyone, self._cheapest(np.zeros((len(everyone), len(capacity))))[1])
        self._add_paths(everyone, widest)
        self._best = np.ones(len(everyone))
        """The share of its pair that each path takes. Paths past the end take none."""

    def run(self, deadline: Deadline, gap: float, rounds: int | None = None) -> None:
        """Improve until the routing is within ``gap`` of the bound, or time or rounds run out."""
        if self.mlu == np.inf:
            if (worst := self._offer(self._best, deadline)) is None:
                return
            self._add_cuts(np.arange(len(worst)), worst)
        progress = Progress("optimal routing")
        for _ in itertools.islice(itertools.count(), rounds):
            progress.update(f"between {self.bound:.6g} and {self.mlu:.6g}")
            if self.within(gap) or not self._round(deadline):
                return

    def within(self, gap: float) -> bool:
        return self.mlu * (1 - gap) <= self.bound

    def routing(self) -> Routing:
        """The best routing so far.

        Under delay limits it lists whole paths: splits at each hop could join the slow half of one
        path to the slow half of another.
        """
        network = self.network
        if self._limits is None:
            flows = self._flows(self._best).toarray()
            return SplitRouting.from_flows(network, dict(zip(self._ends, flows, strict=True)))
        shares = np.where(self._best > NOISE / 100, self._best, 0)
        totals = np.bincount(self._pair_of_path[: len(shares)], shares)
        lists: dict[tuple[int, int], list[tuple[SegmentList, float]]] = {}
        for path in np.flatnonzero(shares):
            pair = self._pair_of_path[path]
            onward = {network.ends[arc][0]: arc for arc in self._paths[[path]].indices.tolist()}
            arcs = [onward.pop(self._ends[pair][0])]
            while onward:
                arcs.append(onward.pop(network.ends[arcs[-1]][1]))
            choice = pinned(network, arcs), float(shares[path] / totals[pair])
            lists.setdefault(self._ends[pair], []).append(choice)
        return SegmentRouting(network, lists)

    def _cheapest(self, prices: Floats) -> tuple[Floats, Sparse]:
        return cheapest_paths(self.network, self.pairs, prices, self._limits)

    def _flows(self, mix: Floats) -> Sparse:
        used = np.flatnonzero(mix)
        shape = (len(self.pairs), len(self._pair_of_path))
        return sparse.csr_array((mix[used], (self._pair_of_path[used], used)), shape) @ self._paths

    def _shares(self, mix: Floats) -> Floats:
        """``[resource, pair]`` under a mix of the paths."""
        return np.asarray(self.network.by_resource(self._flows(mix)).T.toarray())

    def _offer(self, mix: Floats, deadline: Deadline) -> Floats | None:
        """Keep a mix if it is better. Returns each link's worst matrix over its capacity."""
        shares, size = self._shares(mix), self.network.size
        worst, on_link = np.empty(shares.shape), np.zeros((size, size))
        for resource, traffic in zip(range(len(shares)), itertools.cycle(self._sets)):
            if deadline.passed:
                return None
            on_link.flat[self.pairs] = shares[resource]
            worst[resource] = traffic.worst_matrix(on_link).flat[self.pairs]
        worst /= self.network.resource_capacity[:, None]
        if (mlu := float((worst * shares).sum(axis=1).max())) < self.mlu:
            self._best, self.mlu = mix, mlu
        return worst

    def _round(self, deadline: Deadline) -> bool:
        """Solve the master and extend it. False means that nothing more can be done."""
        count, unit = len(self.pairs), self._master.unit
        self._rounds += 1
        result = self._master.optimum(deadline, "interior" if self._central else "simplex")
        if result is None:
            return False
        mix = np.maximum(result.values[1:], 0)
        mix /= np.bincount(self._pair_of_path, mix)[self._pair_of_path]
        shares, level = self._shares(mix), result.objective * unit
        multipliers = np.maximum(-result.duals[count:], 0)
        prices = np.zeros(shares.shape)
        np.add.at(prices, self._resource_of_cut, multipliers[:, None] * self._cuts)
        costs, paths = self._cheapest(prices.T)
        if (bound := float(costs.sum() / max(1, multipliers.sum()))) > self.bound:
            weights = np.bincount(self._resource_of_cut, multipliers, len(shares))
            self.bound, self.prices = bound, weights / self.network.resource_capacity
        known = (self._cuts * shares[self._resource_of_cut]).sum(axis=1)
        if not self._central:
            self._drop_idle_cuts(known, level)
        cheaper = np.flatnonzero(costs < result.duals[:count] * unit - _TOLERANCE * level / count)
        grown, found = self._add_paths(cheaper, paths[cheaper]), 0
        # The solver's own error on the known cuts is no reason to add one of them again.
        limit = known.max(initial=level) * (1 + _TOLERANCE)
        for step in self._steps:
            best = np.pad(self._best, (0, len(mix) - len(self._best)))
            if (worst := self._offer(step * mix + (1 - step) * best, deadline)) is None:
                return False
            broken = np.flatnonzero((worst * shares).sum(axis=1) > limit)
            self._add_cuts(broken, worst[broken])
            if (found := found + len(broken)) > len(worst) / 4:
                break
        return grown or found > 0

    def _add_paths(self, pairs: Ints, paths: Sparse) -> bool:
        """Add those of the paths that are new, and say whether there were any."""
        arcs = np.split(paths.sorted_indices().indices.astype(np.int32), paths.indptr[1:-1])
        keys = [(pair, row.tobytes()) for pair, row in zip(pairs.tolist(), arcs, strict=False)]
        new = np.flatnonzero([key not in self._known for key in keys])
        self._known.update(keys)
        pairs, paths = pairs[new], paths[new]
        own = sparse.eye_array(len(self.pairs), format="csr")[pairs]
        loads = self._loads(pairs, paths, self._resource_of_cut, self._cuts)
        self._master.add_columns(sparse.hstack([own, loads]))
        self._paths = sparse.vstack([self._paths, paths], format="csr")
        self._pair_of_path = np.concatenate([self._pair_of_path, pairs])
        return len(new) > 0

    def _add_cuts(self, resources: Ints, cuts: Floats) -> None:
        master = self._master
        rows = master.add_rows(len(resources), upper=0)
        master.add_terms(rows, master.peak, -1)
        loads = self._loads(self._pair_of_path, self._paths, resources, cuts)
        master.add_matrix(rows, np.arange(1, master.variables), loads.T)
        self._cuts = np.concatenate([self._cuts, cuts])
        self._resource_of_cut = np.concatenate([self._resource_of_cut, resources])
        self._idle = np.concatenate([self._idle, np.zeros_like(resources)])

    def _loads(self, pairs: Ints, paths: Sparse, resources: Ints, cuts: Floats) -> Sparse:
        """``[path, cut]``: the master's coefficients."""
        loads = self.network.by_resource(paths)[:, resources].tocoo()
        loads.data = loads.data * cuts[loads.col, pairs[loads.row]] / self._master.unit
        return loads

    def _drop_idle_cuts(self, utilisation: Floats, level: float) -> None:
        self._idle = np.where(utilisation < level * (1 - 1e-5), self._idle + 1, 0)
        kept = self._idle < _IDLE_ROUNDS + self._rounds // 100
        self._master.remove_rows(len(self.pairs) + np.flatnonzero(~kept))
        self._cuts, self._idle = self._cuts[kept], self._idle[kept]
        self._resource_of_cut = self._resource_of_cut[kept]
