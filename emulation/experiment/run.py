"""A whole run: start the fabric, check it, measure it, and take it down."""

import functools
import math
import platform
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from steadyroute.arguments import checked
from steadyroute.arrays import Floats
from steadyroute.controller.settings import framework_name
from steadyroute.controller.verifier.loads import InstalledLoads, installed_mlu
from steadyroute.documents import Json
from steadyroute.emulation import ovs
from steadyroute.emulation.experiment.events import Aftermath, Event, Stage
from steadyroute.emulation.experiment.result import (
    ArcFigures,
    FailureReport,
    RunResult,
    save_result,
)
from steadyroute.emulation.experiment.throughput import Throughput, largest_demands
from steadyroute.emulation.experiment.timeline import Timeline
from steadyroute.emulation.fabric import PLAN_FILE
from steadyroute.emulation.measure.busiest import NARROW
from steadyroute.emulation.measure.load import offering
from steadyroute.emulation.measure.rates import (
    calm_scale,
    forwarding_budget,
    link_rate,
    traffic_scale,
)
from steadyroute.emulation.measure.reachability import unreachable_pairs
from steadyroute.emulation.measure.round_trips import round_trip
from steadyroute.emulation.options import require_runnable
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.emulation.startup import start_fabric
from steadyroute.errors import InputError
from steadyroute.files import make_directory
from steadyroute.policies.model.evaluator import evaluate, utilisation
from steadyroute.policies.plan.file import PlanLike, load_plan, save_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.replanning import with_cables_for
from steadyroute.progress import log
from steadyroute.specs import number
from steadyroute.topologies.network.names import Way
from steadyroute.topologies.traffic.loading import TrafficLike, load_traffic
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.version import __version__

MAX_DURATION = 3600
BFD_MS = 10
_ROUND_TRIPS = 6
_LATE_SENDER = 0.5
_AFTER_CHANGE = 0.3
_LONG_OUTAGE_MS, _SATURATED = 50, 0.9
_WIDE = 1.2 * NARROW


@checked
def run(
    plan: PlanLike,
    *,
    duration: float | None = None,
    events: Sequence[Event] = (),
    traffic: TrafficLike | None = None,
    iperf_seconds: float = 2,
    seed: int = 0,
    output: str | Path | None = None,
    scenario: Json | None = None,
    **fabric_options: Any,
) -> RunResult:
    """Measure a plan on real packets. It needs root.

    Args:
        plan: A plan, or the path of one.
        duration: Seconds; by default 3 past the last event.
        events: What happens meanwhile, such as ``LinkDown``.
        traffic: Its worst matrix is offered; by default that of the plan's own traffic.
        iperf_seconds: The length of each throughput test. 0 skips them.
        seed: For the timing and the ports of the offered packets.
        output: A folder. The result is written there as it grows, so a run that is cut short keeps
            what it measured.
        scenario: A description to store with the result.
        fabric_options: As for ``start_fabric``.
    """
    plan = load_plan(plan)
    offered = load_traffic(plan.network, plan.traffic if traffic is None else traffic)
    plan = with_cables_for(plan, [later for event in events for later in event.plans])
    duration = _check_timeline(plan, events, duration)
    number(iperf_seconds, "the iperf time", allow_zero=True)
    if any(event.needs_bfd for event in events) and not fabric_options.get("bfd_ms"):
        fabric_options["bfd_ms"] = BFD_MS
    link_mbps = require_runnable(plan, fabric_options).link_mbps
    measurement = _Measurement(plan, offered, seed, output)
    measurement.result.scenario = scenario
    try:
        with start_fabric(plan, **fabric_options | {"link_mbps": None}) as fabric:
            for event in events:
                event.prepare(fabric)
            fabric.settle()
            measurement.check_and_shape(fabric, link_mbps)
            measurement.between_pairs(fabric, iperf_seconds)
            measurement.timeline(fabric, events, duration, bool(fabric_options.get("adapt")))
        measurement.result.complete = True
    finally:
        measurement.save()
    for figure, cause in measurement.result.limits.items():
        log.warning("%s: %s", figure, cause)
    return measurement.result


def _check_timeline(plan: Plan, events: Sequence[Event], duration: float | None) -> float:
    for event in events:
        number(event.at, "an event's time", allow_zero=True)
        event.check(plan)
    last = max((event.at for event in events), default=0)
    duration = number(last + 3 if duration is None else duration, "--duration")
    if duration > MAX_DURATION:
        raise InputError(f"--duration may be {MAX_DURATION:,} s at most")
    if last >= duration:
        raise InputError(
            f"an event at {last:g} s is not within the run's --duration of {duration:g} s"
        )
    return duration


def _never_recovered(failure: FailureReport, protection: str) -> str:
    place = " – ".join(failure.link or [str(failure.switch)])
    advice = "plan with --protect ti-lfa, so that switches go round a failure"
    if protection != "none":
        advice = f"no path was left, or {protection} does not cover this failure; see `verify`"
    return f"traffic never recovered from the failure of {place} at {failure.at:g} s; {advice}"


class _Measurement:
    """The phases of a run, and the result that they fill in."""

    def __init__(self, plan: Plan, traffic: Traffic, seed: int, output: str | Path | None) -> None:
        self._began = time.monotonic()
        self._network = network = plan.network
        self._output = None if output is None else Path(output)
        if self._output:
            make_directory(self._output)
            save_plan(plan, self._output / PLAN_FILE)
        worst = evaluate(plan.routing, traffic)
        self._matrix = worst.matrix
        figures = plan.figures.model_copy(update={"mlu": worst.mlu})
        self._loads = plan.routing.loads(self._matrix)
        self._planned = utilisation(network, self._loads)
        self._rules = functools.cache(InstalledLoads)
        self._installed = utilisation(network, self._rules(plan).under(self._matrix))
        self._link_mbps = self._saved = 0.0
        self.result = RunResult(
            network=network.name,
            routing=plan.options.routing,
            protection=plan.options.protect,
            seed=seed,
            versions={
                "steadyroute": __version__,
                "python": platform.python_version(),
                "linux": platform.release(),
                "mininet": metadata.version("mininet"),
                framework_name(): metadata.version(
                    metadata.packages_distributions()[framework_name()][0]
                ),
            },
            predicted_mlu=float(self._planned.max()),
            installed_mlu=installed_mlu(replace(plan, traffic=traffic, figures=figures)),
        )

    def save(self, at_most_every: float = 0) -> None:
        started = self.result.datapath is not None
        if self._output and started and time.monotonic() - self._saved >= at_most_every:
            save_result(self.result, self._output)
            self._saved = time.monotonic()

    def check_and_shape(self, fabric: OwnedFabric, link_mbps: float | None) -> None:
        result = self.result
        result.datapath, result.switch_processes = fabric.datapath, len(fabric.homes.all)
        result.versions["openvswitch"] = ovs.control(fabric.sandbox, "version").split()[3]
        log.info("checking all pairs of hosts")
        unreachable = unreachable_pairs(fabric)
        result.unreachable_pairs = len(unreachable)
        for source, target in unreachable[:5]:
            log.warning("%s cannot reach %s", source, target)
        self._link_mbps = link_mbps or link_rate(fabric, self._matrix)
        result.link_mbps = self._link_mbps
        fabric.shape(self._link_mbps)
        self.save()

    def between_pairs(self, fabric: OwnedFabric, iperf_seconds: float) -> None:
        """Round trips where links have delays, and throughput, for the largest demands."""
        if fabric.delays_ms and self._network.has_delays:
            log.info("measuring round trips")
            names = self._network.switches
            pairs = largest_demands(self._matrix)[:_ROUND_TRIPS]
            self.result.round_trips = [round_trip(fabric, names[s], names[t]) for s, t in pairs]
        if iperf_seconds:
            throughput = Throughput(fabric, self._matrix, self.result)
            throughput.over_tcp(iperf_seconds)
            self.save()
            throughput.at_most(iperf_seconds)
        self.save()

    def timeline(
        self, fabric: OwnedFabric, events: Sequence[Event], duration: float, adapts: bool
    ) -> None:
        """Offer the matrix, count, and play the events."""
        result = self.result
        failures = {frozenset(event.fails(fabric.plan)) for event in events}
        peak = max((self._mlu(fabric.plan, self._matrix, down) for down in failures), default=0)
        rates = self._link_mbps, forwarding_budget(fabric)
        scale = traffic_scale(self._network, self._loads, *rates, failure_mlu=peak)
        log.info("warming up: offering %.1f Mbit/s", self._matrix.sum() * scale)
        with offering(fabric, duration + 600, result.seed) as load:
            stage = Stage(fabric, result, load, scale, duration, start=math.inf, adapts=adapts)
            timeline = Timeline(stage, events)

            def record() -> None:
                per_unit = stage.mbps_per_unit * self._network.capacity.min()
                result.traffic_scale = float(per_unit / self._link_mbps)
                self._record_links(timeline)
                self.save(at_most_every=2 + len(result.samples) / 200)

            calm = calm_scale(fabric, self._matrix, self._loads)
            kept_up = timeline.warm_up(self._matrix, calm, time.monotonic() - self._began, record)
            timeline.play(record)
        if len(closing := timeline.closing()) > 2:
            result.final_mlu = timeline.busiest(closing).value
        for aftermath in stage.aftermaths:
            self._record_failure(aftermath, timeline)
        for place, change in enumerate(result.traffic_changes):
            if len(since := timeline.calm_from(change.at + _AFTER_CHANGE)) > 2:
                settled = timeline.busiest(since[-max(3, len(since) // 4) :]).value
                result.traffic_changes[place] = change.model_copy(update={"measured_mlu": settled})
        self._record_limits(timeline, kept_up and load.lag < _LATE_SENDER)

    def _record_limits(self, timeline: Timeline, kept_up: bool) -> None:
        result, opening = self.result, timeline.opening()
        estimate = timeline.busiest(opening)
        if not (result.unreachable_pairs or (kept_up and timeline.keeps_up(opening))):
            result.limit_by_cpu("measured_mlu", "the offered traffic was late, or not all carried")
        elif estimate.high - estimate.low > _WIDE * estimate.value:
            seconds = opening[-1].time - opening[0].time
            result.limits["measured_mlu"] = (
                f"its interval is still wide after {seconds:.0f} s of counting, since the links "
                "carry few packets; leave more time before the first event"
            )
        for failure in result.failures:
            if not failure.recovered:
                result.limits["recovered"] = _never_recovered(failure, result.protection)
            if failure.outage_ms > _LONG_OUTAGE_MS and timeline.cpu_at(failure.at) > _SATURATED:
                result.limit_by_cpu("outage_ms", f"all cores were busy at {failure.at:g} s")

    def _mlu(self, plan: Plan, matrix: Floats, down: frozenset[Way]) -> float:
        return float(utilisation(plan.network, self._rules(plan).under(matrix, down)).max())

    def _record_failure(self, aftermath: Aftermath, timeline: Timeline) -> None:
        report, since, *_ = aftermath
        figures = {"predicted_mlu": self._mlu(aftermath.plan, aftermath.matrix, aftermath.down)}
        if len(calm := timeline.calm_from(since)) > 2:
            figures["measured_mlu"] = timeline.busiest(calm).value
        place = [other is report for other in self.result.failures].index(True)
        self.result.failures[place] = report.model_copy(update=figures)

    def _record_links(self, timeline: Timeline) -> None:
        opening = timeline.opening()
        measured, (value, low, high, _) = (
            timeline.utilisation(opening[0], opening[-1]),
            timeline.busiest(opening),
        )
        self.result.measured_mlu, self.result.measured_mlu_interval = value, (low, high)
        columns = zip(
            self._planned.tolist(), self._installed.tolist(), measured.tolist(), strict=True
        )
        self.result.links = [
            ArcFigures(**way._asdict(), planned=planned, installed=installed, measured=value)
            for way, (planned, installed, value) in zip(self._network.ways, columns, strict=True)
        ]
