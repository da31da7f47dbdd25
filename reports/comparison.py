"""Several routings for one network and traffic, side by side."""

import copy
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from steadyroute.arguments import checked
from steadyroute.controller.verifier.loads import installed_mlu
from steadyroute.controller.verifier.sweep import verify
from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.policies.model.delays import delay_figures
from steadyroute.policies.model.objectives import OBJECTIVES
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import make_plan
from steadyroute.progress import HURRY, Progress, log, said_once
from steadyroute.reports.contenders import Contender, RoutingLike, contenders, share_options
from steadyroute.reports.sheets import Sheet, known_columns, require_sheet, save_sheet
from steadyroute.topologies.network.loading import NetworkLike, load_network
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.loading import TrafficLike, hint_at_units, load_traffic
from steadyroute.topologies.traffic.model import Traffic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUICK = 40_000
MAX_EXECUTED = 20_000_000
"""The most commodities × arcs for which a plan's rules are executed unasked: always, and under
``--max-buckets``. Without that limit, rounding adds at most a fraction of a percent at a hop."""


_TITLES = {
    "name": "routing",
    "mlu": "MLU",
    "installed_mlu": "installed",
    "failure_mlu": "after failure",
    "lost": "lost",
    "ratio": "ratio",
    "lower_bound": "bound",
    "throughput": "least throughput",
    "mean_throughput": "mean throughput",
    "gain": "gain",
    "max_delay_stretch": "delay stretch",
    "status": "status",
    "seconds": "seconds",
}


@checked
def compare(
    network: NetworkLike,
    traffic: TrafficLike = "hose",
    routings: Sequence[RoutingLike | Plan | Path] = ("ecmp", "optimal"),
    failures: int = 0,
    *,
    demand_unit: str | None = None,
    output: str | Path | None = None,
    **options: Any,
) -> list[Json]:
    """Plan several routings for the same traffic, and give a record of figures for each.

    ``gain`` is a routing's throughput over the first one's; under ``ratio``, the first one's ratio
    over its own.

    Args:
        network: Anything that ``load_network`` takes.
        traffic: Anything that ``load_traffic`` takes.
        routings: Each a name, ``NAME/METHOD``, a function of your own, a plan, or the path of one.
            A plan keeps its routing and protection, and is scored under ``traffic``.
        failures: Also executes each plan's rules with up to so many links down.
        demand_unit: The unit of a traffic file that states none.
        output: A file for the table or its plot: CSV, TeX, HTML, PDF, PNG or SVG.
        options: As for ``make_plan``. Each routing gets those that it takes.

    >>> [round(row["mlu"], 4) for row in compare("ring:6", routings=["ecmp", "optimal"])]
    [2.0, 1.5]
    """
    network = load_network(network)
    if output is not None:
        require_sheet(Path(output))
    if failures < 0:
        raise InputError(f"the number of failures must be zero or more, not {failures}")
    named = contenders(network, routings)
    loaded = load_traffic(network, traffic, demand_unit=demand_unit)
    share_options(network, loaded, named, options)
    progress = Progress("comparing")
    rows: list[Json] = []
    with said_once():
        for each in named:
            progress.update(each.name)
            start = time.monotonic()
            plan = _plan(network, copy.copy(loaded), each, options)
            seconds = round(time.monotonic() - start, 3) if each.plan is None else None
            row = plan.summary() | {"name": each.name, "method": plan.options.method}
            row |= {"seconds": seconds} | ({"routing": each.name} if each.plan else {})
            rows.append(row | installed_figures(plan) | _failure_figures(plan, failures))
    hint_at_units(network, traffic if isinstance(traffic, str) else "hose", rows[0]["mlu"])
    merits = [1 / row["ratio"] if row["ratio"] else row["throughput"] for row in rows]
    for row, merit in zip(rows, merits, strict=True):
        row["gain"] = merit / merits[0] if merits[0] else None
    if output is not None:
        save_sheet(comparison_sheet(rows, failures), Path(output))
    return rows


def _plan(network: Network, traffic: Traffic, contender: Contender, options: Json) -> Plan:
    if (given := contender.plan) is None:
        return make_plan(network, traffic, **contender.options)
    scoring = {key: options[key] for key in ("objective", "load") if key in options}
    unscored = make_plan(network, traffic, **scoring)  # this settles the traffic and the objective
    traffic, objective = unscored.traffic, unscored.options.objective
    same = traffic.to_document(network) == given.traffic.to_document(network)
    if same and objective == given.options.objective:
        solution = Solution(given.routing, given.figures.status, given.figures.lower_bound)
    else:
        log.warning("%s was planned for other traffic or another objective", contender.name)
        solution = Solution(given.routing, "heuristic")
    figures = OBJECTIVES[objective.partition(":")[0]](solution, traffic, unscored.options)
    figures = figures.model_copy(update=delay_figures(given.routing, traffic))
    own = given.options.model_copy(update={"objective": objective})
    return replace(given, traffic=traffic, figures=figures, options=own)


def comparison_sheet(rows: Sequence[Json], failures: int) -> Sheet:
    def figure() -> "Figure":
        from steadyroute.reports import charts

        after = f"worst {failures} failed links" if failures > 1 else "worst failed link"
        key = "mlu" if failures or rows[0]["ratio"] is None else "ratio"
        series = {"no failure": [row[key] for row in rows]}
        series |= {after: [row["failure_mlu"] for row in rows]} if failures else {}
        picture, (axes,) = charts.panels(1, 1, 0.9 + 0.2 * len(rows) * (0.7 + len(series)))
        charts.draw_bars(
            axes, [r["name"] + " (loses packets)" * bool(r.get("lost")) for r in rows], series
        )
        axes.set_xlabel("worst link utilisation" + " over the optimum" * (key == "ratio"))
        if failures:
            charts.add_legend(picture, axes, 2)
        return picture

    titles = {k: v for k, v in _TITLES.items() if k != "throughput" or "mean_throughput" in rows[0]}
    title, caption = f"Routings for {rows[0]['network']}", "The busiest link; less is better."
    return Sheet(
        title, _advice(rows, failures), *known_columns(rows, titles), rows, figure, caption
    )


def _advice(rows: Sequence[Json], failures: int) -> list[str]:
    """Which routing is best, in words. Of equal ones the first is named."""
    best = max(rows, key=lambda row: round(row["gain"] or 0, 4))
    figure = "ratio" if best["ratio"] else "throughput" if "mean_throughput" in best else "mlu"
    notes = [f"Best with no failure: {best['name']}, with {figure} {best[figure]:.4g}."]
    safe = [row for row in rows if failures and not row["lost"]]
    if safe:
        best = min(safe, key=lambda row: round(row["failure_mlu"] / safe[0]["failure_mlu"], 4))
        notes.append(
            f"Best after the worst failure: {best['name']}, whose mlu goes from {best['mlu']:.4g} "
            f"to {best['failure_mlu']:.4g}."
        )
    elif failures:
        notes.append("Under failures they all lose packets; --protect can prevent that.")
    return notes


def _failure_figures(plan: Plan, failures: int) -> Json:
    if not failures:
        return {}
    if not plan.protection.failures:
        log.warning("without --protect, failures lose packets, which then load no link")
    found = verify(plan, failures, seed=plan.options.seed, time_limit=plan.options.time_limit)
    keys = {
        "installed_mlu",
        "failure_mlu",
        "failure_mlu_links",
        "lost",
        "failure_sets",
        "exhaustive",
    }
    return found.model_dump(mode="json", include=keys)


def installed_figures(plan: Plan) -> Json:
    """What the rules deliver, where executing them is quick, and what ``--max-buckets`` costs."""
    if HURRY.is_set():
        log.info("the rules are left unchecked; `verify` gives installed_mlu")
        return {}
    limited = plan.options.max_buckets is not None
    if len(plan.network.terminals) ** 2 * plan.network.arcs > (MAX_EXECUTED if limited else QUICK):
        if limited:
            log.warning("mlu leaves out the loss from --max-buckets; `verify` gives installed_mlu")
        return {}
    if not limited:
        return {"installed_mlu": installed_mlu(plan)}
    executed = verify(plan, 0)
    return {
        "installed_mlu": executed.installed_mlu,
        "bucket_loss": round(1 - plan.figures.mlu / executed.installed_mlu, 9) + 0.0,
        "max_flows": executed.max_flows,
        "max_groups": executed.max_groups,
    }
