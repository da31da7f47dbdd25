"""The public functions take what users have, refuse the rest clearly, and say what they take."""

import importlib
import inspect
import json
import re
import subprocess
import sys

import networkx
import numpy as np
import pandas
import pytest

from steadyroute import InputError, SteadyrouteError
from steadyroute.controller import compile_plan, verify
from steadyroute.emulation import Fabric, Transfer, load_experiment, load_result
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.policies import evaluate, make_plan, reconfigure, save_plan
from steadyroute.policies.chains import find_walk
from steadyroute.policies.placement import place
from steadyroute.reports import compare, explain, replay
from steadyroute.topologies import load_network, load_traffic

from support import FIXTURES, PUBLIC, ROOT, STEADYROUTE, network_of, planned

MODULES = [importlib.import_module(name) for name in PUBLIC]
EVERYTHING = {name: getattr(module, name) for module in MODULES for name in module.__all__}
FUNCTIONS = {name: thing for name, thing in EVERYTHING.items() if inspect.isfunction(thing)}
WRONG = [None, 7, 2.5, "no such thing", b"bytes", [object()], {"a": object()}, np.ones(3), object()]
LIVE = {"iperf", "migrate", "run", "run_placement", "start_fabric", "unreachable_pairs"}


def good_arguments():
    plan, trace = (
        planned("ring:4"),
        {"clusters": 2, "size": 2, "migration_cost": 1, "algorithm": "static"},
    )
    return trace | {
        **dict.fromkeys(("network", "spec", "subject"), "ring:4"),
        **dict.fromkeys(("plan", "routing"), plan),
        "traffic": "uniform",
        "path": "plan.json",
        "source": "0",
        "target": "2",
        "via": ["1"],
        "walk": find_walk("ring:4", "0", "2", ["1"]),
        "trace": "uniform:5",
        "result": place("uniform:5", **trace),
        "fabric": object.__new__(OwnedFabric),
        "transfers": [Transfer("0", "1")],
        "moves": {},
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_wrong_type_raises_the_projects_own_error(name, tmp_path, monkeypatch):
    """A value that happens to be right may pass. Live functions are never started."""
    monkeypatch.chdir(tmp_path)
    save_plan(planned("ring:4"), "plan.json")
    function, good = FUNCTIONS[name], good_arguments()
    parameters = [
        p for p in inspect.signature(function).parameters.values() if p.kind != p.VAR_KEYWORD
    ]
    needed = {p.name: good[p.name] for p in parameters if p.default is p.empty}
    for parameter in parameters:
        with pytest.raises(InputError, match=f"{name}: {parameter.name} must be"):
            function(**needed | {parameter.name: object()})
        for wrong in WRONG[4:6] if name in LIVE else WRONG:
            try:
                function(**needed | {parameter.name: wrong})
            except SteadyrouteError:
                continue
            assert name not in LIVE and not isinstance(wrong, bytes | list), (parameter.name, wrong)


@pytest.mark.parametrize("option", ["routing", "protect", "time_limit", "midpoints", "nonsense"])
def test_a_wrong_option_raises_it_too(option):
    for wrong in (b"\xff", [object()], {"a": 1}, np.ones(3), object()):
        for function in (make_plan, compare, replay):
            with pytest.raises(InputError):
                function("ring:4", "uniform", **{option: wrong})


def test_methods_check_their_arguments():
    with pytest.raises(InputError, match="link_down: a must be text"):
        object.__new__(Fabric).link_down(0, 1)
    with pytest.raises(InputError, match="capacity must be a finite number above zero"):
        load_network("ring:4").with_capacity("0", "1", 0)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_described(name):
    described = re.findall(r"^    (\w+): \S", inspect.getdoc(FUNCTIONS[name]), re.MULTILINE)
    assert described == list(inspect.signature(FUNCTIONS[name]).parameters)


def test_a_network_may_be_a_name_a_graph_an_array_or_a_plan(tmp_path):
    ring = networkx.cycle_graph(6)
    given = ["ring:6", ring, networkx.to_numpy_array(ring), ring.to_directed(), planned("ring:6")]
    assert [make_plan(each).figures.mlu for each in given] == [2] * 5
    save_plan(planned("ring:6"), tmp_path / "plan.json")
    assert verify(tmp_path / "plan.json").ok and evaluate(str(tmp_path / "plan.json")).mlu == 2
    ring.edges[0, 1]["capacity"] = "fast"
    with pytest.raises(InputError, match=r"graph: edge \(0, 1\): the capacity"):
        load_network(ring)


def test_graphs_and_records_keep_names_and_values():
    network = load_network(network_of(("A", "B", 10, 2), ("A", "B", 5), ("B", "C", 3)), delay_ms=4)
    graph = network.to_networkx()
    assert graph["A"]["B"][0] == {"capacity": 10, "weight": 2, "delay_ms": 4}
    assert load_network(graph).records() == network.records()
    changed = network.with_capacity("B", "A#2", 7)
    assert pandas.DataFrame(changed.records())["capacity"].tolist() == [10, 7, 3]
    plan = make_plan(changed, {("A", "C"): 6})
    assert plan.to_networkx()["B"]["C"][0]["utilisation"] == 2
    assert pandas.DataFrame(plan.records())["utilisation"].max() == 2


def test_a_matrix_may_be_an_array_a_dict_or_a_table():
    network, rows = network_of(("b", "a"), ("a", "c")), [[0, 0, 3], [1, 0, 0], [0, 0, 0]]
    square = pandas.DataFrame(rows, index=list("bac"), columns=list("bac")).loc[
        list("abc"), list("cab")
    ]
    listed = pandas.DataFrame({"source": ["b", "a"], "target": ["c", "b"], "Mbps": [3, 1]})
    for given in (rows, np.array(rows), {("b", "c"): 3, ("a", "b"): 1}, square, listed):
        assert load_traffic(network, given).series[0].matrix(3).tolist() == rows
    for wrong, cause in [
        (np.eye(2), "shape"),
        (-np.ones((3, 3)), r"at \[0, 0\]"),
        ({("a", "x"): 1}, "unknown"),
    ]:
        with pytest.raises(InputError, match=cause):
            load_traffic(network, wrong)


def test_reprs_are_short():
    plan = planned("zoo:Abilene", "optimal")
    things = [
        *(
            plan,
            plan.network,
            plan.routing,
            plan.traffic,
            evaluate(plan),
            verify(plan),
            compile_plan(plan),
        ),
        *(load_traffic(plan, spec) for spec in ("gravity", "any", "box:gravity,2")),
        load_traffic(plan, "gravity").series[0],
        find_walk(plan, "Denver", "Atlanta", ["Seattle"]),
        reconfigure(plan, "gravity"),
        good_arguments()["result"],
        replay(plan, "varying:2", ["ecmp"]),
        load_result(FIXTURES / "result-v1.json"),
        load_experiment(FIXTURES / "scenario-v2.yaml"),
    ]
    assert [repr(thing) for thing in things if len(repr(thing)) > 120] == []
    assert repr(plan) == "<Plan zoo:Abilene: optimal, MLU 2.5>"
    assert pandas.DataFrame(explain(planned("ring:4"))["upgrades"]).shape == (4, 2)


def test_the_notebook_runs(tmp_path):
    cells = json.loads((ROOT / "examples" / "workbench.ipynb").read_text())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert (tmp_path / "comparison.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("ex", ["explain", "export", "exec"]),
        ("plan ring:4 --rout", ["--routing"]),
        ("compare x --routing ecmp,sm", ["ecmp,smore"]),
    ],
)
def test_the_shell_completes_commands_flags_and_routings(line, offered):
    variables = {
        "_STEADYROUTE_COMPLETE": "complete_bash",
        "COMP_WORDS": f"steadyroute {line}",
        "COMP_CWORD": str(len(line.split())),
    }
    assert subprocess.check_output([STEADYROUTE], env=variables, text=True).split() == offered
