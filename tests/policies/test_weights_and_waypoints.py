"""``ospf``, ``waypoints`` and ``joint`` as a user meets them."""

import itertools

import numpy as np
import pytest

from steadyroute import InputError, compiled
from steadyroute.controller import verify
from steadyroute.errors import InfeasibleError
from steadyroute.policies import load_plan, make_plan, save_plan
from steadyroute.policies.model.labels import Adjacency, Node
from steadyroute.policies.routing.ospf.matrices import problem
from steadyroute.topologies import load_network
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.traffic.matrices import Matrices

from support import network_of, planned

ROUTINGS = ("ospf", "waypoints", "joint")
METHODS = [
    *((routing, method) for routing in ROUTINGS for method in ("local-search", "milp")),
    ("ospf", "lwo-apx"),
    ("waypoints", "greedy"),
    ("joint", "joint-heur"),
]


def matrices(network, *series):
    return Matrices(network.size, tuple(map(Demands.of, series)))


def waypoints_of(plan):
    lists = [listed for choices in plan.routing.lists.values() for listed, _ in choices]
    return [list(stops_of(listed)) for listed in lists]


def stops_of(listed):
    """The end of each waypoint. An adjacency, with the segment that leads to it, is one."""
    for segment, following in itertools.zip_longest(listed, listed[1:]):
        if isinstance(segment, Adjacency) or isinstance(following, Node):
            yield segment.end


@pytest.mark.parametrize("m", [4, 7])
@pytest.mark.parametrize("method", ["milp", "local-search"])
def test_on_instance_1_weights_alone_are_worse_by_half_of_m(m, method):
    joint, ospf = (
        planned(f"te-instance:1,{m}", routing, "dataset", method=method).figures
        for routing in ("joint", "ospf")
    )
    assert (joint.mlu, ospf.mlu) == pytest.approx((1, m / 2))
    assert (joint.lower_bound, ospf.lower_bound) == pytest.approx((1, 1))
    assert joint.status == "optimal"
    assert ospf.status == ("optimal" if method == "milp" else "heuristic")


def test_joint_finds_weights_above_20_where_it_needs_them():
    assert planned("te-instance:1,30", "joint", "dataset").figures.mlu == pytest.approx(1)


@pytest.mark.parametrize(("number", "width"), [(2, 1), (3, 2), (4, 2), (5, 4)])
def test_joint_reaches_the_optimum_of_the_other_instances(number, width):
    plan = planned(f"te-instance:{number},3", "joint", "dataset", max_waypoints=width)
    assert plan.figures.mlu == pytest.approx(1)
    assert max(map(len, waypoints_of(plan))) <= width
    checked = verify(plan)
    assert (checked.lost, checked.installed_mlu) == (0, pytest.approx(1, rel=0.05))


@pytest.mark.parametrize(
    ("name", "optimum", "published"),
    [
        ("abilene", 599282, (1.008, 1.001)),
        ("geant", 367866.33, (1.308, 1.134)),
        ("germany50", 129.5, (1.037, 1.011)),
    ],
)
def test_measured_matrices_beat_the_published_results(name, optimum, published):
    ospf, waypoints, joint = (
        planned(f"sndlib:{name}", routing, "dataset", flows_per_pair=8).figures
        for routing in ROUTINGS
    )
    assert [f.lower_bound for f in (ospf, waypoints, joint)] == pytest.approx([optimum] * 3)
    assert ospf.mlu <= published[0] * optimum
    assert joint.mlu <= min(published[1], 1.03) * optimum
    assert joint.mlu <= min(ospf.mlu, waypoints.mlu) * (1 + 1e-12)


@pytest.mark.parametrize(("routing", "method"), METHODS)
def test_every_method_repeats_itself_and_installs(tmp_path, routing, method):
    for name in "ab":
        network = load_network("te-instance:2,3")
        plan = make_plan(network, "dataset", routing=routing, method=method, seed=3)
        save_plan(plan, tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert plan.figures.lower_bound == pytest.approx(1)
    checked = verify(load_plan(tmp_path / "a"))
    assert (checked.lost, checked.installed_mlu) == (0, pytest.approx(plan.figures.mlu, rel=0.02))


@pytest.mark.parametrize(
    ("protect", "failures"),
    [("ti-lfa", 1), ("ti-mfa:2", 2), ("hypercube", 2), ("backup-paths:2", 2), ("arborescence", 2)],
)
def test_plans_survive_failures_under_every_scheme(protect, failures):
    options = {"protect": protect, "max_waypoints": 2, "flows_per_pair": 3}
    plan = planned("hypercube:3", "joint", "permutation:1", **options)
    assert any(waypoints_of(plan))
    checked = verify(plan, failures=failures)
    assert (checked.ok, checked.exhaustive) == (True, True)
    assert checked.installed_mlu == pytest.approx(plan.figures.mlu, rel=0.02)


def test_demands_of_one_pair_go_their_own_ways():
    network = network_of(("s", "t", 3), ("s", "a", 1), ("a", "t", 1))
    plan = make_plan(network, matrices(network, [(0, 1, 1), (0, 1, 3)]), routing="waypoints")
    shares = {len(listed): share for listed, share in plan.routing.lists[0, 1]}
    assert (plan.figures.mlu, shares) == (1, {1: 0.75, 2: 0.25})
    whole = make_plan(network, matrices(network, [(0, 1, 4)]), routing="waypoints")
    assert (whole.figures.mlu, whole.routing.lists) == (pytest.approx(4 / 3), {})


def test_many_demands_of_one_pair_move_in_bundles(monkeypatch):
    monkeypatch.setattr(problem, "MOST_FLOWS", 2)
    plan = make_plan(load_network("te-instance:1,4"), "dataset", routing="joint")
    assert plan.figures.mlu <= 2
    assert {share for _, share in plan.routing.stacks(0, 4)} <= {0.5, 1}


@pytest.mark.parametrize("routing", ROUTINGS)
@pytest.mark.parametrize("method", ["local-search", "milp"])
def test_a_series_is_planned_for_its_worst_member(routing, method):
    network = load_network("complete:3")
    traffic = matrices(network, [(0, 1, 1)], [], [(2, 1, 0.5), (0, 2, 0.75)])
    plan = make_plan(network, traffic, routing=routing, method=method, flows_per_pair=2)
    optimum = make_plan(network, traffic, routing="optimal").figures.mlu
    loads = [plan.routing.loads(demands.matrix(3)).max() for demands in traffic.series[::2]]
    assert plan.figures.mlu == pytest.approx(max(loads))
    assert plan.figures.lower_bound == pytest.approx(optimum)
    assert plan.figures.mlu <= 0.75  # ECMP gives 1


def test_limits_on_weights_waypoints_and_midpoints_hold():
    network = load_network("te-instance:1,6")
    plan = make_plan(network, "dataset", routing="joint", max_weight=3, midpoints=["1,2"])
    assert set(plan.network.weight) <= {1, 2, 3}
    assert {w for route in waypoints_of(plan) for w in route} <= {1, 2}
    plan = make_plan(network, "dataset", routing="joint", max_waypoints=0)
    assert (plan.routing.lists, plan.figures.mlu) == ({}, 3)


def test_waypoints_keep_weights_that_are_not_whole():
    network = network_of((0, 1, 1, 2**0.5), (1, 2, 1, 1), (0, 2, 1, np.pi))
    traffic = matrices(network, [(0, 1, 1), (0, 1, 1), (1, 2, 0.1)])
    waypoints, joint = (make_plan(network, traffic, routing=r) for r in ("waypoints", "joint"))
    assert (waypoints.network.weight == network.weight).all()
    assert (waypoints.figures.mlu, joint.figures.mlu) == pytest.approx((1, 1))
    assert make_plan(network, traffic, routing="waypoints", method="milp").figures.mlu == 2


@pytest.mark.parametrize(("routing", "method"), METHODS)
def test_with_no_time_there_is_still_a_plan_and_a_true_bound(routing, method):
    options = {"routing": routing, "method": method, "time_limit": 1e-9}
    figures = make_plan(load_network("te-instance:3,4"), "dataset", **options).figures
    assert figures.status == "time-limit"
    assert 0 < figures.lower_bound <= 1 < figures.mlu


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ring:5 --routing joint", "joint needs a matrix"),
        ("ring:5 --routing waypoints --traffic uniform --method lwo-apx", "greedy"),
        ("ring:5 --routing ospf --traffic uniform --method lwo-apx", "one source and one target"),
        ("ring:5 --routing joint --traffic uniform --midpoints 9", "unknown switch '9'"),
        ("ring:80 --routing joint --traffic uniform --method milp", "use --method local-search"),
        ("ring:1600 --routing joint --traffic permutation", "too large"),
    ],
)
def test_refusals(cli, arguments, message):
    assert message in cli("plan", *arguments.split()).refusal()


def test_other_objectives_are_refused():
    with pytest.raises(InputError, match="objective"):
        make_plan(load_network("ring:5"), "uniform", routing="joint", objective="max-min-sum")


def test_lwo_apx_says_which_weights_it_needs():
    with pytest.raises(InfeasibleError, match="weights up to"):
        planned("te-instance:1,5", "ospf", "dataset", method="lwo-apx", max_weight=1)


def test_code_compiles_where_it_cannot_be_cached():
    scope = {}
    exec("def double(x): return 2 * x", scope)  # no source file, so no place for a cache
    assert compiled.compiled(scope["double"])(21) == 42
