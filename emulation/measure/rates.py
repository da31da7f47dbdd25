"""Scaling link rates and traffic to what this machine can forward."""

from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.measure.iperf import Transfer, iperf
from steadyroute.emulation.measure.load import packets_per_second
from steadyroute.emulation.measure.probes import longest_path
from steadyroute.policies.model.evaluator import utilisation
from steadyroute.topologies.network.model import Network

LINK_RATES = (20.0, 10.0, 5.0, 2.0)
"""Mbit/s for the slowest link. Round steps give the same rate from one run to the next."""
PEAK_UTILISATION = 0.4
"""A failure can double a link's load. Below a half, what is lost is then outage, not congestion."""
_PEAK_AFTER_FAILURE = 0.9
_TCP_SHARE = 0.5
_USUAL_HOPS = 4
_UDP_SHARE = 0.1  # each packet is a new flow, which costs the switch several times as much
_PACKETS_ON_BUSIEST = 2000


class Scale(NamedTuple):
    """The Mbit/s at which one unit of demand is offered, and how long to count for."""

    mbps_per_unit: float
    seconds: float


def forwarding_capacity(fabric: Fabric) -> float:
    """Mbit/s summed over links that the unshaped fabric carries, from a TCP stream across it."""
    network = fabric.plan.network
    source, target, _ = longest_path(fabric.plan)
    hops = float(
        fabric.plan.routing.shares_of([(network.index(source), network.index(target))]).sum()
    )
    return iperf(fabric, [Transfer(source, target)], seconds=0.5, streams=1)[0] * (hops + 1)


def link_rate(network: Network, matrix: Floats, capacity_mbps: float) -> float:
    """The highest rate at which the senders of ``matrix`` fill the links before they fill the CPU.

    The routing plays no part, so that routings are compared on links of one rate.
    """
    leaving = network.capacity[matrix.sum(axis=1)[network.tails] > 0].sum()
    links_when_full = min(network.capacity.sum(), _USUAL_HOPS * leaving) / network.capacity.min()
    affordable = _TCP_SHARE * capacity_mbps / links_when_full
    return next((rate for rate in LINK_RATES if rate <= affordable), LINK_RATES[-1])


def traffic_scale(
    network: Network, loads: Floats, link_mbps: float, capacity_mbps: float, failure_mlu: float = 0
) -> Scale:
    """Offer as much as links and CPU allow, for long enough to count the busiest link to 2%."""
    by_arc = utilisation(network, loads)
    full = max(by_arc.max() / PEAK_UTILISATION, failure_mlu / _PEAK_AFTER_FAILURE)
    by_links = link_mbps / network.capacity.min() / full
    scale = float(min(by_links, _UDP_SHARE * max(capacity_mbps, 1) / loads.sum()))
    busiest = network.by_resource(loads)[network.resource_of[by_arc.argmax()]]
    # The largest of many equal counts is biased upward, so those need a longer count.
    packets = _PACKETS_ON_BUSIEST * (2 if (by_arc > 0.95 * by_arc.max()).sum() > 10 else 1)
    return Scale(scale, float(np.clip(packets / packets_per_second(busiest * scale), 3, 20)))
