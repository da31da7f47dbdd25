"""Circuits as the links of a plan, and the way back from such a plan to its static network.

A plan's links are full duplex, and at most one joins two switches. So a direction that no
shortest path may take gets a prohibitive weight, and a circuit beside a static link merges with
it as parallel links do: the capacities add and the lesser weight counts.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from steadyroute.documents import Document, located, parse
from steadyroute.policies.circuits.choice import Choice
from steadyroute.policies.circuits.hybrid import Hybrid
from steadyroute.policies.model.forms.segments import Choices, SegmentRouting
from steadyroute.policies.model.labels import Adjacency
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import assemble_plan
from steadyroute.progress import log
from steadyroute.topologies.network.document import StoredLink
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic

Arcs = dict[tuple[int, int], list[float]]
"""The weights of the circuits that lead from one switch to another."""


class _Circuits(Document):
    """What a plan's details say about its circuits."""

    circuits: list[tuple[str, str]] = Field(default_factory=list)
    merged_links: list[StoredLink] = Field(default_factory=list)
    """The static links that have a circuit beside them, as they are without it."""


def circuit_plan(hybrid: Hybrid, choice: Choice, traffic: Traffic, options: PlanOptions) -> Plan:
    """Route on the shortest paths of the hybrid network, or else segregated.

    Under segregated routing, shortest paths keep to the static links, and an adjacency segment
    sends each matched pair over its circuit.
    """
    static, sites = hybrid.static, hybrid.sites.tolist()
    arcs: Arcs = {}
    direct: dict[tuple[int, int], Choices] = {}
    for circuit in choice.circuits:
        weight = float(hybrid.weights[circuit.switch])
        for tail, head in hybrid.arcs(circuit):
            a, b = sites[tail], sites[head]
            arcs.setdefault((a, b), []).append(np.inf if choice.segregated else weight)
            if choice.segregated and weight < hybrid.distance[tail, head]:
                direct[a, b] = (((Adjacency(a, b),), 1.0),)
    if hybrid.directed and options.protect != "none":
        log.warning("a backup path may cross a directed circuit against its direction")
    beside = sorted({static.arc_between[arc] // 2 for arc in arcs if arc in static.arc_between})
    ends = sorted(min(hybrid.arcs(circuit)) for circuit in choice.circuits)
    details = _Circuits(
        circuits=[(static.switches[sites[a]], static.switches[sites[b]]) for a, b in ends],
        merged_links=[_static_link(static, link) for link in beside],
    )
    routing = SegmentRouting(_with_circuits(static, arcs), direct)
    solution = Solution(routing, "heuristic", details=details.model_dump(mode="json"))
    return assemble_plan(solution, traffic, options)


def _static_link(network: Network, link: int) -> StoredLink:
    a, b = network.link_names(link)
    capacity, weight = (
        tuple(v[2 * link : 2 * link + 2]) for v in (network.capacity, network.weight)
    )
    return StoredLink(a=a, b=b, capacity=capacity, weight=weight)


def _with_circuits(static: Network, arcs: Arcs) -> Network:
    """Each circuit has the capacity of the slowest static link."""
    pairs = sorted({(min(arc), max(arc)) for arc in arcs if arc not in static.arc_between})
    network = replace(
        static,
        links=np.concatenate([static.links, np.array(pairs, dtype=np.int64).reshape(-1, 2)]),
        capacity=np.append(static.capacity, np.zeros(2 * len(pairs))),
        weight=np.append(static.weight, np.full(2 * len(pairs), np.inf)),
    )
    capacity, weight, rate = network.capacity, network.weight, static.capacity.min()
    for ends, weights in arcs.items():
        arc = network.arc_between[ends]
        capacity[arc] += rate * len(weights)
        weight[arc] = min(weight[arc], *weights)
    longer_than_any_path = static.size * weight[np.isfinite(weight)].max()
    return replace(
        network,
        capacity=np.maximum(capacity, rate),
        weight=np.minimum(weight, longer_than_any_path),
    )


def static_network(plan: Plan) -> Network:
    """A plan's network without its circuits. A plan that ``reconfigure`` did not make has none."""
    network = plan.network
    capacity, weight = network.capacity.copy(), network.weight.copy()
    details = plan.figures.details
    with located("damaged plan: figures.details"):
        stored = parse(_Circuits, {k: v for k, v in details.items() if k in _Circuits.model_fields})
        circuits = {network.link(a, b) for a, b in stored.circuits}
        for link in stored.merged_links:
            arcs = [network.arc(link.a, link.b), network.arc(link.b, link.a)]
            capacity[arcs], weight[arcs] = link.capacity, link.weight
            circuits.discard(arcs[0] // 2)
        static = replace(network, capacity=capacity, weight=weight).without_links(circuits)
        static.require_connected()
    return static


def static_plan(plan: Plan) -> Plan:
    """The same plan on its static links alone, with the same wiring and protection scheme."""
    options = PlanOptions(
        protect=plan.options.protect,
        max_labels=plan.options.max_labels,
        max_buckets=plan.options.max_buckets,
        hosts_per_switch=plan.options.hosts_per_switch,
    )
    solution = Solution(SegmentRouting(static_network(plan)), "heuristic")
    return assemble_plan(solution, plan.traffic, options, plan.wiring)
