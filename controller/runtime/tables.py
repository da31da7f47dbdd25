"""A switch's tables, and the changes that turn what it holds into what it should hold."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from steadyroute.controller.compiler.numbering import LABELS_PER_EPOCH
from steadyroute.controller.rules import Actions, Flow, Group, Match, SetField, SwitchRules, Table

_FIRST = ("eth_type", "ip_proto")


class FlowKey(NamedTuple):
    """What identifies a flow. A match on fields that no plan uses is kept in its wire form."""

    table: int
    priority: int
    match: tuple[Match, ...] | bytes

    @classmethod
    def of(cls, flow: Flow) -> "FlowKey":
        # The ethertype and protocol go first, since other fields are valid only after them.
        ordered = sorted(flow.match, key=lambda match: (match.field not in _FIRST, match.field))
        return cls(flow.table, flow.priority, tuple(ordered))


MARKER = FlowKey(Table.MARKER, 1, ())
"""A flow that no packet reaches. It says which plan and epoch the switch's ingress uses."""


@dataclass
class Tables:
    """``None`` stands for content that no plan could have made."""

    flows: dict[FlowKey, Actions | None] = field(default_factory=dict)
    groups: dict[int, Group | None] = field(default_factory=dict)

    @classmethod
    def of(cls, rules: SwitchRules, mark: int) -> "Tables":
        flows: dict[FlowKey, Actions | None] = {FlowKey.of(f): f.actions for f in rules.flows}
        flows[MARKER] = (SetField("reg0", mark),)
        return cls(flows, {group.id: group for group in rules.groups})

    @property
    def mark(self) -> int | None:
        match self.flows.get(MARKER):
            case (SetField("reg0", mark),):
                return mark
        return None

    def update(self, changes: "list[Change]") -> None:
        for change in changes:
            match change:
                case PutFlow(key, actions):
                    self.flows[key] = actions
                case DeleteFlow(key):
                    del self.flows[key]
                case PutGroup(group, _):
                    self.groups[group.id] = group
                case DeleteGroup(number):
                    del self.groups[number]


class PutFlow(NamedTuple):
    key: FlowKey
    actions: Actions


class DeleteFlow(NamedTuple):
    key: FlowKey


class PutGroup(NamedTuple):
    group: Group
    exists: bool


class DeleteGroup(NamedTuple):
    number: int


Change = PutFlow | DeleteFlow | PutGroup | DeleteGroup


class Phase(IntEnum):
    """The steps of an update. All switches finish one before any starts the next."""

    PREPARE = 1
    """Add the new epoch's labels and groups. No packet uses them yet."""
    SWITCH = 2
    """Have the ingresses push the new labels."""
    CLEAN = 3
    """Remove everything else."""


def differences(held: Tables, wanted: Tables, phase: Phase, epoch: int) -> list[Change]:
    """The changes that are due up to ``phase``, in an order that a switch accepts."""
    changes: list[Change] = [
        DeleteFlow(key)
        for key, actions in held.flows.items()
        # A port that has become a link must take labels before any are sent there.
        if key not in wanted.flows
        and (phase == Phase.CLEAN or _epoch_of(key) == epoch or (key.table, actions) == (0, ()))
    ]
    for number, group in wanted.groups.items():
        if group is not None and held.groups.get(number) != group:
            changes.append(PutGroup(group, number in held.groups))
    for key, actions in wanted.flows.items():
        if actions is not None and held.flows.get(key) != actions:
            in_use = key in held.flows and _epoch_of(key) is None
            if phase > Phase.PREPARE or not (in_use or key.table in (Table.INGRESS, Table.MARKER)):
                changes.append(PutFlow(key, actions))
    if phase == Phase.CLEAN:
        changes += [DeleteGroup(number) for number in held.groups if number not in wanted.groups]
    return changes


def _epoch_of(key: FlowKey) -> int | None:
    matches = () if isinstance(key.match, bytes) else key.match
    return next((m.value // LABELS_PER_EPOCH for m in matches if m.field == "mpls_label"), None)
