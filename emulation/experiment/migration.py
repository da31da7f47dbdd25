"""Moving hosts between the switches of a live fabric, and measuring what a placement saves."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from steadyroute.arguments import checked
from steadyroute.documents import Document
from steadyroute.emulation import bridges, ovs
from steadyroute.emulation.measure.counters import Counters
from steadyroute.emulation.measure.load import offering
from steadyroute.emulation.measure.reachability import unreachable_pairs
from steadyroute.emulation.nodes import host_port
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.emulation.startup import start_fabric
from steadyroute.errors import InputError
from steadyroute.policies.placement.hosts import edge_switches, plan_hosts, with_hosts_moved
from steadyroute.policies.placement.simulation import PlacementResult
from steadyroute.progress import log
from steadyroute.specs import number
from steadyroute.topologies.network.loading import NetworkLike, load_network
from steadyroute.topologies.network.model import Network

MAX_LIVE_ENDPOINTS = 128
OFFERED_MBPS = 10.0
"""Little enough for any machine to forward, so that the load is the traffic's and not the CPU's."""
SECONDS = 2.0
_MAX_SECONDS = 3600
_SETTLING = 0.3


class FabricLoad(Document):
    """One measurement. The fabric's load is the sum over all links between switches."""

    planned_fabric_mbps: float
    fabric_mbps: float
    delivered_mbps: float
    unreachable_pairs: int


class LivePlacement(Document):
    """The same traffic, measured under the initial placement and under the final one."""

    network: str
    offered_mbps: float
    moved_endpoints: int
    migration_seconds: float
    before: FabricLoad
    after: FabricLoad


@checked
def migrate(fabric: OwnedFabric, moves: Mapping[str, str]) -> None:
    """Plug hosts into other switches, and have the controller follow.

    A host keeps its interface, addresses and sockets: only the switch's end of its cable moves.

    Args:
        fabric: One that ``start_fabric`` gave.
        moves: For each host that moves, the name of its new switch.
    """
    wiring, plan = fabric.plan.wiring, with_hosts_moved(fabric.plan, moves)
    changed = [
        pair for pair in zip(wiring.hosts, plan.wiring.hosts, strict=True) if pair[0] != pair[1]
    ]
    if not changed:
        return
    fabric.controller  # noqa: B018 (raises, before anything moves, if it is not ours)
    homes = fabric.homes
    renamed = {host_port(wiring, old): host_port(wiring, new) for old, new in changed}
    ports = {host_port(wiring, new): new.port for _, new in changed}

    def carry(was: str) -> list[str]:
        now = renamed[was]
        return [f"link set {was} down", f"link set {was} name {now} netns {homes.of(now).node} up"]

    def plug(names: list[str]) -> list[list[str]]:
        commands = [["add-port", ovs.bridge_of(name), name] for name in names]
        commands += [["set", "Interface", name, f"ofport_request={ports[name]}"] for name in names]
        return commands + bridges.keeping_queues(names)

    homes.configure(renamed, lambda names: [["del-port", name] for name in names])
    homes.batch("ip", renamed, carry)
    homes.configure(ports, plug)
    fabric.apply(plan)


def live_network(network: Network | None, clusters: int, size: int, seconds: float) -> Network:
    """Check that a placement can run live. By default its clusters are leaves under two spines."""
    if clusters < 2:
        raise InputError("a live run needs at least 2 clusters")
    if clusters * size > MAX_LIVE_ENDPOINTS:
        raise InputError(
            f"a live run takes {MAX_LIVE_ENDPOINTS} endpoints at most, not {clusters * size:,}"
        )
    if number(seconds, "--duration") > _MAX_SECONDS:
        raise InputError(f"--duration may be {_MAX_SECONDS:,} s at most")
    network = network or load_network(f"leafspine:{clusters},2")
    network.require_connected()
    edge_switches(network, clusters)
    return network


@checked
def run_placement(
    result: PlacementResult,
    network: NetworkLike | None = None,
    *,
    seconds: float = SECONDS,
    **fabric_options: Any,
) -> LivePlacement:
    """Offer the trace's last requests as traffic, before and after endpoints take their places.

    Args:
        result: What ``place`` gave.
        network: One with a switch for each cluster; by default one is made to fit.
        seconds: The length of each measurement.
        fabric_options: As for ``start_fabric``.
    """
    network = None if network is None else load_network(network)
    clusters = len(set(result.initial.values()))
    network = live_network(network, clusters, len(result.initial) // clusters, seconds)
    switches = edge_switches(network, clusters)
    host = {name: f"h{place}" for place, name in enumerate(result.initial, 1)}
    asked = {(host[s], host[t]): n for (s, t), n in result.recent.items() if s != t}
    if not asked:
        raise InputError("there is no traffic to offer: no recent request joins two endpoints")
    total = sum(asked.values())
    rates = {pair: OFFERED_MBPS * n / total for pair, n in asked.items()}
    moves = {host[e]: switches[c] for e, c in result.final.items() if c != result.initial[e]}
    plan = plan_hosts(network, [switches[cluster] for cluster in result.initial.values()])
    with start_fabric(plan, **fabric_options) as fabric:
        before = _measure(fabric, rates, seconds)
        log.info("moving %d of %d endpoints", len(moves), len(host))
        start = time.monotonic()
        migrate(fabric, moves)
        took = time.monotonic() - start
        after = _measure(fabric, rates, seconds)
    return LivePlacement(
        network=network.name,
        offered_mbps=OFFERED_MBPS,
        moved_endpoints=len(moves),
        migration_seconds=round(took, 3),
        before=before,
        after=after,
    )


def _measure(
    fabric: OwnedFabric, rates: Mapping[tuple[str, str], float], seconds: float
) -> FabricLoad:
    network = fabric.plan.network
    hosts = {host.name: host for host in fabric.plan.wiring.hosts}
    matrix = np.zeros((network.size, network.size))
    for (source, target), mbps in rates.items():
        matrix[network.index(hosts[source].switch), network.index(hosts[target].switch)] += mbps
    np.fill_diagonal(matrix, 0)
    unreachable = unreachable_pairs(fabric)
    counters = Counters(fabric)
    with offering(fabric, limit=seconds + 60) as load:
        load.offer_between_hosts([(s, hosts[t].ip, mbps) for (s, t), mbps in rates.items()])
        load.wait_until_sending()
        time.sleep(_SETTLING)
        first = counters.read()
        time.sleep(seconds)
        last = counters.read()
    return FabricLoad(
        planned_fabric_mbps=float(fabric.plan.routing.loads(matrix).sum()),
        fabric_mbps=float(last.mbps_since(first).sum()),
        delivered_mbps=(last.delivered - first.delivered) / (last.time - first.time),
        unreachable_pairs=len(unreachable),
    )
