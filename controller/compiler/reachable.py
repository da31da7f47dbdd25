"""The label entries and repairs that a packet can reach. Only those are installed."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from steadyroute.policies.model.labels import Case, Label, Node, Replace, Stack, fit
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.protection.scheme import SKIP_WAYPOINTS, Repair
from steadyroute.progress import Progress

_Beneath: TypeAlias = Label | bool
"""All that matters of the labels under the top one: whether there are any, and to a scheme that
flushes, which is the bottom one."""
_Arrival: TypeAlias = tuple[int, Label, _Beneath]
_Departure: TypeAlias = tuple[int, Label, bool]

SKIPPING = -1
"""In place of a failed arc: the packet has given up its waypoints, and has one label left."""


@dataclass
class SwitchEntries:
    """What one switch must know, in terms of labels."""

    cases: dict[Label, Sequence[Case]] = field(default_factory=dict)
    pops: set[tuple[Label, bool]] = field(default_factory=set)
    """The labels that end here, and whether they are then the bottom label."""
    repairs: dict[tuple[Label, bool, int], Repair | None] = field(default_factory=dict)
    """By top label, whether it is the bottom label, and the arc that is down."""


def ingress_stacks(plan: Plan, source: int, target: int) -> list[tuple[Stack, float]]:
    """The routing's stacks for a commodity, folded to leave the protection its room."""
    if not (plan.network.servers[source] and plan.network.servers[target]):
        return [((Node(target),), 1.0)]  # hosts that the plan did not foresee get ECMP
    room = plan.protection.route_room
    return [(fit(stack, room), share) for stack, share in plan.routing.stacks(source, target)]


def reachable_entries(
    plan: Plan, switches: Iterable[int], edges: Sequence[int], progress: Progress
) -> dict[int, SwitchEntries]:
    """The entries of the given switches, or of all where one switch cannot be worked out alone.

    ``edges`` are the switches with hosts.
    """
    routing = plan.routing
    search = plan.protection.failures or len(edges) > len(plan.network.terminals)
    entries: dict[int, SwitchEntries] = {}
    for switch in switches:
        labels = None if search else routing.labels_at(switch)
        if labels is None:
            return _Search(plan, progress).run(edges)
        progress.update(f"{len(entries)} switches")
        cases = {label: label.cases(routing, switch) for label in labels}
        entries[switch] = SwitchEntries(cases, {(x, True) for x in cases if x.end == switch})
    return entries


class _Search:
    """Follows every label: first with no failure, then past one more repair in each round.

    A label under another takes over where that one ends, so each is followed by itself and the
    search never has to list whole stacks. A packet that gives up its waypoints may have any
    bottom label, and starts afresh.
    """

    def __init__(self, plan: Plan, progress: Progress) -> None:
        self._plan = plan
        self._entries = {switch: SwitchEntries() for switch in range(plan.network.size)}
        self._seen: set[_Arrival] = set()
        self._waiting: list[_Arrival] = []
        self._departures: dict[_Departure, None] = {}
        self._bottoms: dict[Label, None] = {}
        self._skipping: dict[int, None] = {}
        self._progress = progress

    def run(self, edges: Sequence[int]) -> dict[int, SwitchEntries]:
        plan = self._plan
        for source, target in itertools.permutations(edges, 2):
            self._progress.update("the ingress")
            for stack, _ in ingress_stacks(plan, source, target):
                self._arrive(source, stack, False)
        self._follow_all()
        done: set[int] = set()
        while fresh := [switch for switch in self._skipping if switch not in done]:
            self._seen, self._departures = set(), {}
            done.update(fresh)
            for switch, label in itertools.product(fresh, list(self._bottoms)):
                straight = Repair(None, (Node(label.end),))
                self._entries[switch].repairs[label, True, SKIPPING] = straight
                self._arrive(switch, straight.stack, False)
            self._follow_all()
        return self._entries

    def _follow_all(self) -> None:
        self._follow()
        for _ in range(self._plan.protection.repairs):
            departures, self._departures = self._departures, {}
            for departure in departures:
                self._repair(*departure)
            self._follow()

    def _arrive(self, switch: int, stack: Stack, beneath: _Beneath) -> None:
        if len(stack) > 1 and not beneath:
            self._bottoms[stack[-1]] = None
        for depth, label in enumerate(stack):
            arrival = (switch, label, self._beneath(stack[depth:], beneath))
            if arrival not in self._seen:
                self._seen.add(arrival)
                self._waiting.append(arrival)
            switch = label.end

    def _beneath(self, stack: Stack, beneath: _Beneath) -> _Beneath:
        """What lies under the top of ``stack``, which itself lies on ``beneath``."""
        if beneath or len(stack) == 1:
            return beneath
        return stack[-1] if self._plan.protection.flushes else True

    def _send(self, arc: int, stack: Stack, beneath: _Beneath) -> None:
        self._arrive(self._plan.network.ends[arc][1], stack, beneath)
        under = self._beneath(stack, beneath)
        repaired = (under, True) if isinstance(under, Label) else (stack[0], not under)
        self._departures[(arc, *repaired)] = None

    def _follow(self) -> None:
        while self._waiting:
            switch, label, beneath = self._waiting.pop()
            self._progress.update(f"{len(self._seen):,} packet states")
            entries = self._entries[switch]
            if label not in entries.cases:
                entries.cases[label] = label.cases(self._plan.routing, switch)
            for step in dict.fromkeys(case.step for case in entries.cases[label]):
                if not isinstance(step, Replace):
                    for arc, _ in step.split:
                        self._send(arc, (step.swap or label,), beneath)
                elif step.stack:
                    self._arrive(switch, step.stack, beneath)
                else:
                    entries.pops.add((label, not beneath))

    def _repair(self, arc: int, label: Label, bottom: bool) -> None:
        switch = self._plan.network.ends[arc][0]
        repairs = self._entries[switch].repairs
        if (label, bottom, arc) in repairs:
            return
        self._progress.update(f"{len(self._seen):,} packet states")
        repair = self._plan.protection.repair(arc, label, bottom)
        if repair == SKIP_WAYPOINTS and self._plan.routing.keeps_waypoints:
            repair = None
        repairs[label, bottom, arc] = repair
        if repair is None:
            return
        if repair == SKIP_WAYPOINTS:
            self._skipping[switch] = None
        elif repair.arc is None:
            self._arrive(switch, repair.stack, not bottom)
        else:
            self._send(repair.arc, repair.stack, not bottom)
