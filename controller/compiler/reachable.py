"""The label entries and repairs that a packet can reach. Only those are installed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from steadyroute.policies.labels import MAX_STACK, Case, Label, Replace, Stack, fit
from steadyroute.policies.plan import Plan
from steadyroute.policies.protection.scheme import Repair
from steadyroute.progress import Progress

_Arrival: TypeAlias = tuple[int, Stack]
_Departure: TypeAlias = tuple[int, int, Stack]


@dataclass
class SwitchEntries:
    """What one switch must know, in terms of labels."""

    cases: dict[Label, Sequence[Case]] = field(default_factory=dict)
    pops: set[tuple[Label, bool]] = field(default_factory=set)
    """The labels that end here, and whether they are then the bottom label."""
    repairs: dict[tuple[Label, bool, int], Repair | None] = field(default_factory=dict)
    """By top label, whether it is the bottom label, and the neighbour that is cut off."""


def ingress_stacks(plan: Plan, source: int, target: int) -> list[tuple[Stack, float]]:
    """The routing's stacks for a commodity, folded to leave the protection its room."""
    room = plan.protection.route_room
    return [(fit(stack, room), share) for stack, share in plan.routing.stacks(source, target)]


def reachable_entries(plan: Plan, switches: Iterable[int]) -> dict[int, SwitchEntries]:
    """The entries of the given switches, or of all where one switch cannot be worked out alone."""
    routing = plan.routing
    entries = {}
    for switch in switches:
        labels = None if plan.protection.failures else routing.labels_at(switch)
        if labels is None:
            return _Search(plan).run()
        cases = {label: label.cases(routing, switch) for label in labels}
        entries[switch] = SwitchEntries(cases, {(x, True) for x in cases if x.end == switch})
    return entries


class _Search:
    """Follows every packet: first with no failure, then past one more failure in each round."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._entries = {switch: SwitchEntries() for switch in range(plan.network.size)}
        self._seen: set[_Arrival] = set()
        self._progress = Progress("compiling")

    def run(self) -> dict[int, SwitchEntries]:
        plan = self._plan
        departures = self._follow(
            (source, stack)
            for source, target in plan.network.commodities
            for stack, _ in ingress_stacks(plan, source, target)
        )
        for _ in range(plan.protection.failures):
            repaired = self._repair(departures)
            departures = repaired | self._follow((to, stack) for _, to, stack in repaired)
        return self._entries

    def _follow(self, arrivals: Iterable[_Arrival]) -> dict[_Departure, None]:
        """Forward packets to their ends, and list the link crossings not seen before."""
        departures: dict[_Departure, None] = {}
        waiting = list(arrivals)
        while waiting:
            arrival = waiting.pop()
            switch, stack = arrival
            if arrival in self._seen or not stack:
                continue
            if len(stack) > MAX_STACK:
                raise AssertionError(f"{self._plan.options.protect} overfills the stack: {stack}")
            self._seen.add(arrival)
            self._progress.update(f"{len(self._seen):,} packet states")
            entries, top, below = self._entries[switch], stack[0], stack[1:]
            if top not in entries.cases:
                entries.cases[top] = top.cases(self._plan.routing, switch)
            for step in dict.fromkeys(case.step for case in entries.cases[top]):
                if isinstance(step, Replace):
                    waiting.append((switch, step.stack + below))
                    if not step.stack:
                        entries.pops.add((top, not below))
                else:
                    sent = stack if step.swap is None else (step.swap, *below)
                    for neighbour, _ in step.split:
                        departures[switch, neighbour, sent] = None
                        waiting.append((neighbour, sent))
        return departures

    def _repair(self, departures: Iterable[_Departure]) -> dict[_Departure, None]:
        """Fail each crossing, and list the crossings that its repair makes instead."""
        protection = self._plan.protection
        repaired: dict[_Departure, None] = {}
        for switch, neighbour, stack in departures:
            top, below = (stack[-1], ()) if protection.flushes else (stack[0], stack[1:])
            repairs = self._entries[switch].repairs
            key = (top, not below, neighbour)
            if key not in repairs:
                repairs[key] = protection.repair(switch, neighbour, top, not below)
                self._progress.update(f"repairs for {len(repaired):,} cases")
            if repair := repairs[key]:
                repaired[switch, repair.neighbour, repair.stack + below] = None
        return repaired
