"""The list of routings that ``compare`` and ``replay`` take."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.policies.plan.file import load_plan
from steadyroute.policies.plan.options import flag
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import shared_out
from steadyroute.policies.routing.lookup import code_named, find_routing, is_installed
from steadyroute.progress import log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic

RoutingLike: TypeAlias = str | Callable[..., Any]
_FOR_PLANS_TOO = {"objective", "load", "seed", "protect", "time_limit"}


@dataclass
class Contender:
    """A finished plan, or the options with which to make one."""

    name: str
    plan: Plan | None = None
    options: Json = field(default_factory=dict)


def contenders(network: Network, given: Sequence[RoutingLike | Plan | Path]) -> list[Contender]:
    """Find them all at once, since a mistyped name should not cost a long solve."""
    if not given:
        raise InputError("--routing names no routing; write it as ecmp,optimal")
    return [_contender(network, each) for each in given]


def _contender(network: Network, given: RoutingLike | Plan | Path) -> Contender:
    if isinstance(given, Plan):
        return Contender(given.options.routing, _fitting(network, given, "a plan"))
    if isinstance(given, Path) or (isinstance(given, str) and _names_a_plan(given)):
        return Contender(str(given), _fitting(network, load_plan(given), str(given)))
    if isinstance(given, str) and not code_named(given) and "/" in given:
        name, _, method = given.partition("/")
        return Contender(given, options={"routing": find_routing(name), "method": method or None})
    found = find_routing(given)
    return Contender(found.name, options={"routing": found})


def _names_a_plan(text: str) -> bool:
    if code_named(text):
        return False
    exists = os.path.lexists(text) and not is_installed(text.partition("/")[0])
    return exists or text.lower().endswith(".json")


def _fitting(network: Network, plan: Plan, name: str) -> Plan:
    """A plan may have its own link weights, and nothing else."""
    own = plan.network
    differences = {
        "switches": own.switches != network.switches,
        "links": own.ways != network.ways,
        "capacities": not np.array_equal(own.resource_capacity, network.resource_capacity),
        "servers": not np.array_equal(own.servers, network.servers),
    }
    for what in (what for what, differs in differences.items() if differs):
        raise InputError(
            f"{name} is for {own.name}, whose {what} are not those of {network.name} here"
        )
    return plan


def share_options(
    network: Network, traffic: Traffic, named: Sequence[Contender], options: Json
) -> None:
    """Give each routing those of the common options that it takes."""
    if "routing" in options:
        raise InputError("list the routings under routings, not routing")
    planned = [each for each in named if each.plan is None]
    shares = shared_out(network, traffic, [options | each.options for each in planned])
    for each, share in zip(planned, shares, strict=True):
        each.options = share | each.options
    for name in () if planned else sorted(options.keys() - _FOR_PLANS_TOO):
        log.warning("all plans are given, so %s is ignored", flag(name))
    for each in named:
        if each.plan and options.get("protect", "none") not in ("none", each.plan.options.protect):
            log.warning("%s keeps its own protection, %s", each.name, each.plan.options.protect)
