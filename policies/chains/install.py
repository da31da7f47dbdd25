"""A walk as a plan: one segment list, for the traffic from its source to its target."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from steadyroute.arguments import checked
from steadyroute.documents import parse
from steadyroute.errors import InputError
from steadyroute.policies.chains.walk import Walk
from steadyroute.policies.model.forms.segments import SegmentList, SegmentRouting, pinned
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import assemble_plan
from steadyroute.progress import log
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices


@checked
def plan_walk(walk: Walk, *, protect: str = "none") -> Plan:
    """Send the walk's flow along it, and all other traffic on shortest paths.

    An end of the walk that has no server gets one, so that it can send or receive.

    Args:
        walk: What ``find_walk`` gave.
        protect: The fast reroute, as for ``--protect``.
    """
    source, target = walk.hops[0], walk.hops[-1]
    require_open(walk.network, source, target)
    walk.network.require_connected()
    servers = walk.network.servers.copy()
    servers[[source, target]] = servers[[source, target]].clip(min=1)
    network = replace(walk.network, servers=servers)
    via = [stop for stop, _ in groupby([source, *walk.via, target])][1:-1]
    routing = SegmentRouting(
        network,
        {(source, target): [(segments_of(network, walk.arcs, via), 1.0)]},
        {(source, target): via} if via else {},
    )
    traffic = Matrices.checked(network, [Demands.of([(source, target, walk.demand)])])
    solution = Solution(routing, walk.status, details={"walk": walk.switches, "cost": walk.cost})
    plan = assemble_plan(
        solution, traffic, parse(PlanOptions, {"routing": "chain", "protect": protect})
    )
    if via and plan.protection.flushes:
        log.warning(
            "after a failure %s heads straight for the target and can skip waypoints; "
            "hypercube and backup-paths:F do not",
            protect,
        )
    return plan


def require_open(network: Network, source: int, target: int) -> None:
    if source == target:
        raise InputError(
            f"a walk from {network.switches[source]!r} back to itself cannot be installed, because "
            "traffic between hosts of one switch never enters the fabric; end it at another "
            "switch, or leave out -o and --protect to see the tour"
        )


def segments_of(network: Network, arcs: Sequence[int], via: Sequence[int]) -> SegmentList:
    """The fewest segments that give exactly this walk, with one ending at each waypoint.

    A repair keeps a segment's end, so ending one at a waypoint keeps the waypoint after a failure.
    """
    hops, cuts = [network.ends[arcs[0]][0], *network.heads[list(arcs)].tolist()], [0]
    for waypoint in via:
        cuts.append(hops.index(waypoint, cuts[-1]))
    legs = (arcs[start:stop] for start, stop in pairwise([*cuts, len(arcs)]))
    return tuple(segment for leg in legs for segment in pinned(network, leg))
