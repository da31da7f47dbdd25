"""Rules in the text form that ``ovs-ofctl`` reads."""

from ipaddress import IPv4Address

from steadyroute.controller import rules
from steadyroute.controller.rules import Action, Actions, Bucket, Field, Flow, Group, Match
from steadyroute.policies.plan.wiring import mac_text

_NAMES = {"ipv4_dst": "ip_dst", "icmpv4_type": "icmp_type", "icmpv4_code": "icmp_code"}
_GROUP_TYPES = {"select": "select", "failover": "ff", "indirect": "indirect"}


def flow_text(flow: Flow) -> str:
    """One line for ``ovs-ofctl -O OpenFlow13 add-flows``."""
    match = "".join(f"{_match(condition)}," for condition in flow.match)
    return f"table={flow.table:d},priority={flow.priority},{match}{_actions(flow.actions)}"


def group_text(group: Group) -> str:
    """One line for ``ovs-ofctl -O OpenFlow13 add-groups``."""
    buckets = ",".join(map(_bucket, group.buckets))
    return f"group_id={group.id},type={_GROUP_TYPES[group.kind]},{buckets}"


def value_of(field: Field, value: int) -> str | int:
    """An address in its usual notation, and any other value as a number."""
    if field in ("eth_src", "eth_dst", "arp_sha", "arp_tha"):
        return mac_text(value)
    if field in ("ipv4_dst", "arp_spa", "arp_tpa"):
        return str(IPv4Address(value))
    return value


def _match(match: Match) -> str:
    value = hex(match.value) if match.field == "eth_type" else value_of(match.field, match.value)
    mask = "" if match.mask is None else f"/{value_of(match.field, match.mask)}"
    return f"{_NAMES.get(match.field, match.field)}={value}{mask}"


def _bucket(bucket: Bucket) -> str:
    settings = {
        "weight": bucket.weight,
        "watch_port": bucket.watch_port,
        "watch_group": bucket.watch_group,
    }
    given = "".join(f"{name}:{value}," for name, value in settings.items() if value)
    return f"bucket={given}{_actions(bucket.actions)}"


def _actions(actions: Actions) -> str:
    return f"actions={','.join(map(_action, actions)) or 'drop'}"


def _action(action: Action) -> str:
    match action:
        case rules.SetField(field, value):
            return f"set_field:{value_of(field, value)}->{_NAMES.get(field, field)}"
        case rules.Move(source, target, bits):
            return f"move:{source}[0..{bits - 1}]->{target}[0..{bits - 1}]"
        case rules.HashFlow():
            span = rules.ENTROPY_BITS
            place = f"eth_src[{span[0]}..{span[-1]}]"
            return f"multipath(symmetric_l3l4+udp,0,modulo_n,{2 ** len(span)},0,{place})"
        case rules.CheckLength(limit):
            return f"check_pkt_larger({limit})->reg0[0]"
        case rules.Push():
            return f"push_mpls:{rules.MPLS:#x}"
        case rules.Pop(eth_type):
            return f"pop_mpls:{eth_type:#06x}"
        case rules.SetTtl(ttl):
            return f"set_mpls_ttl({ttl})"
        case rules.DecrementTtl():
            return "dec_mpls_ttl"
        case rules.Output(port):
            return {rules.IN_PORT: "in_port", rules.CONTROLLER: "controller"}.get(
                port, f"output:{port}"
            )
        case rules.ToGroup(group):
            return f"group:{group}"
        case rules.Resubmit(table):
            return f"resubmit(,{table:d})"
