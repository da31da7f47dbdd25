"""What a release offered keeps working: its names, their attributes, and their parameters."""

import dataclasses
import importlib
import inspect
import json

import pytest

from steadyroute.controller import verify
from steadyroute.emulation import load_experiment
from steadyroute.policies import load_plan
from steadyroute.topologies import load_network

from support import FIXTURES


def surface(thing):
    """The parameters of a function, or the public members of a class with their parameters."""
    if not inspect.isclass(thing):
        found = inspect.signature(thing).parameters.values() if callable(thing) else ()
        return [f"{p.name}{'=' * (p.default is not p.empty)}" for p in found]
    own = [c for c in thing.__mro__ if c.__module__.startswith("steadyroute")]
    names = {n for c in own for n in (*vars(c), *inspect.get_annotations(c))}
    names = sorted(n for n in names if not n.startswith(("_", "model_")))
    members = {n: surface(getattr(thing, n, None)) for n in names}
    by_place = dataclasses.is_dataclass(thing) or any("__init__" in vars(c) for c in own)
    return members | {"__init__": surface(thing.__init__) if by_place else []}


def still_takes(old, new):
    """Old calls fit if the parameters keep their order, and no further one is required."""
    new = [name[:-1] if name[:-1] in old and name.endswith("=") else name for name in new]
    kept = [name for name in new if name in old]
    added = [name for name in new if name not in old]
    return kept == old and all(name.endswith("=") for name in added)


RELEASED = {path.stem: json.loads(path.read_text()) for path in FIXTURES.glob("api-*.json")}


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in RELEASED for name in RELEASED[release]]
)
def test_a_released_name_still_works(release, name):
    package, _, attribute = name.rpartition(".")
    module = importlib.import_module(package)
    assert attribute in module.__all__
    old, new = RELEASED[release][name], surface(getattr(module, attribute))
    if isinstance(old, list):
        old, new = {name: old}, {name: new}
    assert [m for m in old if m not in new or not still_takes(old[m], new[m])] == []


def test_a_stored_plan_keeps_its_merged_links_and_its_figures():
    plan = load_plan(FIXTURES / "plan-v1-merged.json")
    assert (len(plan.network.links), plan.figures.mlu) == (4, 1.5)
    assert verify(plan).installed_mlu == pytest.approx(1.5)


def test_a_stored_plan_keeps_its_required_midpoints_and_its_gap():
    plan = load_plan(FIXTURES / "plan-v1-midpoints.json")
    assert (plan.routing.keeps_waypoints, plan.options.gap_given) == (True, True)


def test_version_2_of_networks_scenarios_and_sweeps(cli):
    assert load_network(FIXTURES / "network-v2.yaml").delay_ms.tolist() == [2, 2, 3, 4, 1, 1]
    experiment = load_experiment(FIXTURES / "scenario-v2.yaml")
    assert (experiment.plan.figures.max_delay_ms, experiment.events[0].b) == (4, "B#2")
    rows = cli("sweep", FIXTURES / "sweep-v2.yaml", "--workers", 1, "--json").json["rows"]
    assert [(row["links"], row["mlu"]) for row in rows] == [(2, 1), (2, 1)]
