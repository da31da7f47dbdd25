"""OpenFlow 1.3 rules as plain data. The app sends exactly what the verifier executes."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple, TypeAlias

from steadyroute.policies.model.labels import Label
from steadyroute.topologies.network.model import Network

IPV4, ARP, MPLS, LLDP = 0x0800, 0x0806, 0x8847, 0x88CC
IN_PORT, CONTROLLER = 0xFFFFFFF8, 0xFFFFFFFD
ENTROPY_BITS = range(24, 40)
"""The bits of the source MAC address that ``HashFlow`` fills."""

Field: TypeAlias = Literal[
    "in_port",
    "eth_type",
    "eth_src",
    "eth_dst",
    "ipv4_dst",
    "ip_proto",
    "icmpv4_type",
    "icmpv4_code",
    "arp_op",
    "arp_spa",
    "arp_tpa",
    "arp_sha",
    "arp_tha",
    "mpls_label",
    "mpls_bos",
    "reg0",
]


class Table(IntEnum):
    CLASSIFY = 0
    ARP = 1
    INGRESS = 2
    LABELS = 3
    REPAIR = 4
    DELIVER = 5
    MARKER = 6


class Match(NamedTuple):
    field: Field
    value: int
    mask: int | None = None


@dataclass(frozen=True, slots=True)
class SetField:
    field: Field
    value: int


@dataclass(frozen=True, slots=True)
class Move:
    """Copy the low ``bits`` of one field into another."""

    source: Field
    target: Field
    bits: int


@dataclass(frozen=True, slots=True)
class HashFlow:
    """Write a hash of the IP addresses and the TCP or UDP ports into ``ENTROPY_BITS``."""


@dataclass(frozen=True, slots=True)
class CheckLength:
    """Set ``reg0`` to 1 if the frame has more than ``limit`` bytes."""

    limit: int


@dataclass(frozen=True, slots=True)
class Push:
    """Push a copy of the top label, or a first label."""


@dataclass(frozen=True, slots=True)
class Pop:
    eth_type: int


@dataclass(frozen=True, slots=True)
class SetTtl:
    ttl: int


@dataclass(frozen=True, slots=True)
class DecrementTtl:
    """Count down the top label's TTL, and drop the packet at zero."""


@dataclass(frozen=True, slots=True)
class Output:
    port: int


@dataclass(frozen=True, slots=True)
class ToGroup:
    group: int


@dataclass(frozen=True, slots=True)
class Resubmit:
    table: int


Exit: TypeAlias = Output | ToGroup | Resubmit
Edit: TypeAlias = SetField | Move | HashFlow | CheckLength | Push | Pop | SetTtl | DecrementTtl
Action: TypeAlias = Edit | Exit
Actions: TypeAlias = tuple[Action, ...]
"""Edits followed by one exit. Without an exit the packet is dropped."""


@dataclass(frozen=True, slots=True)
class Flow:
    table: int
    priority: int
    match: tuple[Match, ...]
    actions: Actions


@dataclass(frozen=True, slots=True)
class Bucket:
    """A bucket holds an action *set*: one push or pop at most, and that before any set-field."""

    actions: Actions
    weight: int = 0
    watch_port: int | None = None
    watch_group: int | None = None


GroupKind: TypeAlias = Literal["select", "failover", "indirect"]


@dataclass(frozen=True, slots=True)
class Group:
    id: int
    kind: GroupKind
    buckets: tuple[Bucket, ...]


@dataclass(frozen=True)
class SwitchRules:
    """One switch's tables. A group comes after every group that it refers to."""

    dpid: int
    flows: tuple[Flow, ...]
    groups: tuple[Group, ...]


@dataclass(frozen=True)
class Rules:
    """The tables of each switch by name, and the meaning of each label number."""

    switches: Mapping[str, SwitchRules]
    labels: Mapping[int, Label]

    def __repr__(self) -> str:
        flows = sum(len(switch.flows) for switch in self.switches.values())
        return f"<Rules: {flows:,} flows on {len(self.switches)} switches>"


def label_text(labels: Mapping[int, Label], network: Network, number: int) -> str:
    """A label's number and meaning."""
    return f"{number} {labels[number].describe(network)}" if number in labels else str(number)
