"""One switch's label rules: ingress, transit and repair."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

from steadyroute.controller.compiler.buckets import bucket_weights
from steadyroute.controller.compiler.choices import PathChoice, path_buckets
from steadyroute.controller.compiler.hosts import SOURCE_BITS
from steadyroute.controller.compiler.numbering import GroupNumbers, LabelNumbers
from steadyroute.controller.compiler.reachable import SKIPPING, SwitchEntries, ingress_stacks
from steadyroute.controller.rules import (
    IPV4,
    MPLS,
    Action,
    Actions,
    Bucket,
    DecrementTtl,
    Exit,
    Flow,
    Match,
    Output,
    Pop,
    Push,
    Resubmit,
    SetField,
    SetTtl,
    Table,
    ToGroup,
)
from steadyroute.policies.model.labels import Case, Forward, Label, Replace, Stack
from steadyroute.policies.model.walks import first_step
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.protection.scheme import SKIP_WAYPOINTS

_SALT_MAC_BASE = 0x06_00_00_00_00_00
_TTL = 255
_LABELLED = Match("eth_type", MPLS)
_FORGET_IN_PORT = SetField("in_port", 0)
"""A switch silently skips output to the port a packet came in on, and detours often turn back."""


class Forwarding:
    """Compiles one switch's entries.

    Every entry that sends or rewrites counts down the TTL of the lowest label that it touches.
    Read from the bottom, the TTLs of a stack therefore fall at each hop, and no loop is endless.
    """

    def __init__(self, plan: Plan, switch: int, labels: LabelNumbers, groups: GroupNumbers) -> None:
        self._plan = plan
        self._switch = switch
        self._labels = labels
        self._groups = groups
        self._forwards: dict[tuple[Forward, int], Actions] = {}
        self._exits: dict[int, Exit] = {}
        self._names = plan.network.switches
        self.choices: dict[tuple[int, int], PathChoice] = {}

    def flows(self, entries: SwitchEntries) -> Iterator[Flow]:
        # A cached flow rewrites the whole label entry. Unless some rule matches the bottom-of-stack
        # bit, Open vSwitch applies one cached flow to packets with either value, and corrupts them.
        for bottom in (0, 1):
            labelled = (_LABELLED, Match("mpls_bos", bottom))
            yield Flow(Table.CLASSIFY, 1, labelled, (Resubmit(Table.LABELS),))
        for label, cases in entries.cases.items():
            for case in cases:
                yield from self._label_flows(label, case, entries)
        yield from self._repair_flows(entries)

    def ingress(self, edges: Sequence[int]) -> dict[str, Actions]:
        """If this is one of the switches with hosts: how it labels a packet for each other one."""
        return {
            self._names[target]: self._enter(ingress_stacks(self._plan, self._switch, target))
            for target in (edges if self._switch in edges else ())
            if target != self._switch
        }

    def _enter(self, stacks: Sequence[tuple[Stack, float]]) -> Actions:
        """Label a packet from a host.

        Two select groups in one switch would see the same hash, if both use slots. So a choice
        among stacks is made together with the choice of the first hop, in one group.
        """
        first = stacks[0][0]
        start: Actions = (Push(), SetTtl(_TTL))
        if len(stacks) == 1:
            return (*start, *self._rewrite(first), Resubmit(Table.LABELS))
        bottom = first[-1]
        shares: dict[tuple[Stack, int], float] = defaultdict(float)
        for stack, share in stacks:
            sent, step = first_step(self._plan.routing, stack, self._switch, self._switch)
            for arc, part in step.split:
                shares[sent, arc] += share * part
        ways = [(self._staged(*way, bottom), share) for way, share in shares.items()]
        start = (*start, *self._rewrite((bottom,)))
        if not self._plan.routing.adjustable:
            return (*start, *self._choose(ways, salt=0))
        actions, parts = zip(*ways, strict=True)
        buckets = path_buckets(actions, parts, self._plan.options.max_buckets, self._switch)
        group = self._groups.add("select", *buckets, owner=bottom.end)
        self.choices[self._switch, bottom.end] = PathChoice(group, actions)
        return (*start, *self._select(group, salt=0))

    def _staged(self, stack: Stack, arc: int, present: Label) -> Actions:
        """A bucket's way from one label to ``stack``. Each further push takes a chained group."""
        stages: list[Actions] = [(Push(), self._set_label(label)) for label in stack[:-1]]
        if stack[-1] != present:
            stages.append((self._set_label(stack[-1]),))
        actions: Actions = (self._send(arc),)
        for stage in stages:
            if len(actions) > 1:
                actions = (ToGroup(self._groups.add("indirect", Bucket(actions))),)
            actions = stage + actions
        return actions

    def _label_flows(self, label: Label, case: Case, entries: SwitchEntries) -> Iterator[Flow]:
        number = self._labels[label]
        match: tuple[Match, ...] = (_LABELLED, Match("mpls_label", number))
        if case.source is not None:
            dpid = self._plan.wiring.dpids[self._names[case.source]]
            match += (Match("eth_src", dpid, SOURCE_BITS),)
        if case.came_by is not None:
            match += (Match("in_port", self._port(case.came_by ^ 1)),)
        priority = len(match) - 1
        step = case.step
        actions: Actions
        if isinstance(step, Forward):
            yield Flow(Table.LABELS, priority, match, self._forward(step, number))
        elif step != Replace():
            actions = (DecrementTtl(), *self._rewrite(step.stack), Resubmit(Table.LABELS))
            yield Flow(Table.LABELS, priority, match, actions)
        else:
            for bottom, under, table in ((False, MPLS, Table.LABELS), (True, IPV4, Table.DELIVER)):
                if (label, bottom) in entries.pops:
                    ended = (*match, Match("mpls_bos", int(bottom)))
                    yield Flow(Table.LABELS, priority, ended, (Pop(under), Resubmit(table)))

    def _forward(self, step: Forward, number: int) -> Actions:
        """Worked out once for all the sources that split alike."""
        actions = self._forwards.get((step, number))
        if actions is None:
            swap = () if step.swap is None else self._rewrite((step.swap,))
            ways = [((self._send(arc),), share) for arc, share in step.split]
            actions = (DecrementTtl(), *swap, _FORGET_IN_PORT, *self._choose(ways, salt=number))
            self._forwards[step, number] = actions
        return actions

    def _repair_flows(self, entries: SwitchEntries) -> Iterator[Flow]:
        """``reg0`` holds the dead port, or 0 while a packet gives up its waypoints."""
        above, flush = (_LABELLED, Match("mpls_bos", 0)), (Pop(MPLS), Resubmit(Table.REPAIR))
        if self._plan.protection.flushes:
            yield Flow(Table.REPAIR, 1, above, flush)
        elif SKIP_WAYPOINTS in entries.repairs.values():
            yield Flow(Table.REPAIR, 1, (*above, Match("reg0", 0)), flush)
        for (label, bottom, arc), repair in entries.repairs.items():
            if repair is None:
                continue
            match = (
                _LABELLED,
                Match("mpls_label", self._labels[label]),
                Match("mpls_bos", int(bottom)),
                Match("reg0", 0 if arc == SKIPPING else self._port(arc)),
            )
            if repair == SKIP_WAYPOINTS:
                yield Flow(Table.REPAIR, 2, match, (SetField("reg0", 0), *flush))
            else:
                onward = Resubmit(Table.LABELS) if repair.arc is None else self._send(repair.arc)
                actions = (DecrementTtl(), *self._rewrite(repair.stack), onward)
                yield Flow(Table.REPAIR, 2, match, actions)

    def _choose(self, ways: Sequence[tuple[Actions, float]], salt: int) -> Actions:
        """Take one of several ways by flow hash."""
        weights = bucket_weights(
            tuple(s for _, s in ways), self._plan.options.max_buckets, self._switch
        )
        if len(weights) == 1:
            return ways[weights[0][0]][0]
        group = self._groups.add("select", *(Bucket(ways[i][0], weight) for i, weight in weights))
        return self._select(group, salt)

    def _select(self, group: int, salt: int) -> Actions:
        """All select groups hash alike, so their choices would correlate along a path.

        A destination MAC address of its own for each switch and label makes them independent.
        """
        address = _SALT_MAC_BASE + zlib.crc32(f"{self._switch} {salt}".encode()) % 2**24
        return (SetField("eth_dst", address), ToGroup(group))

    def _send(self, arc: int) -> Exit:
        """Output over an arc. Under protection, a dead port leads to the repair table."""
        if arc not in self._exits:
            self._exits[arc] = self._exit(self._port(arc))
        return self._exits[arc]

    def _exit(self, port: int) -> Exit:
        if not self._plan.protection.failures:
            return Output(port)
        repair = self._groups.add("indirect", Bucket((Resubmit(Table.REPAIR),)))
        primary = Bucket((Output(port),), watch_port=port)
        backup = Bucket((SetField("reg0", port), ToGroup(repair)), watch_group=repair)
        return ToGroup(self._groups.add("failover", primary, backup))

    def _rewrite(self, stack: Stack) -> Actions:
        """Put ``stack`` in place of the top label."""
        actions: list[Action] = []
        for label in reversed(stack):
            actions += [Push(), self._set_label(label)]
        return tuple(actions[1:])

    def _set_label(self, label: Label) -> SetField:
        return SetField("mpls_label", self._labels[label])

    def _port(self, arc: int) -> int:
        return self._plan.wiring.port_of[self._plan.network.ways[arc]]
