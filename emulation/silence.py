"""Links that drop everything and keep their carrier.

A filter on each end's ``clsact`` hook drops packets before they reach the interface's queue. So
the queue, which is the fabric's shaping or the user's own, is never touched.
"""

import itertools
import re
from collections.abc import Iterator, Sequence

from steadyroute.emulation.nodes import End
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.errors import FabricError, InputError

_DROP = 'bpf direct-action bytecode "1,6 0 0 2"'  # one instruction: return TC_ACT_SHOT
_ON_OUR_HOOK, _ON_THEIR_HOOK = "0x51e0", "0x51e1"
"""The filter's handle tells it from a user's, and says who added the hook."""
_OURS = re.compile(rf"pref (\d+) bpf .*handle ({_ON_OUR_HOOK}|{_ON_THEIR_HOOK}) ")


def silence(sandbox: Sandbox, ends: Sequence[End]) -> None:
    """Make the ends drop all that they would send."""
    orders = {end: list(_adding(sandbox, end)) for end in ends}
    try:
        for node in {end.node for end in ends}:
            lines = [line for end in ends if end.node == node for line in orders[end]]
            sandbox.batch("tc", lines, node=node)
    except FabricError as error:
        needs = "it needs the kernel modules sch_ingress and cls_bpf"
        raise FabricError(f"cannot silence the link ({needs}): {error}") from error


def unsilence(sandbox: Sandbox, ends: Sequence[End]) -> None:
    """Remove what ``silence`` added to the ends, if anything."""
    for node in {end.node for end in ends}:
        here = [end for end in ends if end.node == node]
        if is_silent(sandbox, *here):
            sandbox.batch("tc", [x for end in here for x in _removing(sandbox, end)], node=node)


def is_silent(sandbox: Sandbox, *ends: End) -> bool:
    """Whether any of these ends, which share a namespace, is silenced."""
    lines = (f"filter show dev {end.interface} egress" for end in ends)
    return bool(_OURS.search(sandbox.batch("tc", lines, node=ends[0].node)))


def _adding(sandbox: Sandbox, end: End) -> Iterator[str]:
    device = f"dev {end.interface}"
    shown = sandbox.batch(
        "tc", [f"qdisc show {device}", f"filter show {device} egress"], node=end.node
    )
    if "qdisc ingress " in shown:
        raise InputError(
            f"cannot silence {end.interface}: its ingress qdisc excludes the clsact qdisc that "
            "this needs; put those filters on a clsact qdisc, or take the link down"
        )
    if _OURS.search(shown):
        return
    handle = _ON_THEIR_HOOK if "qdisc clsact " in shown else _ON_OUR_HOOK
    if handle == _ON_OUR_HOOK:
        yield f"qdisc add {device} clsact"
    first_free = next(n for n in itertools.count(1) if f" pref {n} " not in shown)
    yield f"filter add {device} egress pref {first_free} handle {handle} {_DROP}"


def _removing(sandbox: Sandbox, end: End) -> Iterator[str]:
    device = f"dev {end.interface}"
    hooks = [f"filter show {device} {side}" for side in ("egress", "ingress")]
    shown = sandbox.batch("tc", hooks, node=end.node)
    if ours := _OURS.search(shown):
        yield f"filter del {device} egress pref {ours[1]}"
        if ours[2] == _ON_OUR_HOOK and shown.count("filter ") == 2:  # ours alone makes two lines
            yield f"qdisc del {device} clsact"
