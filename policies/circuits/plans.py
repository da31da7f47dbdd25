"""Circuits as the links of a plan, and the way back from such a plan to its static network.

A plan's links are full duplex, so a direction that no shortest path may take gets a prohibitive
weight. A circuit beside a static link, or beside another circuit, is a parallel link.
"""

from dataclasses import replace
from itertools import zip_longest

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
    """In version 1, a circuit merged with a static link beside it. These are without it."""
    static_links: int | None = None
    """How many links are static. The circuits come after them."""


def circuit_plan(hybrid: Hybrid, choice: Choice, traffic: Traffic, options: PlanOptions) -> Plan:
    """Route on the shortest paths of the hybrid network, or else segregated.

    Under segregated routing, shortest paths keep to the static links, and an adjacency segment
    sends each matched pair over its circuit.
    """
    static, sites = hybrid.static, hybrid.sites.tolist()
    arcs: Arcs = {}
    matched = []
    for circuit in sorted(choice.circuits, key=lambda circuit: hybrid.weights[circuit.switch]):
        weight = float(hybrid.weights[circuit.switch])
        for tail, head in hybrid.arcs(circuit):
            a, b = sites[tail], sites[head]
            arcs.setdefault((a, b), []).append(np.inf if choice.segregated else weight)
            if choice.segregated and weight < hybrid.distance[tail, head]:
                matched.append((a, b))
    network = _with_circuits(static, arcs)
    direct: dict[tuple[int, int], Choices] = {}
    for pair in matched:
        arc = next(arc for arc in network.arcs_between[pair] if arc >= static.arcs)
        direct[pair] = (((Adjacency.of(network, arc),), 1.0),)
    if hybrid.directed and options.protect != "none":
        log.warning("a backup path may cross a directed circuit against its direction")
    ends = sorted(min(hybrid.arcs(circuit)) for circuit in choice.circuits)
    details = _Circuits(
        circuits=[(static.switches[sites[a]], static.switches[sites[b]]) for a, b in ends],
        static_links=len(static.links),
    )
    routing = SegmentRouting(network, direct)
    solution = Solution(routing, "heuristic", details=details.model_dump(mode="json"))
    return assemble_plan(solution, traffic, options)


def _with_circuits(static: Network, arcs: Arcs) -> Network:
    """Each circuit has the capacity of the slowest static link, and an unknown delay."""
    links = []
    weights: list[float] = []
    for a, b in sorted({(min(arc), max(arc)) for arc in arcs}):
        for both in zip_longest(arcs.get((a, b), ()), arcs.get((b, a), ()), fillvalue=np.inf):
            links.append((a, b))
            weights += both
    heaviest = max(static.weight.max(), max((w for w in weights if w < np.inf), default=0))
    return static.with_links(
        np.array(links, dtype=np.int64).reshape(-1, 2),
        np.full(len(weights), static.capacity.min()),
        np.minimum(weights, static.size * heaviest),
    )


def static_network(plan: Plan) -> Network:
    """A plan's network without its circuits. A plan that ``reconfigure`` did not make has none."""
    network = plan.network
    capacity, weight = network.capacity.copy(), network.weight.copy()
    details = plan.figures.details
    with located("damaged plan: figures.details"):
        stored = parse(_Circuits, {k: v for k, v in details.items() if k in _Circuits.model_fields})
        circuits = {network.link(a, b) for a, b in stored.circuits}
        if stored.static_links is not None:
            circuits = set(range(len(network.links))[stored.static_links :])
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
