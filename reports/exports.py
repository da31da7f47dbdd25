"""A plan in forms that other tools read."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.ofctl import flow_text, group_text
from steadyroute.emulation.ovs import bridge_name
from steadyroute.errors import InputError
from steadyroute.files import csv_text, json_text
from steadyroute.policies.plan.plan import Plan
from steadyroute.registry import Registry

Export: TypeAlias = Callable[[Plan, Sequence[str]], dict[str, str]]
"""From a plan and the switches asked for (none means all) to the text of files by name."""

FORMATS: Registry[Export] = Registry(
    "format",
    "steadyroute.reports",
    {
        "shares": "exports:shares",
        "wiring": "exports:wiring",
        "ovs": "exports:ovs",
        "weights": "router_exports:weights",
        "segments": "router_exports:segments",
    },
)
MAX_COMMODITIES = 200_000


def shares(plan: Plan, switches: Sequence[str]) -> dict[str, str]:
    """Each commodity's share on each arc, for the given sources."""
    network = plan.network
    names = network.switches
    terminals = network.terminals.tolist()
    sources = (
        [s for s in map(network.index, switches) if network.servers[s]] if switches else terminals
    )
    if len(sources) * len(terminals) > MAX_COMMODITIES:
        raise InputError(
            f"over {MAX_COMMODITIES:,} commodities; choose their sources with --switch"
        )
    commodities = [(s, t) for s in sources for t in terminals if s != t]
    entries = plan.routing.shares_of(commodities).tocsr().sorted_indices().tocoo()
    rows = (
        [*(names[end] for end in commodities[row]), *network.arc_label(arc), float(f"{share:.12g}")]
        for row, arc, share in zip(entries.row, entries.col, entries.data, strict=True)
    )
    return {"shares.csv": csv_text(["source", "target", "from", "to", "share"], rows)}


def wiring(plan: Plan, switches: Sequence[str]) -> dict[str, str]:
    if switches:
        raise InputError("--switch does not apply to the wiring")
    return {"wiring.json": json_text(plan.wiring.model_dump())}


def ovs(plan: Plan, switches: Sequence[str]) -> dict[str, str]:
    """``s<dpid>.groups`` and ``s<dpid>.flows``, to be loaded in that order."""
    files = {}
    for rules in compile_plan(plan, switches or None).switches.values():
        bridge = bridge_name(rules.dpid)
        files[f"{bridge}.groups"] = "".join(f"{group_text(group)}\n" for group in rules.groups)
        files[f"{bridge}.flows"] = "".join(f"{flow_text(flow)}\n" for flow in rules.flows)
    return files
