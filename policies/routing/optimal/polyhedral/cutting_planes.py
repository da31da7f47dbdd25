"""The optimal oblivious routing by cutting planes: a routing and a bound at every step.

A master program mixes known paths against known worst matrices. Its prices give new paths and a
lower bound. New matrices are sought at points between the best routing so far and the master's,
because the master alone jumps from one extreme routing to another.
"""

import copy
import itertools

import numpy as np
from scipy import sparse

from steadyroute.arrays import Bools, Floats, Ints
from steadyroute.policies.routing.optimal.polyhedral.paths import cheapest_paths
from steadyroute.policies.routing.optimal.polyhedral.program import program_size
from steadyroute.progress import Deadline, Progress
from steadyroute.solvers.growing import GrowingProgram
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

_STEPS = (0.25, 0.6, 1.0)
_IDLE_ROUNDS = 6
"""A cut leaves the master after it has had slack for this many rounds. The number slowly grows, so
that the search cannot go in circles."""
_TOLERANCE = 2e-7
_ROOM_FOR_SOLVERS = 5_000_000


class CuttingPlanes:
    """``flows[pair, arc]`` is the best routing so far, with the worst utilisation ``mlu``.

    No routing is better than ``bound``. The first routing is ECMP.
    """

    def __init__(self, network: Network, traffic: Traffic) -> None:
        polyhedron = polyhedron_of(traffic)
        self.network, self.pairs = network, polyhedron.pairs
        self.flows = network.paths.shares(
            divmod(pair, network.size) for pair in self.pairs
        ).toarray()
        self.mlu, self.bound = np.inf, 0.0
        resources = len(network.resource_capacity)
        # With a solver for each link, a search starts from that link's last worst matrix.
        solvers = resources if program_size(network, polyhedron) <= _ROOM_FOR_SOLVERS else 1
        self._sets = [copy.copy(traffic) for _ in range(solvers)]
        self._master = GrowingProgram("optimal routing")
        self._master.add_variables(1, cost=1)
        self._master.add_rows(len(self.pairs), 1, 1)
        self._unit, self._rounds = 0.0, 0
        self._paths = np.empty((0, network.arcs), dtype=bool)
        self._pair_of_path = np.empty(0, dtype=np.int64)
        self._cuts = np.empty((0, len(self.pairs)))
        self._resource_of_cut = np.empty(0, dtype=np.int64)
        self._idle = np.empty(0, dtype=np.int64)

    def run(self, deadline: Deadline, gap: float, rounds: int | None = None) -> None:
        """Improve until the routing is within ``gap`` of the bound, or time or rounds run out."""
        if not len(self._paths) and not self._start(deadline):
            return
        progress = Progress("optimal routing")
        for _ in itertools.islice(itertools.count(), rounds):
            progress.update(f"between {self.bound:.6g} and {self.mlu:.6g}")
            if self.within(gap) or not self._round(deadline):
                return

    def within(self, gap: float) -> bool:
        return self.mlu * (1 - gap) <= self.bound

    def offer(self, flows: Floats, deadline: Deadline) -> Floats | None:
        """Keep a routing if it is better. Returns each link's worst matrix over its capacity."""
        network, size = self.network, self.network.size
        shares = network.by_resource(flows).T
        worst, on_link = np.empty(shares.shape), np.zeros((size, size))
        for resource, traffic in zip(range(len(shares)), itertools.cycle(self._sets)):
            if deadline.passed:
                return None
            on_link.flat[self.pairs] = shares[resource]
            worst[resource] = traffic.worst_matrix(on_link).flat[self.pairs]
        worst /= network.resource_capacity[:, None]
        if (mlu := float((worst * shares).sum(axis=1).max())) < self.mlu:
            self.flows, self.mlu = flows, mlu
        return worst

    def _start(self, deadline: Deadline) -> bool:
        worst = self.offer(self.flows, deadline)
        if worst is None:
            return False
        self._unit = self.mlu / 2
        paths = cheapest_paths(self.network, self.pairs, np.zeros(worst.T.shape))[1]
        self._add_paths(np.arange(len(self.pairs)), paths)
        self._add_cuts(np.arange(len(worst)), worst)
        return True

    def _round(self, deadline: Deadline) -> bool:
        """Solve the master and extend it. False means that nothing more can be done."""
        network, count = self.network, len(self.pairs)
        self._rounds += 1
        result = self._master.solve(deadline)
        if result.status != "optimal":
            return False
        parts = (
            np.maximum(result.values[1:], 0),
            (self._pair_of_path, np.arange(len(self._paths))),
        )
        flows = sparse.csr_array(parts) @ self._paths
        shares, level = network.by_resource(flows).T, result.objective * self._unit
        multipliers = np.maximum(-result.duals[count:], 0)
        prices = np.zeros(shares.shape)
        np.add.at(prices, self._resource_of_cut, multipliers[:, None] * self._cuts)
        costs, paths = cheapest_paths(network, self.pairs, prices.T)
        self.bound = max(self.bound, float(costs.sum() / max(1, multipliers.sum())))
        self._drop_idle_cuts((self._cuts * shares[self._resource_of_cut]).sum(axis=1), level)
        cheaper = np.flatnonzero(costs / self._unit < result.duals[:count] - _TOLERANCE / count)
        grown, found = self._add_paths(cheaper, paths[cheaper]), 0
        for step in _STEPS:
            worst = self.offer(step * flows + (1 - step) * self.flows, deadline)
            if worst is None:
                return False
            broken = np.flatnonzero((worst * shares).sum(axis=1) > level + _TOLERANCE * self._unit)
            self._add_cuts(broken, worst[broken])
            if (found := found + len(broken)) > len(worst) / 4:
                break
        return grown or found > 0

    def _add_paths(self, pairs: Ints, paths: Bools) -> bool:
        """Add those of the paths that are new, and say whether there were any."""
        known = {path.tobytes() for path in self._paths}
        new = np.array([path.tobytes() not in known for path in paths], dtype=bool)
        pairs, paths = pairs[new], paths[new]
        crossed = self.network.by_resource(paths.astype(float))[:, self._resource_of_cut]
        loads = sparse.csr_array(crossed * self._cuts[:, pairs].T / self._unit)
        own = sparse.eye_array(len(self.pairs), format="csr")[pairs]
        self._master.add_columns(sparse.hstack([own, loads]))
        self._paths = np.concatenate([self._paths, paths])
        self._pair_of_path = np.concatenate([self._pair_of_path, pairs])
        return bool(new.any())

    def _add_cuts(self, resources: Ints, cuts: Floats) -> None:
        by_arc = self._paths.reshape(len(self._paths), len(self.network.resource_capacity), -1)
        path, cut = np.nonzero(by_arc[:, resources].any(axis=2))
        rows = self._master.add_rows(len(resources), upper=0)
        self._master.add_terms(rows, 0, -1)
        self._master.add_terms(
            rows[cut], 1 + path, cuts[cut, self._pair_of_path[path]] / self._unit
        )
        self._cuts = np.concatenate([self._cuts, cuts])
        self._resource_of_cut = np.concatenate([self._resource_of_cut, resources])
        self._idle = np.concatenate([self._idle, np.zeros_like(resources)])

    def _drop_idle_cuts(self, utilisation: Floats, level: float) -> None:
        self._idle = np.where(utilisation < level * (1 - 1e-5), self._idle + 1, 0)
        kept = self._idle < _IDLE_ROUNDS + self._rounds // 100
        self._master.remove_rows(len(self.pairs) + np.flatnonzero(~kept))
        self._cuts, self._idle = self._cuts[kept], self._idle[kept]
        self._resource_of_cut = self._resource_of_cut[kept]
