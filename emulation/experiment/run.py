"""A whole run: start the fabric, check it, measure it, and take it down."""

import functools
import platform
import time
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.controller.settings import framework_name
from steadyroute.controller.verifier.loads import InstalledLoads
from steadyroute.documents import Json
from steadyroute.emulation import ovs
from steadyroute.emulation.experiment.events import PREPARATION, Aftermath, Event, Stage
from steadyroute.emulation.experiment.result import (
    ArcFigures,
    PairThroughput,
    RunResult,
    save_result,
)
from steadyroute.emulation.experiment.timeline import SAMPLE_SECONDS, Timeline
from steadyroute.emulation.fabric import PLAN_FILE
from steadyroute.emulation.measure.iperf import Transfer, iperf
from steadyroute.emulation.measure.load import offering
from steadyroute.emulation.measure.rates import forwarding_capacity, link_rate, traffic_scale
from steadyroute.emulation.measure.reachability import unreachable_pairs
from steadyroute.emulation.options import require_runnable
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.emulation.startup import start_fabric
from steadyroute.errors import InputError
from steadyroute.files import make_directory
from steadyroute.policies.model.evaluator import evaluate, utilisation
from steadyroute.policies.plan.file import save_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.replanning import with_cables_for
from steadyroute.progress import log
from steadyroute.specs import number
from steadyroute.topologies.network.names import Way
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.version import __version__

MAX_DURATION = 3600
BFD_MS = 10
IPERF_PAIRS = 32
_SETTLING = 0.3


def run(
    plan: Plan,
    *,
    duration: float | None = None,
    events: Sequence[Event] = (),
    traffic: Traffic | None = None,
    iperf_seconds: float = 2,
    seed: int = 0,
    output: str | Path | None = None,
    scenario: Json | None = None,
    **fabric_options: Any,
) -> RunResult:
    """Measure a plan on real packets, under the worst matrix of ``traffic`` or of its own.

    ``duration`` defaults to 3 s past the last event. With ``output``, the result is written to that
    folder as it grows, so a run that is cut short keeps what it measured. Further keyword
    arguments go to ``start_fabric``.
    """
    plan = with_cables_for(plan, [later for event in events for later in event.plans])
    duration = _check_timeline(plan, events, duration)
    number(iperf_seconds, "the iperf time", allow_zero=True)
    if any(event.needs_bfd for event in events) and not fabric_options.get("bfd_ms"):
        fabric_options["bfd_ms"] = BFD_MS
    if any(event.plans for event in events):  # a later plan may split flows, which needs it
        fabric_options.setdefault("datapath", "user")
    link_mbps = require_runnable(plan, fabric_options).link_mbps
    measurement = _Measurement(plan, traffic or plan.traffic, seed, output)
    measurement.result.scenario = scenario
    try:
        with start_fabric(plan, **fabric_options | {"link_mbps": None}) as fabric:
            for event in events:
                event.prepare(fabric)
            fabric.settle()
            measurement.check_and_shape(fabric, link_mbps)
            if iperf_seconds:
                measurement.throughput(fabric, iperf_seconds)
            measurement.timeline(fabric, events, duration)
        measurement.result.complete = True
    finally:
        measurement.save()
    if measurement.result.cpu_limited:
        log.warning("the CPU limited this run, not the links; try a lower --link-mbps")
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


class _Measurement:
    """The phases of a run, and the result that they fill in."""

    def __init__(self, plan: Plan, traffic: Traffic, seed: int, output: str | Path | None) -> None:
        self._network = network = plan.network
        self._output = None if output is None else Path(output)
        if self._output:
            make_directory(self._output)
            save_plan(plan, self._output / PLAN_FILE)
        self._matrix = evaluate(plan.routing, traffic).matrix
        self._loads = plan.routing.loads(self._matrix)
        self._planned = utilisation(network, self._loads)
        self._rules = functools.cache(InstalledLoads)
        self._installed = utilisation(network, self._rules(plan).under(self._matrix))
        self._capacity_mbps = self._link_mbps = self._saved = 0.0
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
            installed_mlu=float(self._installed.max()),
        )

    def save(self, at_most_every: float = 0) -> None:
        started = self.result.datapath is not None
        if self._output and started and time.monotonic() - self._saved >= at_most_every:
            save_result(self.result, self._output)
            self._saved = time.monotonic()

    def check_and_shape(self, fabric: OwnedFabric, link_mbps: float | None) -> None:
        result = self.result
        result.datapath = fabric.datapath
        result.versions["openvswitch"] = ovs.control(fabric.sandbox, "version").split()[3]
        log.info("checking all pairs of hosts")
        unreachable = unreachable_pairs(fabric)
        result.unreachable_pairs = len(unreachable)
        for source, target in unreachable[:5]:
            log.warning("%s cannot reach %s", source, target)
        self._capacity_mbps = forwarding_capacity(fabric)
        self._link_mbps = link_mbps or link_rate(self._network, self._matrix, self._capacity_mbps)
        result.link_mbps = self._link_mbps
        fabric.shape(self._link_mbps)
        self.save()

    def throughput(self, fabric: OwnedFabric, seconds: float) -> None:
        """Offer the largest demands over TCP, scaled until the plan's busiest link is full."""
        log.info("measuring throughput with iperf, on links of %g Mbit/s", self._link_mbps)
        network, names = self._network, self._network.switches
        largest = np.argsort(-self._matrix, axis=None, kind="stable")[:IPERF_PAIRS]
        largest = largest[self._matrix.flat[largest] > 0]
        pairs = [divmod(int(pair), network.size) for pair in largest]
        shares, volumes = fabric.plan.routing.shares_of(pairs), self._matrix.flat[largest]
        full = (
            self._link_mbps / network.capacity.min() / utilisation(network, volumes @ shares).max()
        )
        demands = (volumes * full).tolist()
        transfers = [
            Transfer(names[s], names[t], d) for (s, t), d in zip(pairs, demands, strict=True)
        ]
        rates = iperf(fabric, transfers, seconds)
        self.result.pairs = [
            PairThroughput(source=t.source, target=t.target, demand_mbps=demand, mbps=mbps)
            for t, demand, mbps in zip(transfers, demands, rates, strict=True)
        ]
        self.result.predicted_throughput_mbps = sum(demands)
        self.result.throughput_mbps = sum(rates)
        forwarded = (np.array(rates) @ shares).sum()
        self.result.cpu_limited |= bool(forwarded > 0.6 * self._capacity_mbps)
        self.save()

    def timeline(self, fabric: OwnedFabric, events: Sequence[Event], duration: float) -> None:
        """Offer the matrix, count, and play the events. A lead-in ensures a long enough count."""
        result = self.result
        failures = {frozenset(event.fails(fabric.plan)) for event in events}
        peak = max((self._mlu(fabric.plan, self._matrix, down) for down in failures), default=0)
        rates = self._link_mbps, self._capacity_mbps
        scale = traffic_scale(self._network, self._loads, *rates, failure_mlu=peak)
        result.traffic_scale = scale.mbps_per_unit * self._network.capacity.min() / self._link_mbps
        calm = min((event.at - PREPARATION - SAMPLE_SECONDS for event in events), default=duration)
        lead_in = max(0.0, scale.seconds - calm)
        log.info(
            "offering %.1f Mbit/s for %.0f s",
            self._matrix.sum() * scale.mbps_per_unit,
            lead_in + duration,
        )
        if fabric.datapath == "user":
            ovs.use_flow_cache(fabric.sandbox, False)
        with offering(fabric, lead_in + duration + 600, result.seed) as load:
            start = time.monotonic() + _SETTLING + lead_in
            stage = Stage(fabric, result, load, scale.mbps_per_unit, duration, start)
            stage.offer(self._matrix)
            time.sleep(_SETTLING)
            timeline = Timeline(stage, events)

            def record() -> None:
                if len(opening := timeline.opening()) > 1:
                    self._record_links(timeline.utilisation(opening[0], opening[-1]))
                self.save(at_most_every=2 + len(result.samples) / 200)

            timeline.play(record)
        if len(closing := timeline.closing()) > 2:
            result.final_mlu = float(timeline.utilisation(closing[0], closing[-1]).max())
        for aftermath in stage.aftermaths:
            self._record_failure(aftermath, timeline)
        calm_samples = result.samples[: len(timeline.opening()) - 1]
        delivered = sum(sample.delivered_mbps for sample in calm_samples)
        starved = delivered < 0.95 * sum(sample.offered_mbps for sample in calm_samples)
        result.cpu_limited |= (starved and not result.unreachable_pairs) or load.lag > 0.5

    def _mlu(self, plan: Plan, matrix: Floats, down: frozenset[Way]) -> float:
        return float(utilisation(plan.network, self._rules(plan).under(matrix, down)).max())

    def _record_failure(self, aftermath: Aftermath, timeline: Timeline) -> None:
        report, since, *_ = aftermath
        figures = {"predicted_mlu": self._mlu(aftermath.plan, aftermath.matrix, aftermath.down)}
        if len(calm := timeline.calm_from(since)) > 2:
            figures["measured_mlu"] = float(timeline.utilisation(calm[0], calm[-1]).max())
        place = [other is report for other in self.result.failures].index(True)
        self.result.failures[place] = report.model_copy(update=figures)

    def _record_links(self, measured: Floats) -> None:
        self.result.measured_mlu = float(measured.max())
        columns = zip(
            self._planned.tolist(), self._installed.tolist(), measured.tolist(), strict=True
        )
        self.result.links = [
            ArcFigures(**way._asdict(), planned=planned, installed=installed, measured=value)
            for way, (planned, installed, value) in zip(self._network.ways, columns, strict=True)
        ]
