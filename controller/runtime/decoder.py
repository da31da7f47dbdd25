"""What a switch says it holds, as rules that compare with the plan's."""

from collections.abc import Iterable
from ipaddress import IPv4Address
from typing import Any, cast, get_args

from steadyroute.controller import rules
from steadyroute.controller.rules import (
    Action,
    Actions,
    Bucket,
    Field,
    Flow,
    Group,
    GroupKind,
    Match,
)
from steadyroute.controller.runtime import encoder
from steadyroute.controller.runtime.framework import ofproto, parser
from steadyroute.controller.runtime.tables import FlowKey, Tables

_FIELDS = {name: name for name in get_args(Field)} | {
    f"{name}_nxm": name for name in get_args(Field)
}
_GROUP_KINDS = {number: cast(GroupKind, kind) for kind, number in encoder.GROUP_TYPES.items()}
_HASH = encoder.action_object(rules.HashFlow())
_HASH_SETTINGS = ("fields", "basis", "algorithm", "max_link", "arg", "ofs_nbits")


class _ForeignError(Exception):
    """No plan uses this field or action."""


def read_tables(flows: Iterable[Any], groups: Iterable[Any]) -> Tables:
    return Tables(dict(map(_flow, flows)), {group.group_id: _group(group) for group in groups})


def _flow(flow: Any) -> tuple[FlowKey, Actions | None]:
    try:
        match = tuple(_match(name, value) for name, value in flow.match.items())
    except _ForeignError:
        return FlowKey(flow.table_id, flow.priority, encoder.match_fields(flow.match)), None
    key = FlowKey.of(Flow(flow.table_id, flow.priority, match, ()))
    plain = all(
        instruction.type == ofproto.OFPIT_APPLY_ACTIONS for instruction in flow.instructions
    )
    if not plain or flow.idle_timeout or flow.hard_timeout:
        return key, None
    try:
        return key, tuple(
            _action(a) for instruction in flow.instructions for a in instruction.actions
        )
    except _ForeignError:
        return key, None


def _group(group: Any) -> Group | None:
    try:
        buckets = tuple(
            Bucket(
                tuple(map(_action, bucket.actions)),
                bucket.weight,
                None if bucket.watch_port == ofproto.OFPP_ANY else bucket.watch_port,
                None if bucket.watch_group == ofproto.OFPG_ANY else bucket.watch_group,
            )
            for bucket in group.buckets
        )
    except _ForeignError:
        return None
    return (
        Group(group.group_id, _GROUP_KINDS[group.type], buckets)
        if group.type in _GROUP_KINDS
        else None
    )


def _match(name: str, value: Any) -> Match:
    return Match(_field(name), *map(_number, value if isinstance(value, tuple) else [value]))


def _field(name: str) -> Field:
    if name not in _FIELDS:
        raise _ForeignError
    return cast(Field, _FIELDS[name])


def _number(value: int | str) -> int:
    if isinstance(value, int):
        return value
    return int(value.replace(":", ""), 16) if ":" in value else int(IPv4Address(value))


def _action(action: Any) -> Action:
    match action:
        case parser.OFPActionSetField():
            return rules.SetField(_field(action.key), _number(action.value))
        case parser.NXActionRegMove(src_ofs=0, dst_ofs=0):
            return rules.Move(_field(action.src_field), _field(action.dst_field), action.n_bits)
        case parser.NXActionMultipath() if _field(action.dst) == "eth_src" and all(
            getattr(action, setting) == getattr(_HASH, setting) for setting in _HASH_SETTINGS
        ):
            return rules.HashFlow()
        case parser.NXActionUnknown():
            check = rules.CheckLength(int.from_bytes(action.data[:2], "big"))
            ours = encoder.action_object(check)
            if (action.subtype, action.data) == (ours.subtype, ours.data):
                return check
        case parser.OFPActionPushMpls(ethertype=rules.MPLS):
            return rules.Push()
        case parser.OFPActionPopMpls():
            return rules.Pop(action.ethertype)
        case parser.OFPActionSetMplsTtl():
            return rules.SetTtl(action.mpls_ttl)
        case parser.OFPActionDecMplsTtl():
            return rules.DecrementTtl()
        case parser.OFPActionOutput():
            return rules.Output(action.port)
        case parser.OFPActionGroup():
            return rules.ToGroup(action.group_id)
        case parser.NXActionResubmitTable(in_port=0xFFF8):
            return rules.Resubmit(action.table_id)
    raise _ForeignError
