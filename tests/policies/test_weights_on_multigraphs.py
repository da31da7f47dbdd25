"""Weights and waypoints against enumeration, on parallel links and widely spread capacities."""

import itertools
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from steadyroute.controller import verify
from steadyroute.errors import InfeasibleError, InputError
from steadyroute.policies import make_plan
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.labels import Adjacency, Node
from steadyroute.policies.routing.ospf.matrices import exact, problem
from steadyroute.policies.routing.ospf.sets import milp, pricing
from steadyroute.policies.routing.ospf.sets.policy import EXACT_METHODS
from steadyroute.policies.routing.ospf.sets.scoring import Scorer
from steadyroute.progress import Deadline
from steadyroute.solvers.integer import IntegerResult
from steadyroute.topologies import Demands, load_network, load_traffic
from steadyroute.topologies.network import shortest_paths
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices

from support import network_of


def multigraph(seed, size, extra, demands=3):
    """A random tree, a twin for one of its links, and ``extra`` more links; and some demands."""
    random = np.random.default_rng(seed)
    links = [(random.integers(b), b) for b in range(1, size)]
    links += [links[random.integers(size - 1)][::-1]]
    links += [random.choice(size, 2, replace=False) for _ in range(extra)]
    arcs = 2 * len(links)
    capacity = 10.0 ** random.integers(6, 12, arcs) if seed % 2 else random.integers(1, 5, arcs)
    network = Network(
        "random",
        tuple(map(str, range(size))),
        np.array(links),
        capacity.astype(float),
        random.integers(1, 3, arcs).astype(float),
        np.ones(size, dtype=np.int64),
        shared_capacity=seed % 5 == 4,
        delay_ms=random.integers(1, 6, arcs).astype(float),
    )
    volumes = random.choice(capacity, demands) * random.uniform(0.1, 1, demands)
    entries = [(*random.choice(size, 2, replace=False), volume) for volume in volumes]
    return network, Matrices(size, (Demands.of(entries),))


def distances(network, lengths):
    far = np.where(np.eye(network.size), 0, np.inf)
    np.minimum.at(far, (network.tails, network.heads), lengths)
    for via in range(network.size):
        far = np.minimum(far, far[:, via, None] + far[via])
    return far


def legs(network, weight):
    """ECMP's ``shares[start, end, arc]`` and the slowest path's delay, by walking every path."""
    far = distances(network, weight)
    shares, slowest = np.zeros((*far.shape, network.arcs)), np.zeros(far.shape)

    def walk(start, end, at, share, delay):
        slowest[start, end] = max(slowest[start, end], delay)
        onward = [
            (arc, head)
            for arc, (tail, head) in enumerate(network.ends)
            if tail == at and math.isclose(weight[arc] + far[head, end], far[at, end])
        ]
        for arc, head in onward:
            shares[start, end, arc] += share / len(onward)
            walk(start, end, head, share / len(onward), delay + network.delay_ms[arc])

    for start, end in network.commodities:
        walk(start, end, start, 1, 0)
    return shares, slowest


def best_routes(network, traffic, weight, width, stretch, adjacency=False, most=math.inf):
    """The least utilisation over all routes that keep to the stretch, or infinity.

    At most ``most`` demands are steered.
    """
    (shares, slowest), loads = legs(network, weight), np.zeros((1, network.arcs))
    limits, steered = distances(network, network.delay_ms) * (stretch or 1), np.zeros(1)
    stops = [(s, s, np.zeros(network.arcs), 0) for s in range(network.size)]
    if adjacency:
        arcs = zip(network.ends, np.eye(network.arcs), network.delay_ms, strict=True)
        stops += [(*ends, load, delay) for ends, load, delay in arcs]
    for source, target, volume in traffic.series[0]:
        found = {}
        for route in (r for n in range(width + 1) for r in itertools.permutations(stops, n)):
            way = (source, *(s[1] for s in route)), (*(s[0] for s in route), target)
            delay = slowest[way].sum() + sum(s[3] for s in route)
            if not stretch or delay <= limits[source, target]:
                load = shares[way].sum(axis=0) + sum(s[2] for s in route)
                found.setdefault(tuple(load), bool(route))
        if not found:
            return math.inf
        choices = np.array(list(found))
        choices_below = (choices[:, None] >= choices).all(axis=2).sum(axis=1)
        kept = (choices_below == 1) | (np.arange(len(choices)) == 0)  # the rest cannot be better
        loads = (loads[:, None] + volume * choices[kept]).reshape(-1, network.arcs)
        steered = (steered[:, None] + np.array(list(found.values()))[kept]).ravel()
    worst = (network.by_resource(loads) / network.resource_capacity).max(axis=1)
    return worst[steered <= most].min(initial=math.inf)


def all_weights(network):
    return itertools.product((1, 2), repeat=network.arcs)


def check_methods(network, traffic, methods, truth, **options):
    """No method beats the truth or claims more than it has, and ``milp`` reaches and proves it."""
    stretch = options.get("max_delay_stretch")
    for method in methods:
        try:
            figures = make_plan(network, traffic, method=method, **options).figures
        except InfeasibleError:
            assert truth == math.inf or (options["routing"] == "joint" and method != "milp")
            continue
        assert figures.max_delay_stretch <= (stretch or math.inf) * (1 + 1e-8)
        assert figures.lower_bound <= truth * (1 + 1e-6) <= figures.mlu * (1 + 2e-6)
        assert figures.status in (["optimal"] if method == "milp" else ["optimal", "heuristic"])
        assert figures.status != "optimal" or figures.mlu == pytest.approx(truth, rel=1e-4)


@pytest.mark.parametrize("compiling_from", [0, math.inf])
@pytest.mark.parametrize("seed", range(4))
def test_loads_are_those_of_walking_every_path(monkeypatch, seed, compiling_from):
    monkeypatch.setattr(shortest_paths, "_WORTH_COMPILING", compiling_from)
    network, random = multigraph(seed, 6, 4)[0], np.random.default_rng(seed)
    network = replace(network, weight=random.choice([0.1, 0.2, 0.3], network.arcs))
    shares, _ = legs(network, network.weight)
    tail, head = network.ends[10]  # the twin
    lists = {(tail, head): [((Adjacency.of(network, 10),), 0.25), ((Node(5), Node(head)), 0.75)]}
    shares[tail, head] = 0.75 * (shares[tail, 5] + shares[5, head]) + np.eye(network.arcs)[10] / 4
    routing, volumes = SegmentRouting(network, lists), random.random((3, 36))
    expected = volumes @ shares.reshape(36, -1)
    assert routing.series_loads(sparse.csr_array(volumes)) == pytest.approx(expected)
    assert routing.loads(volumes[0].reshape(6, 6)) == pytest.approx(expected[0])
    assert routing.shares.toarray() == pytest.approx(shares.reshape(36, -1))


def test_a_small_plan_does_not_import_numba():
    code = (
        "import sys; from steadyroute.policies import make_plan;"
        "from steadyroute.topologies import load_network as load;"
        "[make_plan(load('ring:4'), traffic) for traffic in ('hose', 'gravity')];"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("seed", range(10))
def test_waypoints(seed):
    network, traffic = multigraph(seed, 5, 3)
    for width, stretch in [(1, None), (2, None), (1, 1.5), (2, 1.5), (2, 1), (1, 2.5)]:
        truth = best_routes(network, traffic, network.weight, width, stretch)
        options = {"routing": "waypoints", "max_waypoints": width, "max_delay_stretch": stretch}
        check_methods(network, traffic, ["greedy", "milp"], truth, **options)
        truth = best_routes(network, traffic, network.weight, width, stretch, adjacency=True)
        check_methods(network, traffic, ["local-search"], truth, **options)


@pytest.mark.parametrize("seed", range(10))
def test_one_demand_gets_its_best_waypoint_or_adjacency_and_is_delivered(seed):
    network, traffic = multigraph(seed, 6, 4, demands=1)
    plan = make_plan(network, traffic, routing="waypoints", gap=1e-6)
    truth = best_routes(network, traffic, network.weight, 1, None, adjacency=True)
    assert plan.figures.mlu == pytest.approx(truth, rel=1e-2)
    checked = verify(plan)
    assert (checked.lost, checked.installed_mlu) == (0, pytest.approx(plan.figures.mlu, rel=0.02))


def twins():
    """Between b and c, the link that the weights prefer is thin and slow, and its twin is not."""
    links = np.array([(0, 1), (1, 2), (1, 2), (2, 3)])
    capacity, weight = np.repeat([4.0, 1, 4, 4], 2), np.repeat([1.0, 1, 2, 1], 2)
    delay, servers = np.repeat([1.0, 9, 1, 1], 2), np.ones(4, dtype=np.int64)
    network = Network("twins", tuple("abcd"), links, capacity, weight, servers, delay_ms=delay)
    return network, Matrices(4, (Demands.of([(0, 3, 4), (2, 1, 2)]),))


@pytest.mark.parametrize("stretch", [None, 1])
def test_an_adjacency_picks_one_of_parallel_links(stretch):
    plan = make_plan(*twins(), routing="waypoints", max_delay_stretch=stretch)
    assert plan.routing.lists == {
        (0, 3): [((Node(1), Adjacency(1, 2, 2), Node(3)), 1)],
        (2, 1): [((Adjacency(2, 1, 2),), 1)],
    }
    assert (plan.figures.mlu, plan.figures.status) == (1, "optimal")
    checked = verify(plan)
    assert (checked.lost, checked.installed_mlu) == (0, pytest.approx(1))


def test_both_ends_of_an_adjacency_are_midpoints():
    plans = [make_plan(*twins(), routing="waypoints", midpoints=[m]) for m in ("b,c", "a,b,d")]
    assert [plan.figures.mlu for plan in plans] == [1, 4]


def test_a_cap_goes_to_the_pairs_that_gain_most():
    plans = [make_plan(*twins(), routing="waypoints", max_steered=most) for most in range(4)]
    assert [plan.figures.mlu for plan in plans] == [4, 2, 1, 1]
    assert [plan.figures.details["steered_pairs"] for plan in plans] == [0, 1, 2, 2]


@pytest.mark.parametrize("routing", ["waypoints", "joint"])
@pytest.mark.parametrize("most", [0, 1, 5])
def test_a_cap_holds_with_many_demands_a_pair(routing, most):
    options = {"routing": routing, "max_steered": most, "flows_per_pair": 3, "max_waypoints": 2}
    plan = make_plan(load_network("petersen"), "gravity", **options)
    assert len(plan.routing.lists) <= most
    assert verify(plan).lost == 0


@pytest.mark.parametrize("seed", range(10))
def test_a_cap_against_enumeration(seed):
    network, traffic = multigraph(seed, 5, 3)
    traffic = Matrices(5, (Demands.from_matrix(traffic.series[0].matrix(5)),))
    for most, stretch in itertools.product((0, 1, 2), (None, 1.5)):
        truth = best_routes(network, traffic, network.weight, 1, stretch, True, most)
        options = {"routing": "waypoints", "max_steered": most, "max_delay_stretch": stretch}
        check_methods(network, traffic, ["local-search"], truth, **options)


def test_a_cap_that_cannot_be_kept_is_refused():
    with pytest.raises(InfeasibleError, match="raise --max-steered to 2"):
        make_plan(*twins(), routing="waypoints", max_steered=1, max_delay_stretch=1)
    others = [("waypoints", "milp"), ("waypoints", "greedy"), ("joint", "joint-heur")]
    for routing, method in [*others, ("two-segment", None)]:
        with pytest.raises(InputError, match="cannot keep to --max-steered"):
            make_plan(*twins(), routing=routing, method=method, max_steered=1)


@pytest.mark.parametrize("seed", range(6))
def test_ospf(seed):
    network, traffic = multigraph(seed, 3, 1)
    truth = min(best_routes(network, traffic, w, 0, None) for w in all_weights(network))
    check_methods(network, traffic, ["local-search", "milp"], truth, routing="ospf", max_weight=2)


@pytest.mark.parametrize("seed", range(6))
def test_joint(seed):
    network, traffic = multigraph(seed, 3, 1)
    for stretch in (None, 1, 1.5):
        truth = min(best_routes(network, traffic, w, 1, stretch) for w in all_weights(network))
        options = {"routing": "joint", "max_weight": 2, "max_delay_stretch": stretch}
        check_methods(network, traffic, ["joint-heur", "milp"], truth, **options)
        truth = min(
            best_routes(network, traffic, w, 1, stretch, True) for w in all_weights(network)
        )
        check_methods(network, traffic, ["local-search"], truth, **options)


@pytest.mark.parametrize("seed", range(6))
def test_lwo_apx_keeps_its_guarantee(seed):
    network, traffic = multigraph(seed, 5, 4, demands=1)
    figures = make_plan(network, traffic, routing="ospf", method="lwo-apx").figures
    assert figures.status != "time-limit"
    assert 1 - 1e-6 <= figures.mlu / figures.lower_bound <= network.arcs


@pytest.mark.parametrize("seed", range(6))
def test_exact_weights_for_a_set(monkeypatch, seed):
    network, matrices = multigraph(seed, 3, 1, demands=4)
    traffic = load_traffic(network, "hose") if seed % 4 < 2 else matrices

    def worst(weight):
        by_arc = legs(network, weight)[0].reshape(9, -1)
        on_links = (network.by_resource(by_arc) / network.resource_capacity).T.reshape(-1, 3, 3)
        return max((traffic.worst_matrix(on / on.max(initial=1e-30)) * on).sum() for on in on_links)

    truth = min(map(worst, all_weights(network)))
    for method, entries in [("milp", 0), ("branch-and-price", 10**6), ("branch-and-price", 0)]:
        monkeypatch.setattr(pricing, "TABLE_ENTRIES", entries)
        scorer = Scorer(network, traffic)
        start = scorer.score(np.ones(network.arcs, dtype=np.int64), Deadline())
        best, bound = EXACT_METHODS[method](scorer, start, 2, Deadline(), 1e-7)
        assert (worst(best.weight) / truth, bound / truth) == pytest.approx((1, 1), rel=1e-4), (
            method
        )


@pytest.mark.parametrize("method", ["local-search", "joint-heur"])
@pytest.mark.parametrize("stretch", [1, 1.3])
def test_joint_keeps_to_the_delay_on_a_real_network(method, stretch):
    network = load_network("sndlib:abilene")
    options = {"routing": "joint", "method": method, "max_delay_stretch": stretch}
    figures = make_plan(network, "dataset", **options).figures
    quickest = make_plan(replace(network, weight=network.delay_ms), "dataset").figures
    assert figures.max_delay_stretch <= stretch + 1e-8
    assert figures.mlu <= quickest.mlu * (1 + 1e-9)
    assert stretch == 1 or figures.mlu < quickest.mlu


def test_the_delay_holds_for_pairs_that_only_one_member_of_a_long_series_has():
    network = load_network("sndlib:abilene")
    series = tuple(Demands.of([(*pair, 1 + n % 7)]) for n, pair in enumerate(network.commodities))
    options = {"routing": "joint", "method": "joint-heur", "max_delay_stretch": 1.4}
    plan = make_plan(network, Matrices(network.size, series[::5]), **options)
    assert plan.figures.max_delay_stretch <= 1.4 + 1e-8


def slow_triangle():
    """The direct link from a to b has five times the delay of the way round."""
    network = replace(network_of("ab", "ac", "cb"), delay_ms=np.repeat([10.0, 1, 1], 2))
    return network, Matrices(3, (Demands.of([(0, 1, 1)]),))


@pytest.mark.parametrize("method", ["local-search", "greedy", "milp"])
def test_a_slow_pair_is_steered_even_with_no_time(method):
    options = {"method": method, "max_delay_stretch": 2, "time_limit": 1e-9}
    plan = make_plan(*slow_triangle(), routing="waypoints", **options)
    assert plan.routing.lists == {(0, 1): [((Node(2), Node(1)), 1)]}


def test_a_pair_that_cannot_keep_to_the_delay_is_named():
    options = {"max_delay_stretch": 2, "max_waypoints": 0}
    with pytest.raises(InfeasibleError, match=r"'a' → 'b'.*raise --max-delay-stretch to 5,"):
        make_plan(*slow_triangle(), routing="waypoints", **options)
    with pytest.raises(InfeasibleError, match=r"'a' → 'b'.*raise --max-weight$"):
        make_plan(*slow_triangle(), routing="joint", max_weight=1, **options)
    assert make_plan(*slow_triangle(), routing="joint", **options).figures.max_delay_stretch == 1
    with pytest.raises(InputError, match="ospf cannot keep to"):
        make_plan(*slow_triangle(), routing="ospf", max_delay_stretch=2)


@pytest.mark.parametrize(
    "verdict", [("infeasible", False, math.inf), ("unbounded", False, 1), ("optimal", False, 9)]
)
@pytest.mark.parametrize(("name", "traffic"), [("te-instance:1,4", "dataset"), ("ring:6", "hose")])
def test_a_false_verdict_of_the_solver_proves_nothing(monkeypatch, name, traffic, verdict):
    for module in (exact, milp):
        monkeypatch.setattr(module, "solve_integer", lambda *_, **__: IntegerResult(*verdict))
    options = {"routing": "ospf", "method": "milp", "max_weight": 1, "time_limit": 1000}
    figures = make_plan(load_network(name), traffic, **options).figures
    assert figures.status == "heuristic"
    assert figures.lower_bound < figures.mlu


def test_a_weak_bound_is_not_blamed_on_a_time_limit_that_was_not_set(monkeypatch, caplog):
    true_bound = problem.flow_bound
    monkeypatch.setattr(problem, "flow_bound", lambda *a: true_bound(*a)._replace(exact=False))
    plan = make_plan(load_network("te-instance:1,4"), "dataset", routing="ospf")
    assert plan.figures.status == "heuristic"
    assert "time limit" not in caplog.text
