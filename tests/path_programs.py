"""Optima by brute force, for small networks: SciPy on a list of all routes. No source is shared."""

import numpy as np
from scipy.optimize import linprog

from steadyroute.topologies import Demands, load_traffic
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.sets.budget import Budget

KINDS = ["hose", "unequal hose", "matrix", "series", "box", "budget", "any"]


def multigraph(seed, largest=5):
    """Capacities from 1e6 to 1e11, with parallel links, bridges and mostly unequal directions."""
    random = np.random.default_rng(seed)
    size = int(random.integers(3, largest + 1))
    links = [(random.integers(b), b) for b in range(1, size)]
    links += [sorted(random.choice(size, 2, replace=False)) for _ in range(random.integers(1, 6))]
    capacity = 10 ** random.uniform(6, 11, (len(links), 2))
    if seed % 3 == 0:
        capacity[:, 1] = capacity[:, 0]
    return Network(
        f"random {seed}",
        tuple(map(str, range(size))),
        np.array(links, dtype=np.int64),
        capacity.ravel(),
        random.integers(1, 4, 2 * len(links)).astype(float),
        np.ones(size, dtype=np.int64),
        shared_capacity=seed % 5 == 0,
        delay_ms=random.integers(1, 9, len(links)).repeat(2).astype(float),
    )


def traffic_of(network, kind, seed):
    random, size = np.random.default_rng([seed, 1]), network.size

    def demands():
        matrix = 10 ** random.uniform(5, 10, (size, size)) * (random.random((size, size)) < 0.7)
        matrix[0, 1] += 1e6
        return Demands.from_matrix(matrix)

    if kind == "unequal hose":
        return Hose(*10 ** random.uniform(6, 11, (2, size)))
    if kind in ("matrix", "series"):
        return Matrices(size, tuple(demands() for _ in range(1 if kind == "matrix" else 3)))
    if kind in ("box", "budget"):
        return Budget(size, demands(), 2.0, None if kind == "box" else 1.5)
    return load_traffic(network, kind)


def simple_paths(network, source, target, seen=()):
    """Each as its arcs."""
    if source == target:
        yield []
        return
    for arc, (tail, head) in enumerate(network.ends):
        if tail == source and head not in seen:
            for rest in simple_paths(network, head, target, (*seen, source)):
                yield [arc, *rest]


def all_paths(network, stretch=np.inf):
    """Routes as ``(commodity, shares by arc)``: every path within the delay stretch."""
    routes = []
    for number, ends in enumerate(network.commodities):
        paths = [np.bincount(p, minlength=network.arcs) for p in simple_paths(network, *ends)]
        limit = stretch * min(path @ network.delay_ms for path in paths) * (1 + 1e-9)
        routes += [(number, path) for path in paths if path @ network.delay_ms <= limit]
    return routes


def all_midpoints(network, stretch=np.inf):
    """The same for ECMP to a midpoint and on from there. A pair may be left without a route."""

    def slowest(a, b):
        paths = list(simple_paths(network, a, b))
        least = min(network.weight[path].sum() for path in paths)
        return max(network.delay_ms[p].sum() for p in paths if network.weight[p].sum() == least)

    return [
        (number, network.paths.shares([(s, k), (k, t)]).sum(axis=0))
        for number, (s, t) in enumerate(network.commodities)
        for k in range(network.size)
        if slowest(s, k) + slowest(k, t) <= stretch * network.least_delay[s, t] * (1 + 1e-9)
    ]


def _solved(cost, below, limits, equal=None, totals=None):
    for method, presolve, tolerance in [
        ("highs-ds", False, 1e-10),
        ("highs-ds", True, 1e-9),
        ("highs-ipm", False, 1e-9),
        ("highs-ds", True, 1e-7),
    ]:
        options = {f"{side}_feasibility_tolerance": tolerance for side in ("primal", "dual")}
        options |= {"presolve": presolve, "maxiter": 100_000 if method == "highs-ds" else 300}
        result = linprog(cost, below, limits, equal, totals, method=method, options=options)
        if result.success:
            return np.maximum(result.x, 0)
    raise AssertionError(result.message)


def _greatest(gains, rows, limits, sizes):
    """Maximise, with each variable in the unit of its size."""
    rows, gains = rows * sizes, gains * sizes
    scale = np.where(limits > 0, limits, np.abs(rows).max(axis=1) + 1e-300)
    return _solved(-gains / (gains.max() or 1), rows / scale[:, None], limits / scale) * sizes


class Truth:
    """The worst cases of one traffic set, under the MLU or the ratio. Matrices are by commodity."""

    def __init__(self, network, traffic, ratio=False):
        self.network, self.traffic, self.ratio = network, traffic, ratio
        self.ends = tuple(np.array(network.commodities).T)
        if isinstance(traffic, Matrices):
            self.members = np.array([d.matrix(network.size)[self.ends] for d in traffic.series])
            for member, demands in zip(self.members, traffic.series * ratio, strict=False):
                member /= Truth(network, Matrices(network.size, (demands,))).optimum()
        self.owners, self.usage = self._columns(all_paths(network))

    def _columns(self, routes):
        owners, shares = map(np.array, zip(*routes, strict=True))
        return np.eye(len(self.ends[0]))[owners], self.utilisation(shares)

    def utilisation(self, shares):
        capacity = self.network.resource_capacity
        return shares.reshape(len(shares), len(capacity), -1).sum(axis=2) / capacity

    def worst_matrix(self, gains):
        traffic, count = self.traffic, len(gains)
        if isinstance(traffic, Matrices):
            return self.members[np.argmax(self.members @ gains)]
        if isinstance(traffic, Budget):
            low = traffic.nominal.matrix(traffic.size)[self.ends] / traffic.factor
            rise, budget = low * (traffic.factor**2 - 1), traffic.budget or count
            if not self.ratio:
                rank = np.argsort(np.argsort(-rise * gains))
                return low + rise * np.clip(budget - rank, 0, 1)
        elif not self.ratio:
            switches = np.eye(self.network.size)
            rows = np.vstack([switches[end].T for end in self.ends])
            sizes = np.minimum(traffic.send[self.ends[0]], traffic.receive[self.ends[1]])
            return _greatest(gains, rows, np.append(traffic.send, traffic.receive), sizes)
        widths, ones = 1 / self.usage.max(axis=1), np.ones(self.usage.shape[1])
        if not isinstance(traffic, Budget):  # any flows on the paths that fit
            return _greatest(self.owners @ gains, self.usage.T, ones, widths) @ self.owners
        # The variables are the rises, the scale of the whole set, and the flows on the paths.
        matrix = np.column_stack([np.diag(rise), low])
        cone = np.block([[np.eye(count), -np.ones((count, 1))], [np.ones(count), -budget]])
        rows = np.block(
            [
                [cone, np.zeros((count + 1, len(widths)))],
                [matrix, -self.owners.T],
                [np.zeros((len(ones), count + 1)), self.usage.T],
            ]
        )
        scale = 1 / (low / (widths @ self.owners)).max()
        sizes = np.append(np.full(count + 1, scale), np.minimum(widths, self.owners @ low * scale))
        gains = np.append(gains @ matrix, 0 * widths)
        limits = np.append(np.zeros(2 * count + 1), ones)
        return matrix @ _greatest(gains, rows, limits, sizes)[: count + 1]

    def value(self, routing):
        by_pair = self.utilisation(routing.shares_of(self.network.commodities).toarray())
        return max(self.worst_matrix(gains) @ gains for gains in by_pair.T)

    def optimum(self, routes=None):
        """The worst case of the best mix of the routes. Worst matrices are added in turn."""
        owners, usage = self._columns(routes) if routes else (self.owners, self.usage)
        lightest = owners / (usage.sum(axis=1)[:, None] ** 4)
        shares = (lightest / lightest.sum(axis=0)).sum(axis=1)
        cuts, best, level = [], np.inf, 0
        for _ in range(300):
            by_pair = (owners.T * shares) @ usage
            new = [
                owners @ self.worst_matrix(g) * u for g, u in zip(by_pair.T, usage.T, strict=True)
            ]
            best = min(best, max(cut @ shares for cut in new))
            if best <= level * (1 + 1e-7):
                return best
            cuts += [cut for cut in new if cut @ shares >= level]
            below = np.column_stack([np.array(cuts) / best, -np.ones(len(cuts))])
            whole = np.pad(owners.T, ((0, 0), (0, 1)))[owners.any(axis=0)]
            cost = np.eye(len(shares) + 1)[-1]
            *shares, level = _solved(cost, below, np.zeros(len(cuts)), whole, np.ones(len(whole)))
            shares, level = np.array(shares), level * best
        raise AssertionError(f"the optimum is between {level} and {best}")
