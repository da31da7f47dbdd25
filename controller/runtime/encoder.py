"""Changes as OpenFlow 1.3 bytes.

Ryu encodes each distinct match field and action once. Putting those pieces together here is ten
times faster than building a message object for every rule.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from steadyroute.controller import rules
from steadyroute.controller.ofctl import value_of
from steadyroute.controller.rules import Action, Actions, Bucket, Match
from steadyroute.controller.runtime import tables
from steadyroute.controller.runtime.framework import nicira, ofproto, parser

GROUP_TYPES = {
    "select": ofproto.OFPGT_SELECT,
    "failover": ofproto.OFPGT_FF,
    "indirect": ofproto.OFPGT_INDIRECT,
}
_SYMMETRIC_L3L4_UDP = 3  # newer than Ryu's own list of hash fields
_CHECK_PKT_LARGER, _REG0 = 49, 0x00010004  # an action that Ryu does not know
_ONF = 0x4F4E4600  # bundles are an ONF extension to OpenFlow 1.3
_BUNDLE_ID = 1
_BUNDLE_FLAGS = ofproto.ONF_BF_ATOMIC | ofproto.ONF_BF_ORDERED
_REMEMBERED = 65536


def bundle_control(request: int, xid: int) -> bytes:
    """Open, commit or discard the bundle, whose changes a switch applies at once or not at all."""
    fields = (_ONF, ofproto.ONF_ET_BUNDLE_CONTROL, _BUNDLE_ID)
    return _message(
        ofproto.OFPT_EXPERIMENTER, xid, struct.pack("!IIIHH", *fields, request, _BUNDLE_FLAGS)
    )


def bundled(changes: Sequence[tables.Change], first_xid: int) -> bytes:
    """One message for each change, which adds it to the bundle."""
    fields = (_ONF, ofproto.ONF_ET_BUNDLE_ADD_MESSAGE, _BUNDLE_ID)
    head = struct.pack("!III2xH", *fields, _BUNDLE_FLAGS)
    return b"".join(
        _message(ofproto.OFPT_EXPERIMENTER, xid, head + _change(change, xid))
        for xid, change in enumerate(changes, start=first_xid)
    )


def packet_out(frame: bytes, actions: Actions, in_port: int, xid: int) -> bytes:
    body = b"".join(map(_action, actions))
    head = struct.pack("!IIH6x", ofproto.OFP_NO_BUFFER, in_port, len(body))
    return _message(ofproto.OFPT_PACKET_OUT, xid, head + body + frame)


def _message(kind: int, xid: int, body: bytes) -> bytes:
    return struct.pack("!BBHI", ofproto.OFP_VERSION, kind, 8 + len(body), xid) + body


def _change(change: tables.Change, xid: int) -> bytes:
    match change:
        case tables.PutFlow(key, actions):
            return _message(ofproto.OFPT_FLOW_MOD, xid, _flow(ofproto.OFPFC_ADD, key, actions))
        case tables.DeleteFlow(key):
            return _message(ofproto.OFPT_FLOW_MOD, xid, _flow(ofproto.OFPFC_DELETE_STRICT, key, ()))
        case tables.PutGroup(group, exists):
            command = ofproto.OFPGC_MODIFY if exists else ofproto.OFPGC_ADD
            head = struct.pack("!HBxI", command, GROUP_TYPES[group.kind], group.id)
            return _message(
                ofproto.OFPT_GROUP_MOD, xid, head + b"".join(map(_bucket, group.buckets))
            )
        case tables.DeleteGroup(number):
            return _message(
                ofproto.OFPT_GROUP_MOD, xid, struct.pack("!HBxI", ofproto.OFPGC_DELETE, 0, number)
            )


def _flow(command: int, key: tables.FlowKey, actions: Actions) -> bytes:
    # The switch reports the marker's removal, so a wiped switch is noticed at once.
    flags = ofproto.OFPFF_SEND_FLOW_REM if key == tables.MARKER else 0
    anywhere = (ofproto.OFP_NO_BUFFER, ofproto.OFPP_ANY, ofproto.OFPG_ANY)
    head = struct.pack("!16xBB4xHIIIH2x", key.table, command, key.priority, *anywhere, flags)
    fields = key.match if isinstance(key.match, bytes) else b"".join(map(_field, key.match))
    match = struct.pack("!HH", ofproto.OFPMT_OXM, 4 + len(fields)) + fields
    body = b"".join(map(_action, actions))
    apply = struct.pack("!HH4x", ofproto.OFPIT_APPLY_ACTIONS, 8 + len(body)) if body else b""
    return head + match + bytes(-len(match) % 8) + apply + body


def _bucket(bucket: Bucket) -> bytes:
    body = b"".join(map(_action, bucket.actions))
    watched = (bucket.watch_port or ofproto.OFPP_ANY, bucket.watch_group or ofproto.OFPG_ANY)
    return struct.pack("!HHII4x", 16 + len(body), bucket.weight, *watched) + body


@lru_cache(maxsize=_REMEMBERED)
def _field(match: Match) -> bytes:
    field, value, mask = match
    given = value_of(field, value)
    return match_fields(
        parser.OFPMatch(**{field: given if mask is None else (given, value_of(field, mask))})
    )


def match_fields(match: Any) -> bytes:
    """A match's fields, without its header and padding."""
    buffer = bytearray()
    match.serialize(buffer, 0)
    return bytes(buffer[4 : match.length])


@lru_cache(maxsize=_REMEMBERED)
def _action(action: Action) -> bytes:
    buffer = bytearray()
    action_object(action).serialize(buffer, 0)
    return bytes(buffer)


def action_object(action: Action) -> Any:
    match action:
        case rules.SetField("in_port", value):  # only the Nicira form of this field is writable
            return parser.OFPActionSetField(in_port_nxm=value)
        case rules.SetField(field, value):
            return parser.OFPActionSetField(**{field: value_of(field, value)})
        case rules.Move(source, target, bits):
            return parser.NXActionRegMove(source, target, bits)
        case rules.HashFlow():
            span = rules.ENTROPY_BITS
            return parser.NXActionMultipath(
                fields=_SYMMETRIC_L3L4_UDP,
                basis=0,
                algorithm=nicira.NX_MP_ALG_MODULO_N,
                max_link=2 ** len(span) - 1,
                arg=0,
                ofs_nbits=nicira.ofs_nbits(span[0], span[-1]),
                dst="eth_src",
            )
        case rules.CheckLength(limit):
            return parser.NXActionUnknown(_CHECK_PKT_LARGER, struct.pack("!H2xI6x", limit, _REG0))
        case rules.Push():
            return parser.OFPActionPushMpls(rules.MPLS)
        case rules.Pop(eth_type):
            return parser.OFPActionPopMpls(eth_type)
        case rules.SetTtl(ttl):
            return parser.OFPActionSetMplsTtl(ttl)
        case rules.DecrementTtl():
            return parser.OFPActionDecMplsTtl()
        case rules.Output(port):
            return parser.OFPActionOutput(port)
        case rules.ToGroup(group):
            return parser.OFPActionGroup(group)
        case rules.Resubmit(table):
            return parser.NXActionResubmitTable(table_id=table)
