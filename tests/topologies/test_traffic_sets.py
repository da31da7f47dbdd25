import itertools
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from steadyroute import InputError
from steadyroute.topologies import load_network, load_traffic
from steadyroute.topologies.traffic.model import KINDS
from steadyroute.topologies.traffic.sets.polyhedron import PolyhedralTraffic

from support import FIXTURES

RING = load_network("ring:4")
POLYTOPE = f"polytope:{FIXTURES / 'polytope-v1.yaml'}"
SHARES = st.lists(st.sampled_from([0, 0.25, 0.5, 1.0]), min_size=16, max_size=16).map(
    lambda values: np.reshape(values, (4, 4)) * (1.0 - np.eye(4))
)


def worst_load(traffic, shares):
    return (traffic.worst_matrix(shares) * shares).sum()


def polytope(folder, text, network=RING):
    (folder / "set.yaml").write_text(text)
    return load_traffic(network, f"polytope:{folder / 'set.yaml'}")


@given(SHARES, st.integers(0, 3))
def test_a_budget_raises_the_demands_that_hurt_most(shares, budget):
    loads = (load_traffic(RING, "gravity").series[0].matrix(4) * shares).ravel()
    rises = itertools.combinations(loads, budget)
    expected = loads.sum() / 3 + max(map(sum, rises)) * (3 - 1 / 3)
    traffic = load_traffic(RING, f"budget:gravity,3,{budget}")
    assert worst_load(traffic, shares) == pytest.approx(expected)
    assert worst_load(load_traffic(RING, "box:gravity,3"), shares) == pytest.approx(3 * loads.sum())


@given(SHARES, st.sampled_from(["budget:gravity,2,2.5", "budget:uniform,1,3", "box:gravity:1,2"]))
def test_a_budgets_constraints_describe_the_same_set(shares, spec):
    traffic = load_traffic(RING, spec)
    by_program = PolyhedralTraffic.worst_matrix(traffic, shares)
    assert (by_program * shares).sum() == pytest.approx(worst_load(traffic, shares))


@given(SHARES, st.sampled_from(["any", "budget:gravity,2,2.5", "box:uniform,2", POLYTOPE]))
def test_a_set_stays_under_its_cheap_bound_and_survives_copying(shares, spec):
    traffic = load_traffic(RING, spec)
    load = worst_load(traffic, shares)
    assert load <= traffic.load_bounds(sparse.csc_array(shares.reshape(-1, 1)))[0] + 1e-9
    document = json.loads(json.dumps(traffic.to_document(RING)))
    stored = KINDS[document["kind"]].from_document(RING, document)
    for copy in (stored, pickle.loads(pickle.dumps(traffic))):
        assert worst_load(copy, shares) == pytest.approx(load)


def test_the_released_polytope_file_means_what_it_says():
    traffic = load_traffic(RING, POLYTOPE)

    def most(*pairs):
        shares = np.zeros((4, 4))
        shares[tuple(zip(*pairs, strict=True))] = 1
        return worst_load(traffic, shares)

    assert most((0, 1)) == pytest.approx(1.5 - 0.2 - 0.1)
    assert most((1, 3)) == pytest.approx(0.5)
    assert most((1, 2), (0, 2), (0, 3)) == pytest.approx(2.5)
    assert most((2, 0), (1, 0)) == 0


@pytest.mark.parametrize("bound", [1e-6, 1, 4e10])
def test_a_hose_written_as_a_polytope_is_that_hose(tmp_path, bound):
    limits = [{end: name, "max": bound} for end in ("source", "target") for name in RING.switches]
    traffic = polytope(tmp_path, json.dumps({"constraints": limits}))
    shares = np.random.default_rng(0).random((4, 4)) * (1 - np.eye(4))
    expected = worst_load(load_traffic(RING, f"hose:{bound}"), shares)
    assert worst_load(traffic, shares) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "constraints:\n- {max: 1}\n- {source: 2, max: 5}\n- {source: 0, min: 2}",
            r"is empty: .* satisfies constraints\[0\] \(line 2\), constraints\[2\] \(line 4\)$",
        ),
        ("constraints: [{source: 0, min: 2, max: 1}]", "is empty: no matrix satisfies"),
        ("constraints: [{source: 0, max: -1}]", "is empty: no matrix satisfies"),
        ("constraints: [{max: 0}]", "is empty: its constraints allow only zero demands"),
        ("{constraints: [], others: zero}", "is empty: no pair may send"),
        ("constraints:\n- {max: 1}\n- {source: x, max: 1}", r"\(line 3\): unknown switch 'x'"),
        ("constraints: [{source: 0}]", "give min, max or both"),
        ("constraints: [{source: 0, target: 0, max: 1}]", "no two different switches"),
        ("constraints: [{source: [], max: 1}]", "no two different switches"),
        ("constraints: [{source: 0, terms: [{}], max: 1}]", "terms cannot stand beside"),
        ("constraints: [{terms: [], max: 1}]", "terms is empty"),
        ("constraints: [{terms: [{coefficient: 0}], max: 1}]", "every coefficient is zero"),
        ("constraints: [{most: 1}]", "line 1: .*unknown key"),
        ("constraints: [{max: nan}]", "finite number"),
        ("{version: 2, novelty: 1}", "version 2 is newer than this release reads"),
        ("source,target,demand\n0,1,1", "not a polytope file"),
    ],
)
def test_a_bad_polytope_says_where_and_why(tmp_path, text, message):
    with pytest.raises(InputError, match=f"set.yaml: .*{message}"):
        polytope(tmp_path, text)


def test_only_terminals_have_demands(tmp_path):
    network = load_network("leafspine:2,2")
    spine = network.switches[network.servers.argmin()]
    with pytest.raises(InputError, match="has no servers"):
        polytope(tmp_path, f"constraints: [{{source: {spine}, max: 1}}]", network)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("any:1", "takes no parameter"),
        ("box", "write box:MATRIX,P"),
        ("box:gravity,0.5", "the traffic set is empty"),
        ("box:gravity,1e9", "at most"),
        ("box:hose,2", "hose is a set"),
        ("box:nowhere.csv,2", "no such file"),
        ("budget:gravity,2", "write budget:MATRIX,P,GAMMA"),
        ("budget:gravity,2,-1", "GAMMA must be a finite number"),
        ("polytope", "write polytope:FILE"),
        ("polytope:nowhere.yaml", "nowhere.yaml: cannot read it"),
    ],
)
def test_a_bad_set_says_why(spec, message):
    with pytest.raises(InputError, match=message):
        load_traffic(RING, spec)
