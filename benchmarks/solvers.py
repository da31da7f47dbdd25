"""The project's own two methods against general solvers, on the same linear programs.

Times are CPU seconds of the solve alone, on one thread. A general solver is stopped once it has
taken as long as the project's method, or 3 s if that is more. ``--all`` runs every case.
"""

import multiprocessing
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import clarabel
import highspy
import numpy as np
from harness import DATA, QUICK, print_table
from oblivious_ratio import CASES, write_instance
from scipy import sparse

from steadyroute.policies import evaluate
from steadyroute.policies.model.forms.orbits import OrbitRouting
from steadyroute.policies.model.ratio import normalised
from steadyroute.policies.model.symmetry.commodities import CommodityOrbits
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.policies.model.symmetry.quotient import Quotient
from steadyroute.policies.routing.optimal.hose.first_order import Descent
from steadyroute.policies.routing.optimal.hose.flow_model import FlowModel
from steadyroute.policies.routing.optimal.hose.hose_program import HoseProgram
from steadyroute.policies.routing.optimal.hose.pendant_trees import Folding
from steadyroute.policies.routing.optimal.polyhedral.block_program import interior_optimum
from steadyroute.policies.routing.optimal.polyhedral.program import FlowProgram
from steadyroute.progress import Deadline
from steadyroute.solvers.linear import LinearProgram
from steadyroute.topologies import load_network, load_traffic
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.polyhedron import polyhedron_of

ALL = "--all" in sys.argv
LONGEST = 120
UNEVEN = ((1.0, 10.0, 100.0), True, 2, 15)
RIVALS = {
    "HiGHS interior": "ipx",
    "HiGHS simplex": "simplex",
    "HiGHS PDLP": "pdlp",
    "HiGHS HiPDLP": "hipdlp",
    "HiGHS HiPO": "hipo",
    "Clarabel": "clarabel",
}


class Case(NamedTuple):
    """``own`` returns the optimum. That of ``program`` counts in ``unit``s."""

    own: Callable[[], float]
    program: LinearProgram
    unit: float
    tolerance: float


def folded(name: str) -> tuple[Folding, FlowModel]:
    network = load_network("zoo:Abilene" if QUICK else f"{DATA}/zoo/{name}.graphml", capacity=1)
    core = Folding.of(network, Hose.of(network, 0.1))
    symmetry = Symmetry(core.network, core.hose.send, core.hose.receive)
    return core, FlowModel.of(Quotient(CommodityOrbits(symmetry)), core.hose, mirrored=True)


def hose_case(core: Folding, model: FlowModel) -> Case:
    unit = model.loads.unit
    rows, program = HoseProgram(model, Deadline()), LinearProgram("hose")
    variables = program.add_variables(rows.below.shape[1])
    program.add_matrix(program.add_rows(rows.equal.shape[0], 0, 0), variables, rows.equal)
    program.add_matrix(program.add_rows(rows.below.shape[0], upper=0), variables, rows.below)
    program.set_bounds(rows.rates, 1, 1)
    program.set_bounds(rows.utilisation, core.tree_mlu / unit, np.inf)
    program.set_cost(rows.utilisation, 1)

    def own() -> float:
        descent = Descent(model, core.tree_mlu / unit)
        descent.lower_utilisation(Deadline())
        return max(descent.bound * unit, core.tree_mlu)

    return Case(own, program, unit, 1e-7)


def ratio_case(capacities: tuple[float, ...], shared: bool, factor: float, budget: float) -> Case:
    with tempfile.TemporaryDirectory() as folder:
        write_instance(Path(folder), capacities)
        network = load_network(f"{folder}/network.graphml", shared_capacity=shared)
        traffic = load_traffic(network, f"budget:{folder}/matrix.csv,{factor},{budget}")
    return set_case(network, normalised(network, traffic))


def wide_case() -> Case:
    """Any matrix on 14 switches, with capacities drawn from 1e6 to 1e11."""
    network = load_network("sndlib:nobel-us")
    network = replace(network, capacity=10 ** np.random.default_rng(0).uniform(6, 11, network.arcs))
    return set_case(network, load_traffic(network, "any"))


def set_case(network: Network, traffic: Traffic) -> Case:
    program = FlowProgram(network, traffic)

    def own() -> float:
        return interior_optimum(network, polyhedron_of(traffic), 1.5, Deadline())[1]

    return Case(own, program, program.unit, 4e-6)


def by_highs(case: Case, solver: str) -> float | str:
    highs = case.program.loaded()
    highs.setOptionValue("run_crossover", "off")
    highs.setOptionValue("kkt_tolerance", case.tolerance)
    highs.setOptionValue("solver", solver)
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return float(highs.getObjectiveValue() * case.unit) if solved else "failed"


def by_clarabel(case: Case) -> float | str:
    highs = case.program.loaded()
    highs.ensureColwise()
    model = highs.getLp()
    entries = (model.a_matrix_.value_, model.a_matrix_.index_, model.a_matrix_.start_)
    rows = sparse.csc_array(entries, shape=(model.num_row_, model.num_col_))
    rows = sparse.vstack([rows, sparse.eye_array(model.num_col_)], format="csr")
    lower = np.append(model.row_lower_, model.col_lower_)
    upper = np.append(model.row_upper_, model.col_upper_)
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    matrix = sparse.csc_matrix(sparse.vstack([rows[equal], rows[below], -rows[above]]))
    right = np.concatenate([upper[equal], upper[below], -lower[above]])
    cones = [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(below.sum() + above.sum())]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = case.tolerance
    quadratic, cost = sparse.csc_matrix((model.num_col_,) * 2), np.array(model.col_cost_)
    found = clarabel.DefaultSolver(quadratic, cost, matrix, right, cones, settings).solve()
    return float(found.obj_val * case.unit) if "Solved" in str(found.status) else "failed"


def child(case: Case, solver: str, seconds: float, pipe: Any) -> None:
    signal.setitimer(signal.ITIMER_PROF, seconds)  # its signal ends the process
    start = time.process_time()
    if solver == "own":
        value: float | str = case.own()
    else:
        value = by_clarabel(case) if solver == "clarabel" else by_highs(case, solver)
    pipe.send((value, time.process_time() - start))


def timed(case: Case, solver: str, seconds: float) -> tuple[str, float]:
    """A cell of the table, and the time taken."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=child, args=(case, solver, seconds, theirs))
    process.start()
    process.join()
    if not ours.poll():
        stopped = process.exitcode == -signal.SIGPROF
        return f"over {seconds:.0f} s" if stopped else "crashed", seconds
    value, taken = ours.recv()
    return f"{value if isinstance(value, str) else format(value, '.6f')} in {taken:.1f} s", taken


def has(solver: str) -> bool:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    return solver == "clarabel" or highs.setOptionValue("solver", solver) == highspy.HighsStatus.kOk


def cases() -> Iterator[tuple[str, Case]]:
    backbones = ["Garr201201", "Geant2012", "Intellifiber"] if ALL else ["Geant2012"]
    for name in ["Abilene"] if QUICK else backbones * DATA.is_dir():
        yield f"First-order: {name}", hose_case(*folded(name))
    for case in [*CASES, UNEVEN] if ALL else CASES[:1] if QUICK else [*CASES[:2], UNEVEN]:
        capacities = ", ".join(f"{capacity:g}" for capacity in case[0])
        yield f"Interior point: budget, P = {case[2]}, capacities {capacities}", ratio_case(*case)
    if not QUICK:
        yield "Interior point: any, capacities 1e6 to 1e11", wide_case()


def to_the_optimum(rivals: list[str]) -> Iterator[list[object]]:
    for name, case in cases():
        case.program.loaded()
        own, seconds = timed(case, "own", LONGEST)
        yield [name, own, *(timed(case, solver, max(3, seconds))[0] for solver in rivals)]


def cut_short(name: str, seconds: float, rivals: list[str]) -> list[object]:
    """The worst case of the routing that each method holds when its time is up."""
    core, model = folded(name)
    descent = Descent(model, 0)
    descent.lower_utilisation(Deadline(seconds))
    found = [descent.flows]
    for solver in rivals:
        case = hose_case(core, model)
        case.program.loaded().setOptionValue("time_limit", seconds)
        by_highs(case, solver)
        values = np.array(case.program.loaded().getSolution().col_value)
        found.append(values[: len(model.lengths)])
    splits = (model.quotient.follow(model.spread @ flows) for flows in found)
    return [name, *(evaluate(OrbitRouting(model.quotient, s), core.hose).mlu for s in splits)]


if __name__ == "__main__":
    if os.environ.get("OMP_NUM_THREADS") != "1":  # NumPy reads it when it is imported
        os.execve(
            sys.executable, [sys.executable, *sys.argv], os.environ | {"OMP_NUM_THREADS": "1"}
        )
    present = {name: solver for name, solver in RIVALS.items() if has(solver)}
    print_table(["Method: case", "Own", *present], to_the_optimum(list(present.values())))
    if QUICK or DATA.is_dir():
        stepping = {name: solver for name, solver in present.items() if "pdlp" in solver}
        row = cut_short("Abilene" if QUICK else "Intellifiber", 4.0, list(stepping.values()))
        print_table(["MLU after 4 s", "Own", *stepping], [row])
