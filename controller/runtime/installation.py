"""A plan as it is, or is to be, installed."""

import copy
import hashlib
import json
import zlib
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

from steadyroute.controller.compiler.buckets import uses_slots
from steadyroute.controller.compiler.choices import path_buckets
from steadyroute.controller.compiler.diagnostics import diagnostic_flows
from steadyroute.controller.compiler.hosts import Endpoint, host_flows
from steadyroute.controller.compiler.pipeline import compile_backbone
from steadyroute.controller.discovery.cabling import HOST_MTU, LABEL_BYTES
from steadyroute.controller.discovery.frames import HEADER
from steadyroute.controller.discovery.placement import Placement
from steadyroute.controller.discovery.survey import Station, Survey
from steadyroute.controller.rules import CONTROLLER, Actions, Group, Output
from steadyroute.controller.runtime.tables import FlowKey, Tables
from steadyroute.policies.model.evaluator import LinkCases
from steadyroute.policies.model.forms.paths import PathRouting
from steadyroute.policies.plan.file import plan_to_document
from steadyroute.policies.plan.plan import Plan
from steadyroute.topologies.network.names import Way

NO_ROUTE: Actions = (Output(CONTROLLER),)
MAX_FRAME = HEADER + HOST_MTU - LABEL_BYTES
"""What a host may send if the links have no more room than it has."""


def digest_of(plan: Plan) -> str:
    return hashlib.sha256(json.dumps(plan_to_document(plan)).encode()).hexdigest()[:16]


def mark_of(digest: str, epoch: int, guests: Collection[str] = ()) -> int:
    """The 32 bits by which a switch remembers its plan. The lowest is the epoch."""
    return (int(digest[:8], 16) ^ zlib.crc32("\n".join(sorted(guests)).encode())) & ~1 | epoch


class Edge(NamedTuple):
    """All that the rules for hosts depend on: each switch's ports without a link, and the hosts."""

    ports: Mapping[int, tuple[int, ...]] = {}
    hosts: tuple[Station, ...] = ()
    tight: bool = False

    @classmethod
    def of(cls, survey: Survey) -> "Edge":
        ports = {
            dpid: tuple(sorted(n for n in bridge.ports if (dpid, n) not in survey.peer))
            for dpid, bridge in survey.bridges.items()
        }
        return cls(ports, survey.hosts, bool(survey.tight))


def wanted_tables(installation: "Installation | None", edge: Edge, dpid: int) -> Tables:
    """What a switch should hold.

    Without a plan it only joins its own hosts. Packets for others go to the controller to wait.
    """
    number, ports, ingress, tables = 1, edge.ports.get(dpid, ()), {}, Tables()
    if installation and (name := installation.placement.names.get(dpid)):
        placement, backbone = installation.placement, installation.backbone
        number, ours = placement.plan.wiring.dpids[name], installation.tables[name]
        ports = tuple(port for port in ports if (dpid, port) not in placement.peer)
        ingress = {placement.dpids[far]: way for far, way in backbone.ingress[name].items()}
        tables = Tables(dict(ours.flows), ours.groups)
    hosts = [(host.end[0], Endpoint(host.ip, host.mac, host.end[1])) for host in edge.hosts]
    local = [host for at, host in hosts if at == dpid]
    remote = {host: ingress.get(at, NO_ROUTE) for at, host in hosts if at != dpid}
    flows = host_flows(number, ports, local, remote, MAX_FRAME if edge.tight else None)
    tables.flows |= {FlowKey.of(flow): flow.actions for flow in (*flows, *diagnostic_flows(number))}
    return tables


class Installation:
    """A placed plan, compiled. Making one takes long.

    Attributes:
        base: The plan that the user gave, from which ``plan`` may have been re-optimised.
        guests: The switches that get rules for hosts although the plan gives them no servers.
        routing: The plan's, with the weights that ``--adapt`` has given its paths.
        tables: For each switch, the rules that do not depend on hosts.
    """

    def __init__(
        self,
        placement: Placement,
        epoch: int,
        base: Plan | None = None,
        guests: Collection[str] = (),
    ) -> None:
        self.placement, self.plan, self.base = placement, placement.plan, base or placement.plan
        self.routing = self.plan.routing
        self.epoch = epoch
        self.guests = frozenset(guests)
        self.digest = digest_of(self.plan)
        self.mark = mark_of(self.digest, epoch, guests)
        self.backbone = compile_backbone(self.plan, epoch=epoch, guests=guests)
        switches = self.backbone.rules.switches
        self.tables = {name: Tables.of(rules, self.mark) for name, rules in switches.items()}

    def reweighted(self, routing: PathRouting) -> "Installation":
        """The same flows, labels and mark, with other weights in the ingresses' groups."""
        other, limit = copy.copy(self), self.plan.options.max_buckets
        vars(other).pop("planned", None)
        other.routing = routing
        other.tables = {name: Tables(t.flows, dict(t.groups)) for name, t in self.tables.items()}
        for pair, (number, ways) in self.backbone.choices.items():
            buckets = path_buckets(
                ways, routing.weights[routing.spans[pair]].tolist(), limit, pair[0]
            )
            groups = other.tables[routing.network.switches[pair[0]]].groups
            groups[number] = Group(number, "select", buckets)
        return other

    @property
    def uses_slots(self) -> bool:
        return bool(self.plan.options.max_buckets) and uses_slots(self.backbone.rules)

    @cached_property
    def without(self) -> frozenset[Way]:
        """The links of the base plan that this one does not use."""
        return frozenset(self.base.network.ways[::2]) - frozenset(self.plan.network.ways)

    @cached_property
    def planned(self) -> dict[Way, float]:
        """The highest utilisation that the plan's traffic can cause on each arc."""
        worst = LinkCases(self.routing, self.plan.traffic).utilisations().tolist()
        return dict(zip(self.plan.network.ways, worst, strict=True))
