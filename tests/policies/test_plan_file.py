import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from steadyroute import InputError
from steadyroute.controller import compile_plan, verify
from steadyroute.policies import evaluate, load_plan, make_plan, save_plan
from steadyroute.policies.plan.file import PLAN_VERSION, plan_from_document, plan_to_document
from steadyroute.topologies import load_network

from support import FIXTURES, planned

PLAN_FIXTURES = sorted(FIXTURES.glob("plan-v*.json"))


@pytest.mark.parametrize(
    ("routing", "traffic"), [("ecmp", "hose"), ("optimal", "hose"), ("optimal", "gravity")]
)
def test_a_plan_is_the_same_each_time_and_survives_its_file(tmp_path, routing, traffic):
    plans = [
        make_plan(load_network("zoo:Abilene"), traffic, routing=routing, protect="ti-lfa")
        for _ in "ab"
    ]
    for name, plan in zip("ab", plans, strict=True):
        save_plan(plan, tmp_path / name)
    loaded = load_plan(tmp_path / "a")
    save_plan(loaded, tmp_path / "c")
    assert len({(tmp_path / name).read_bytes() for name in "abc"}) == 1
    assert compile_plan(loaded) == compile_plan(plans[0])


def test_every_format_version_has_a_fixture():
    versions = {json.loads(path.read_text())["version"] for path in PLAN_FIXTURES}
    assert versions == set(range(1, PLAN_VERSION + 1))


@pytest.mark.parametrize("path", PLAN_FIXTURES, ids=lambda path: path.name)
def test_released_plans_still_keep_their_promise(path):
    plan = load_plan(path)
    assert evaluate(plan.routing, plan.traffic).mlu == pytest.approx(plan.figures.mlu, rel=1e-6)
    assert verify(plan).lost == 0


def places(value, path=()):
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, item in items:
        yield (*path, key)
        yield from places(item, (*path, key))


@pytest.mark.parametrize("path", PLAN_FIXTURES, ids=lambda path: path.name)
@settings(max_examples=60)
@given(st.data())
def test_a_damaged_plan_is_refused_or_still_compiles(path, data):
    document = json.loads(path.read_text())
    section = data.draw(
        st.sampled_from([k for k, v in document.items() if isinstance(v, dict) and v])
    )
    *parents, last = data.draw(st.sampled_from(list(places(document[section], (section,)))))
    holder = document
    for key in parents:
        holder = holder[key]
    damage = data.draw(st.sampled_from(["delete", None, -1, 0, 1, 99, "0", "x", [], {}]))
    if damage == "delete":
        del holder[last]
    else:
        holder[last] = damage
    try:
        plan = plan_from_document(document)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert compile_plan(plan).switches.keys() == set(plan.network.switches)


@pytest.mark.parametrize(
    ("splits", "message"),
    [
        ({"0": {"1": 1}, "1": {"0": 1}}, "routing: the splits from '0' to '2' form a cycle"),
        ({"0": {"1": 0.5}}, r"routing: tables\[0\]: the shares at '0' must add up to 1"),
        ({"0": {"2": 1}}, "no link between '0' and '2'"),
    ],
)
def test_splits_that_cannot_work_are_named(splits, message):
    document = plan_to_document(planned("ring:4"))
    document["routing"] = {
        "form": "splits",
        "tables": [{"source": "0", "target": "2", "splits": splits}],
    }
    with pytest.raises(InputError, match=message):
        plan_from_document(document)
