"""Running a replay."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from steadyroute.arguments import checked
from steadyroute.documents import Json, parse
from steadyroute.errors import InputError, UnfinishedError
from steadyroute.policies.model.scaling import scaled
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.routing.optimal.matrix_flows import MatrixFlows
from steadyroute.progress import Deadline, Progress, log, said_once
from steadyroute.reports.contenders import Contender, RoutingLike, contenders, share_options
from steadyroute.reports.replays.judging import churn, judge
from steadyroute.reports.replays.players import Player, source_of
from steadyroute.reports.replays.result import Replay, summary_of
from steadyroute.reports.replays.series import ReplayOptions, Series
from steadyroute.topologies.network.loading import NetworkLike, load_network
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.loading import TrafficLike, hint_at_units, load_traffic
from steadyroute.topologies.traffic.matrices import Matrices

USUAL = ("ecmp", "optimal@hose", "smore", "optimal")


@checked
def replay(
    network: NetworkLike,
    traffic: TrafficLike,
    routings: Sequence[RoutingLike | Plan | Path] = USUAL,
    *,
    demand_unit: str | None = None,
    **options: Any,
) -> Replay:
    """Play a series of matrices. Each routing sees only a forecast, and is judged on the truth.

    Args:
        network: Anything that ``load_network`` takes.
        traffic: The series, as anything that ``load_traffic`` takes.
        routings: As for ``compare``. A name may end in ``@forecast``, ``@training`` or ``@hose``,
            which says what it is planned from.
        demand_unit: The unit of a traffic file that states none.
        options: The flags of ``replay``: ``predict``, ``noise``, ``burst``, ``interval``,
            ``train``, ``failure_rate``, and ``fail`` as a list of ``(a, b, first, last)``. Any
            other is as for ``make_plan``; ``time_limit`` is for the whole replay.

    >>> found = replay("ring:5", "varying:4", ["optimal"], predict="exact")
    >>> found.judged, round(found.rows[0]["max_ratio"], 6)
    (4, 1.0)
    """
    network = load_network(network)
    network.require_connected()
    own = parse(
        ReplayOptions, {k: options.pop(k) for k in ReplayOptions.model_fields if k in options}
    )
    common = parse(PlanOptions, options)
    named, sources = _named(network, routings)
    deadline, optimum = Deadline(common.time_limit), MatrixFlows(network)
    loaded = _series(
        network, load_traffic(network, traffic, demand_unit=demand_unit), common, optimum
    )
    options.pop("load", None)
    learners = any(source in ("training", "hose") for source in sources)
    series = Series(network, loaded, own, learners, common.seed)
    if learners and not series.trained:
        log.warning("with no training part, static routings are planned from the whole series")
    if (own.fail or own.failure_rate) and options.setdefault("protect", "ti-lfa") == "none":
        log.warning("without --protect, traffic that meets a failed link is dropped")
    if common.time_limit:
        options["time_limit"] = common.time_limit / 2 / len(named)
    share_options(network, Matrices(network.size, loaded.series[:1]), named, options)
    with said_once():
        players = [Player(network, *each, series) for each in zip(named, sources, strict=True)]
        steps = [
            record for each in _play(network, players, series, optimum, deadline) for record in each
        ]
    judged = len(steps) // len(players)
    if not judged:
        raise UnfinishedError("the time limit passed before any matrix was judged")
    rows: list[Json] = [
        {"routing": player.name, "planned_from": player.source}
        | summary_of(steps[place :: len(players)])
        for place, player in enumerate(players)
    ]
    if not (complete := judged == series.count):
        log.warning("the time limit passed after %d of %d matrices", judged, series.count)
    hint_at_units(network, traffic if isinstance(traffic, str) else "hose", rows[0]["max_mlu"])
    counts = len(loaded.series), series.trained, judged
    return Replay(network.name, series.predict, *counts, complete, rows, steps)


def _named(
    network: Network, routings: Sequence[RoutingLike | Plan | Path]
) -> tuple[list[Contender], list[str]]:
    """The routings, and what each is planned from."""
    marks = [re.fullmatch(r"(.+)@(\w+)", r) if isinstance(r, str) else None for r in routings]
    named = contenders(network, [m[1] if m else r for m, r in zip(marks, routings, strict=True)])
    sources = [
        source_of(each, mark[2] if mark else None) for each, mark in zip(named, marks, strict=True)
    ]
    for place, (each, mark) in enumerate(zip(named, marks, strict=True)):
        each.name = mark[0] if mark else each.name
        if any(other.name == each.name for other in named[:place]):
            each.name += f" ({place + 1})"
    return named, sources


def _series(
    network: Network, traffic: object, options: PlanOptions, optimum: MatrixFlows
) -> Matrices:
    """The matrices that have traffic, scaled together as ``--load`` says."""
    if not isinstance(traffic, Matrices):
        raise InputError("replay needs matrices as --traffic: a file, a folder, or varying:N")
    series = tuple(demands for demands in traffic.series if len(demands))
    if len(series) < len(traffic.series):
        log.warning("%d matrices are empty; skipped", len(traffic.series) - len(series))
    if options.load is not None:
        heaviest = max(optimum.least(demands.matrix(network.size)) for demands in series)
        series = tuple(scaled(demands, options.load / heaviest) for demands in series)
    return Matrices(network.size, series)


def _play(
    network: Network,
    players: Sequence[Player],
    series: Series,
    optimum: MatrixFlows,
    deadline: Deadline,
) -> Iterator[list[Json]]:
    """For each matrix, a record of each routing. The first plan causes no churn."""
    progress = Progress("replaying")
    for done, step in enumerate(series.steps()):
        progress.update(f"{done:,} of {series.count:,} matrices")
        least, records = optimum.least(step.truth, step.down), []
        down = [" – ".join(network.link_label(link)) for link in step.down]
        for player in players:
            before = player.shares
            player.prepare(step)
            found = judge(network, player.carried(step.down), step.truth, bool(step.down))
            found["churn"] = churn(before, player.shares, step.truth) if done else 0.0
            ratio = {"optimal_mlu": least, "ratio": found["mlu"] / least}
            records.append(
                {"matrix": step.number, "routing": player.name}
                | ratio
                | found
                | {"down": "; ".join(down)}
            )
        if deadline.passed:
            return
        yield records
