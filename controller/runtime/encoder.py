"""Rules as OpenFlow 1.3 messages."""

from typing import Any

from steadyroute.controller import rules
from steadyroute.controller.ofctl import value_of
from steadyroute.controller.rules import Action, Flow, Group
from steadyroute.controller.runtime.framework import nicira, ofproto, parser

_SYMMETRIC_L3L4_UDP = 3  # newer than Ryu's own list of hash fields
_GROUP_TYPES = {
    "select": ofproto.OFPGT_SELECT,
    "failover": ofproto.OFPGT_FF,
    "indirect": ofproto.OFPGT_INDIRECT,
}


def add_flow(datapath: Any, flow: Flow) -> Any:
    match = {
        field: value_of(field, value)
        if mask is None
        else (value_of(field, value), value_of(field, mask))
        for field, value, mask in flow.match
    }
    apply = parser.OFPInstructionActions(ofproto.OFPIT_APPLY_ACTIONS, [*map(_action, flow.actions)])
    return parser.OFPFlowMod(
        datapath,
        table_id=flow.table,
        priority=flow.priority,
        match=parser.OFPMatch(**match),
        instructions=[apply] if flow.actions else [],
    )


def add_group(datapath: Any, group: Group) -> Any:
    buckets = [
        parser.OFPBucket(
            weight=bucket.weight,
            watch_port=bucket.watch_port or ofproto.OFPP_ANY,
            watch_group=bucket.watch_group or ofproto.OFPG_ANY,
            actions=[*map(_action, bucket.actions)],
        )
        for bucket in group.buckets
    ]
    kind = _GROUP_TYPES[group.kind]
    return parser.OFPGroupMod(datapath, ofproto.OFPGC_ADD, kind, group.id, buckets)


def delete_all(datapath: Any) -> list[Any]:
    return [
        parser.OFPFlowMod(
            datapath,
            table_id=ofproto.OFPTT_ALL,
            command=ofproto.OFPFC_DELETE,
            out_port=ofproto.OFPP_ANY,
            out_group=ofproto.OFPG_ANY,
        ),
        parser.OFPGroupMod(datapath, ofproto.OFPGC_DELETE, 0, ofproto.OFPG_ALL),
    ]


def bundle(datapath: Any, number: int, messages: list[Any]) -> list[Any]:
    """Wrap messages so that the switch applies all of them at once, or none."""
    flags = ofproto.ONF_BF_ATOMIC | ofproto.ONF_BF_ORDERED
    return [
        parser.ONFBundleCtrlMsg(datapath, number, ofproto.ONF_BCT_OPEN_REQUEST, flags, []),
        *(parser.ONFBundleAddMsg(datapath, number, flags, message, []) for message in messages),
        parser.ONFBundleCtrlMsg(datapath, number, ofproto.ONF_BCT_COMMIT_REQUEST, flags, []),
    ]


def _action(action: Action) -> Any:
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
