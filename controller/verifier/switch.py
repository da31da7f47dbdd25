"""One switch: every way in which its rules can treat one IP or MPLS packet."""

import operator
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from steadyroute.controller import rules
from steadyroute.controller.compiler.buckets import switch_shares
from steadyroute.controller.rules import Action, Actions, Bucket, Field, Flow, SwitchRules
from steadyroute.policies.model.labels import MAX_STACK

HOST_TTL = 64
ARRIVAL_TTL = 1000
"""Arriving labels get this stand-in TTL, so that packets that differ only in age are one case."""
_MAX_DEPTH = 64
_FOR_ARP = rules.Match("eth_type", rules.ARP)
_ACTION_SET_ORDER: list[type | tuple[type, ...]] = [
    rules.Pop,
    rules.Push,
    rules.DecrementTtl,
    (rules.SetField, rules.SetTtl, rules.Move),
    rules.ToGroup,
    rules.Output,
    rules.Resubmit,
]


class Packet(NamedTuple):
    eth_src: int
    eth_dst: int
    ipv4_dst: int
    labels: tuple[int, ...] = ()
    """Bottom first."""
    hashed: bool = False
    """Whether the source address holds a hash of the flow."""


class Outcome(NamedTuple):
    """For ``share`` of the flows, ``packet`` leaves by ``port`` or is dropped for ``fault``."""

    share: float
    packet: Packet
    ttls: tuple[int, ...]
    port: int | None
    fault: str | None
    in_port: int
    """As the rules left it."""
    deep: bool
    """Whether anything under the top label played a part."""


@dataclass
class _Work:
    """A packet inside the pipeline."""

    fields: dict[Field, int]
    labels: list[int]
    ttls: list[int]
    hashed: bool
    share: float = 1.0
    salted: bool = False
    depth: int = 0
    deep: bool = False
    salts: tuple[int, ...] = ()
    """The destination addresses under which select groups of this switch have chosen."""

    def get(self, field: Field) -> int:
        if field == "mpls_label":
            return self.labels[-1] if self.labels else 0
        if field == "mpls_bos":
            return len(self.labels) == 1
        return self.fields.get(field, 0)

    def branch(self, share: float) -> "_Work":
        copies = dict(self.fields), list(self.labels), list(self.ttls)
        salts = (*self.salts, self.fields["eth_dst"])
        return _Work(*copies, self.hashed, self.share * share, False, self.depth, self.deep, salts)

    def leave(self, port: int | None = None, fault: str | None = None) -> Outcome:
        addresses = self.fields["eth_src"], self.fields["eth_dst"], self.fields["ipv4_dst"]
        packet = Packet(*addresses, tuple(self.labels), self.hashed)
        rest = port, fault, self.fields["in_port"], self.deep
        return Outcome(self.share, packet, tuple(self.ttls), *rest)

    def edit(self, action: Action) -> str | None:
        """Apply an action that is not an exit. Returns the fault if the packet does not survive."""
        match action:
            case rules.SetField(field, value) if field != "mpls_label":
                self.fields[field] = value
                self.salted |= field == "eth_dst"
                self.deep |= field == "ipv4_dst"
                self.hashed &= field != "eth_src"
            case rules.HashFlow():
                self.hashed = not self.labels
            case rules.CheckLength():  # the packets modelled here are small
                self.fields["reg0"] = 0
            case rules.Push():
                if len(self.labels) == MAX_STACK:
                    return "a fourth label is pushed"
                self.labels.append(self.get("mpls_label"))
                self.ttls.append(self.ttls[-1] if self.ttls else HOST_TTL)
                self.fields["eth_type"] = rules.MPLS
            case _ if not self.labels:
                return f"{action} is applied to a packet without a label"
            case rules.SetField(_, value):
                self.labels[-1] = value
            case rules.DecrementTtl():
                self.ttls[-1] -= 1
            case rules.SetTtl(ttl):
                self.ttls[-1] = ttl
            case rules.Pop(eth_type):
                del self.labels[-1], self.ttls[-1]
                self.deep = True
                self.fields["eth_type"] = eth_type
                if (eth_type == rules.MPLS) != bool(self.labels):
                    return "a pop leaves the wrong ethertype"
            case _:
                return f"{action} cannot be executed"
        return None


_Shape = tuple[tuple[Field, int], ...]
_Way = tuple[Actions, float, int | None, set[int]]


class SwitchModel:
    """Flow tables, searched by match shape as Open vSwitch's classifier does, and groups."""

    def __init__(self, switch: SwitchRules) -> None:
        self._groups = {group.id: group for group in switch.groups}
        self._bucket_actions = {
            group.id: [_action_set(bucket.actions) for bucket in group.buckets]
            for group in switch.groups
        }
        shapes: dict[tuple[int, int, _Shape], dict[tuple[int, ...], Flow]] = defaultdict(dict)
        for flow in switch.flows:
            if _FOR_ARP in flow.match:
                continue
            shape = tuple((m.field, -1 if m.mask is None else m.mask) for m in flow.match)
            shapes[flow.table, -flow.priority, shape][tuple(m.value for m in flow.match)] = flow
        self._tables: dict[int, list[tuple[_Shape, dict[tuple[int, ...], Flow]]]] = {}
        for key in sorted(shapes):
            self._tables.setdefault(key[0], []).append((key[2], shapes[key]))
        self.matched = {condition for _, _, shape in shapes for condition in shape}
        """Each field that some rule looks at, with its mask."""
        self._by_address = {table for table, _, shape in shapes if "ipv4_dst" in dict(shape)}
        self.named_ports = {
            match.value for flow in switch.flows for match in flow.match if match.field == "in_port"
        }
        self._ways: dict[tuple[int, frozenset[int]], list[_Way]] = {}
        self._classified: dict[tuple[int, ...], Flow | None] = {}
        first = {field for shape, _ in self._tables.get(0, ()) for field, _ in shape}
        self._classifying = sorted(first)

    def process(
        self, packet: Packet, in_port: int, dead: frozenset[int]
    ) -> tuple[list[Outcome], set[int]]:
        """All outcomes while the ports ``dead`` are down, and the ports whose state mattered."""
        fields: dict[Field, int] = {
            "in_port": in_port,
            "eth_type": rules.MPLS if packet.labels else rules.IPV4,
            "eth_src": packet.eth_src,
            "eth_dst": packet.eth_dst,
            "ipv4_dst": packet.ipv4_dst,
        }
        work = _Work(fields, list(packet.labels), [ARRIVAL_TTL] * len(packet.labels), packet.hashed)
        consulted: set[int] = set()
        return list(self._run((rules.Resubmit(0),), work, dead, consulted)), consulted

    def _run(
        self, actions: Actions, work: _Work, dead: frozenset[int], consulted: set[int]
    ) -> Iterator[Outcome]:
        while True:
            for action in actions[:-1]:
                if fault := work.edit(action):
                    yield work.leave(fault=fault)
                    return
            work.depth += 1
            match actions[-1] if actions else None:
                case _ if work.depth > _MAX_DEPTH:
                    fault = "it circles inside the switch until the switch gives up"
                case rules.Resubmit(table):
                    if flow := self._lookup(table, work):
                        actions = flow.actions
                        continue
                    fault = _miss(table)
                case rules.ToGroup(number) if number in self._groups:
                    group, buckets = self._groups[number], self._bucket_actions[number]
                    if group.kind == "select":
                        yield from self._select(number, work, dead, consulted)
                        return
                    live = (
                        i for i, b in enumerate(group.buckets) if self._live(b, dead, consulted)
                    )
                    if (first := next(live, None)) is not None:
                        actions = buckets[first]
                        continue
                    fault = f"no bucket of group {number} is live"
                case rules.Output(port) if port == work.fields["in_port"]:
                    fault = "it is sent to the port it came in on"
                case rules.Output(port):
                    consulted.add(port)
                    if port not in dead:
                        yield work.leave(port)
                        return
                    fault = "it is sent over a failed link"
                case _:
                    fault = "a rule drops it"
            yield work.leave(fault=fault)
            return

    def _select(
        self, number: int, work: _Work, dead: frozenset[int], consulted: set[int]
    ) -> Iterator[Outcome]:
        if not (work.hashed and work.salted) or work.fields["eth_dst"] in work.salts:
            yield work.leave(fault=f"select group {number} would not split flows by its weights")
            return
        if (number, dead) not in self._ways:
            self._ways[number, dead] = self._ways_of(number, dead)
        ways, unchanged = self._ways[number, dead], work.leave()
        if not ways:
            yield work.leave(fault=f"select group {number} has no bucket")
        for actions, share, port, watched in ways:
            if port is None or port == unchanged.in_port:
                yield from self._run(actions, work.branch(share), dead, consulted)
            else:
                consulted |= watched
                yield Outcome(work.share * share, unchanged[1], unchanged[2], port, *unchanged[4:])

    def _ways_of(self, number: int, dead: frozenset[int]) -> list[_Way]:
        """A select group's buckets with their shares. One that only outputs is executed here."""
        weights = tuple(bucket.weight for bucket in self._groups[number].buckets)
        shares: dict[Actions, float] = defaultdict(float)
        for actions, share in zip(
            self._bucket_actions[number], switch_shares(weights), strict=True
        ):
            shares[actions] += share
        ways: list[_Way] = []
        for actions, share in filter(operator.itemgetter(1), shares.items()):
            last, watched = actions, set[int]()
            match actions:
                case (rules.ToGroup(inner),) if inner in self._groups:
                    group = self._groups[inner]
                    first = group.kind == "failover" and group.buckets
                    if first and self._live(first[0], dead, watched):
                        last = self._bucket_actions[inner][0]
            match last:
                case (rules.Output(port),) if port not in dead:
                    ways.append((actions, share, port, {port, *watched}))
                case _:
                    ways.append((actions, share, None, watched))
        return ways

    def _lookup(self, table: int, work: _Work) -> Flow | None:
        """The first table has many shapes and sees few different packets, so it is remembered."""
        work.deep |= table in self._by_address
        if table:
            return self._search(table, work)
        key = tuple(map(work.get, self._classifying))
        if key not in self._classified:
            self._classified[key] = self._search(table, work)
        return self._classified[key]

    def _search(self, table: int, work: _Work) -> Flow | None:
        for shape, flows in self._tables.get(table, ()):
            if flow := flows.get(tuple([work.get(field) & mask for field, mask in shape])):
                return flow
        return None

    def _live(self, bucket: Bucket, dead: frozenset[int], consulted: set[int]) -> bool:
        if bucket.watch_port is not None:
            consulted.add(bucket.watch_port)
            return bucket.watch_port not in dead
        if bucket.watch_group is not None:
            watched = self._groups.get(bucket.watch_group)
            return bool(watched and any(self._live(b, dead, consulted) for b in watched.buckets))
        return True


def _miss(table: int) -> str:
    if table == rules.Table.REPAIR:
        return "its link is down and the switch has no repair for it"
    return f"no rule in table {table} matches it"


def _action_set(actions: Actions) -> Actions:
    """What a switch makes of a bucket's actions: a fixed order, one of each kind, one exit."""
    ordered: list[Action] = []
    for kind in _ACTION_SET_ORDER:
        found = [action for action in actions if isinstance(action, kind)]
        ordered += found if isinstance(kind, tuple) else found[-1:]
        if found and isinstance(found[-1], rules.Exit):
            break
    return tuple(ordered)
