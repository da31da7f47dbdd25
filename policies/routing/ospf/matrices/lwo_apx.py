"""LWO-APX (Parham, Algorithm 2.1): weights for demands that share one source and one target.

It takes an acyclic maximum flow, and from the target backwards keeps at each switch the links over
which an even split carries most. The result is within O(n log n) of the optimum.
"""

import math
from graphlib import TopologicalSorter

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.errors import InfeasibleError, InputError
from steadyroute.policies.routing.optimal.polyhedral.program import FlowProgram
from steadyroute.policies.routing.ospf.integer_weights import nearest_integers
from steadyroute.policies.routing.ospf.matrices.problem import Instance, Setting
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices


def only_pair(traffic: Matrices) -> tuple[int, int]:
    pairs = np.unique(traffic.volumes.indices)
    if len(pairs) > 1:
        raise InputError(
            f"lwo-apx needs demands with one source and one target, and these join {len(pairs)} "
            "pairs; use --method local-search"
        )
    return divmod(int(pairs[0]), traffic.size)


def lwo_apx(problem: Instance) -> Setting:
    network = problem.network
    source, target = only_pair(problem.traffic)
    unit = Matrices(network.size, (Demands.of([(source, target, 1)]),))
    optimum = FlowProgram(network, unit).shortest_optimum(problem.deadline)
    if optimum.status != "optimal" and problem.deadline.passed:
        return problem.setting(nearest_integers(network.weight, problem.max_weight))
    flow = optimum.routing.shares_of([(source, target)]).toarray()[0]
    weight = even_split_weights(network, flow, target)
    if weight.max() > (problem.options.max_weight or math.inf):
        raise InfeasibleError(f"lwo-apx needs weights up to {weight.max()}; raise --max-weight")
    return problem.setting(weight)


def even_split_weights(network: Network, flow: Floats, target: int) -> Ints:
    """Weights whose shortest paths to ``target`` are the best even split within an acyclic flow."""
    tails, heads = network.tails, network.heads
    out = {int(tail): np.flatnonzero((tails == tail) & (flow > 0)) for tail in tails[flow > 0]}
    nearest_first = TopologicalSorter({switch: heads[out[switch]].tolist() for switch in out})
    effective = np.zeros(network.size)
    effective[target] = math.inf
    height = np.zeros(network.size, dtype=np.int64)
    kept = np.zeros(network.arcs, dtype=bool)
    for switch in filter(out.__contains__, nearest_first.static_order()):
        arcs = out[switch]
        carried = np.minimum(flow[arcs], effective[heads[arcs]])
        order = np.argsort(-carried, kind="stable")
        totals = carried[order] * np.arange(1, len(arcs) + 1)
        count = np.flatnonzero(totals >= totals.max() * (1 - 1e-7))[-1] + 1  # on a tie, split
        chosen = arcs[order[:count]]
        effective[switch], kept[chosen] = totals.max(), True
        height[switch] = height[heads[chosen]].max() + 1
    # A kept arc weighs what it descends, and any other arc more than that.
    descent = height[tails] - height[heads]
    return np.where(kept, descent, np.maximum(descent + 1, 1))
