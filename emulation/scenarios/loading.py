"""From a scenario file or a plan file to an experiment that is ready to run."""

import math
import os
from collections.abc import Callable
from pathlib import Path

from steadyroute.arguments import checked
from steadyroute.arrays import Floats
from steadyroute.documents import Json, Place
from steadyroute.emulation.experiment import faults, updates
from steadyroute.emulation.experiment.circuits import Reconfigure
from steadyroute.emulation.experiment.events import Event
from steadyroute.emulation.experiment.run import MAX_DURATION
from steadyroute.emulation.scenarios.experiment import Experiment
from steadyroute.emulation.scenarios.paths import traffic_in
from steadyroute.emulation.scenarios.schema import SCENARIO_VERSION, Recipe, Scenario, Step
from steadyroute.emulation.scenarios.sections import stated
from steadyroute.emulation.scenarios.traffic_change import TrafficChange
from steadyroute.emulation.scenarios.yaml_file import YamlFile
from steadyroute.errors import InputError
from steadyroute.files import read_bytes
from steadyroute.policies.circuits.plans import static_network
from steadyroute.policies.circuits.reconfiguration import reconfigure
from steadyroute.policies.model.evaluator import evaluate, utilisation
from steadyroute.policies.plan.file import load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import make_plan, shared_out
from steadyroute.policies.plan.replanning import with_cables_for
from steadyroute.policies.routing.lookup import find_routing
from steadyroute.progress import log
from steadyroute.topologies.network.mistaken import explained_if_network
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.loading import load_traffic
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic

MAX_GROWTH = 10
"""Rates are set for the opening traffic. Far heavier traffic would only flood the machine."""
_LINK_FAULTS: dict[str, Callable[[float, str, str], Event]] = {
    "fail": faults.LinkDown,
    "silence": faults.SilentLoss,
    "flap": faults.Flap,
    "repair": faults.LinkUp,
}
_SWITCH_FAULTS = {"fail_switch": faults.SwitchDown, "repair_switch": faults.SwitchUp}


@checked
def load_experiment(
    path: str | Path,
    *,
    offer: str | None = None,
    seed: int | None = None,
    demand_unit: str | None = None,
    routing: str | None = None,
) -> Experiment:
    """Read a scenario and make its plans, or read a plan. The content tells which it is.

    Args:
        path: The file.
        offer: The traffic to offer, in place of the file's own.
        seed: Replaces the scenario's.
        demand_unit: The unit of traffic files that state none, in place of the scenario's.
        routing: Which one to take, if the scenario lists several ``routings``.
    """
    if _is_scenario(Path(path)):
        return _Loader(Path(path), seed, demand_unit, routing).experiment(offer)
    if routing:
        raise InputError(f"{path}: a plan has its routing already")
    plan = load_plan(path)
    if demand_unit and not offer:
        log.warning("the demand unit is ignored: without --traffic, the plan's own is offered")
    offered = load_traffic(plan.network, offer, demand_unit=demand_unit) if offer else None
    return Experiment(plan, offered, seed=seed or 0)


def routings_of(path: Path) -> list[str]:
    """The ``routings`` that a scenario lists. Any other file has none."""
    return (_read(path)[1].routings or []) if _is_scenario(path) else []


def _read(path: Path) -> tuple[YamlFile, Scenario]:
    with explained_if_network(path):
        file = YamlFile(path)
        return file, file.parse(Scenario, "scenario", SCENARIO_VERSION)


def _is_scenario(path: Path) -> bool:
    """JSON is a plan unless it says otherwise, so that a damaged plan is reported as one."""
    if not os.path.isfile(path):  # noqa: PTH113 (never raises); a pipe can be read only once
        return False
    content = read_bytes(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if content[:1] in (b"{", b""):
        return b"steadyroute-scenario" in content and b'"steadyroute-plan"' not in content
    return True


class _Loader:
    """Makes the plans and events of one scenario, in the order of its timeline."""

    def __init__(
        self, path: Path, seed: int | None, demand_unit: str | None, routing: str | None
    ) -> None:
        self._file, scenario = _read(path)
        if (routing or scenario.routings) and routing not in (scenario.routings or ()):
            listed = ", ".join(scenario.routings or ["none"])
            raise InputError(f"{path}: choose one of the scenario's routings, which are: {listed}")
        self._folder = path.parent
        self._network: Network  # what each plan is made for
        given = {"seed": seed, "demand_unit": demand_unit, "routing": routing}
        self._scenario = scenario.model_copy(
            update={key: value for key, value in given.items() if value is not None}
        )

    def experiment(self, offer: str | None) -> Experiment:
        scenario = self._scenario
        for number, step in enumerate(scenario.timeline):
            if scenario.duration is not None and step.at >= scenario.duration:
                place = self._file.where("timeline", number, "at")
                raise InputError(f"{place}: {step.at:g} s is not within the duration")
        first = self._first_plan()
        offered = None
        if offer:
            offered = load_traffic(first.network, offer, demand_unit=scenario.demand_unit)
            scenario = self._scenario = scenario.model_copy(update={"offer": offer})
        elif scenario.offer:
            offered = self._traffic(first.network, scenario.offer, ("offer",))
        fabric = stated(scenario.fabric)
        if fabric.get("event_log"):
            fabric["event_log"] = self._folder / fabric["event_log"]
        return Experiment(
            first,
            offered,
            events=self._events(first, offered or first.traffic),
            duration=scenario.duration,
            iperf_seconds=scenario.iperf_seconds,
            seed=scenario.seed,
            fabric=fabric,
            expectations=scenario.expect,
            scenario=scenario.model_dump(mode="json", exclude_unset=True),
        )

    def _first_plan(self) -> Plan:
        scenario = self._scenario
        if scenario.plan:
            with self._file.at("plan"):
                plan = load_plan(self._folder / scenario.plan)
            self._network = static_network(plan)
            return plan
        with self._file.at("network"):
            network = scenario.load(str(scenario.network), self._folder)
            network.require_connected()
        for number, step in enumerate(scenario.timeline):  # a typo should not cost a long solve
            (action,) = step.actions
            with self._file.at("timeline", number, action):
                for switch in getattr(step, action) if action in _LINK_FAULTS else ():
                    network.names.split(switch)
        traffic = self._traffic(network, scenario.traffic or "hose", ("traffic",))
        self._network = network
        return self._make(scenario, traffic, (), protect="none")

    def _next_plan(self, recipe: Recipe, first: Plan, place: Place) -> Plan:
        """Traffic, protection and hosts that the recipe leaves out are those of the first plan."""
        if recipe.plan:
            with self._file.at(*place):
                return load_plan(self._folder / recipe.plan)
        traffic = first.traffic
        if spec := recipe.traffic or self._scenario.traffic:
            traffic = self._traffic(self._network, spec, (*place, "traffic"))
        kept = first.options.model_dump(include={"protect", "hosts_per_switch", "load"})
        if recipe.traffic:
            del kept["load"]
        return self._make(recipe, traffic, place, **kept)

    def _make(self, recipe: Recipe, traffic: Traffic, place: Place, **defaults: object) -> Plan:
        options: Json = {"seed": self._scenario.seed} | defaults | stated(recipe.options)
        if recipe.protection:
            options["protect"] = recipe.protection
        if recipe.circuits:
            with self._file.at(*place, "circuits"):
                chosen = reconfigure(self._network, traffic, **stated(recipe.circuits))
                return chosen.plan(**options)
        routing = recipe.routing or "ecmp"
        log.info("planning %s for %s", routing, self._network.name)
        listed = (self._scenario.routings or []) if recipe is self._scenario else []
        with self._file.at(
            *(("routings", listed.index(routing)) if listed else (*place, "routing"))
        ):
            options["routing"] = find_routing(routing, self._folder)
            if listed:
                options = self._shared_out(traffic, options, listed)
            return make_plan(self._network, traffic, **options)

    def _shared_out(self, traffic: Traffic, options: Json, routings: list[str]) -> Json:
        each = [options | {"routing": find_routing(name, self._folder)} for name in routings]
        return shared_out(self._network, traffic, each)[routings.index(options["routing"].name)]

    def _traffic(self, network: Network, spec: str, place: Place) -> Traffic:
        with self._file.at(*place):
            unit = self._scenario.demand_unit
            return load_traffic(network, traffic_in(self._folder, spec), demand_unit=unit)

    def _events(self, first: Plan, offered: Traffic) -> list[Event]:
        plan = wired = first
        events: list[Event] = []
        matrix = evaluate(first.routing, offered).matrix
        opening = first.routing.loads(matrix)
        name = self._scenario.offer or self._scenario.traffic or "as planned"
        for number, step in sorted(enumerate(self._scenario.timeline), key=lambda s: s[1].at):
            (action,) = step.actions
            place = ("timeline", number, action)
            if recipe := step.switch_to or step.reconfigure:
                if step.reconfigure and not (recipe.circuits or recipe.routing):
                    recipe = recipe.model_copy(update={"circuits": self._scenario.circuits})
                plan = self._next_plan(recipe, first, place)
            if step.traffic and step.every:
                series = self._traffic(plan.network, step.traffic, place)
                with self._file.at(*place):
                    played = _played(step, series, plan, opening.sum(), self._scenario.duration)
                events += played
                name, matrix = played[-1].name, played[-1].matrix
                continue
            if step.traffic:
                name = step.traffic
                matrix = evaluate(plan.routing, self._traffic(plan.network, name, place)).matrix
            with self._file.at(*place):
                event: Event
                if action == "traffic":
                    event = _traffic_change(step, name, matrix, plan, float(opening.sum()))
                else:
                    event = _event(step, plan)
                wired = with_cables_for(wired, event.plans)
                event.check(wired)
            events.append(event)
        return events


def _event(step: Step, plan: Plan) -> Event:
    (action,) = step.actions
    if action in _LINK_FAULTS:
        return _LINK_FAULTS[action](step.at, *getattr(step, action))
    if action in _SWITCH_FAULTS:
        return _SWITCH_FAULTS[action](step.at, getattr(step, action))
    if step.reconfigure:
        return Reconfigure(step.at, plan)
    if step.controller:
        kill = step.controller == "kill"
        return (updates.KillController if kill else updates.StartController)(step.at)
    return updates.SwitchTo(step.at, plan)


def _played(
    step: Step, traffic: Traffic, plan: Plan, opening_load: float, duration: float | None
) -> list[TrafficChange]:
    """A change for each matrix of a series that starts within the run."""
    assert step.every
    if not isinstance(traffic, Matrices):
        raise InputError("every plays a series of matrices, and this is a set of them")
    count = min(len(traffic.series), math.ceil(((duration or MAX_DURATION) - step.at) / step.every))
    if count < len(traffic.series):
        log.warning("the run has time for %d of the %d matrices", count, len(traffic.series))
    return [
        _traffic_change(
            step.model_copy(update={"at": step.at + place * step.every}),
            f"{step.traffic}, matrix {place + 1}",
            demands.matrix(traffic.size),
            plan,
            opening_load,
        )
        for place, demands in enumerate(traffic.series[:count])
    ]


def _traffic_change(
    step: Step, name: str, matrix: Floats, plan: Plan, opening_load: float
) -> TrafficChange:
    if step.scale is not None:
        matrix, name = matrix * step.scale, f"{name} × {step.scale:g}"
    loads = plan.routing.loads(matrix)
    growth = loads.sum() / opening_load
    if not growth <= MAX_GROWTH:
        raise InputError(
            f"this loads the network {growth:.3g} times as much as the opening traffic, and the "
            f"limit is {MAX_GROWTH}; give a smaller scale, or open with the heavier traffic"
        )
    return TrafficChange(step.at, matrix, name, float(utilisation(plan.network, loads).max()))
