"""Scaling link rates and traffic to what a machine can forward.

Rates follow from the plan and the number of cores, and never from a measurement. So a plan gets the
same links in every run on one machine.
"""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation.fabric import Fabric
from steadyroute.policies.model.evaluator import utilisation
from steadyroute.topologies.network.model import Network
from steadyroute.workers.choice import cores

LINK_RATES = (20.0, 10.0, 5.0, 2.0)
"""Mbit/s for the slowest link."""
PEAK_UTILISATION = 0.4
"""A failure can double a link's load. Below a half, what is lost is then outage, not congestion."""
_PEAK_AFTER_FAILURE = 0.9
_MBPS_PER_CORE = 600.0
"""Summed over links: what one core carries with room to spare, in flows that it knows."""
_USUAL_HOPS = 4
_NEW_FLOWS_SHARE = 0.15  # each packet is a new flow, which costs the switch several times as much
_CALM_MBPS_PER_CORE = 12.0
"""Summed over switches: new flows that keep several switch processes busy a third of the time."""


def forwarding_budget(fabric: Fabric) -> float:
    """The Mbit/s, summed over links, that the fabric is expected to carry.

    One core in two is left to the senders and the controller.
    """
    return _MBPS_PER_CORE * min(len(fabric.homes.all), max(1, cores() // 2))


def link_rate(fabric: Fabric, matrix: Floats) -> float:
    """The highest rate at which the senders of ``matrix`` fill the links before they fill the CPU.

    The routing plays no part, so that routings are compared on links of one rate.
    """
    network = fabric.plan.network
    leaving = network.capacity[matrix.sum(axis=1)[network.tails] > 0].sum()
    links_when_full = min(network.capacity.sum(), _USUAL_HOPS * leaving) / network.capacity.min()
    affordable = forwarding_budget(fabric) / links_when_full
    return next((rate for rate in LINK_RATES if rate <= affordable), LINK_RATES[-1])


def traffic_scale(
    network: Network, loads: Floats, link_mbps: float, budget_mbps: float, failure_mlu: float = 0
) -> float:
    """The Mbit/s at which one unit of demand is offered: as much as links and CPU allow."""
    mlu = np.max(utilisation(network, loads))
    full = max(mlu / PEAK_UTILISATION, failure_mlu / _PEAK_AFTER_FAILURE)
    by_links = link_mbps / network.capacity.min() / full
    return float(min(by_links, _NEW_FLOWS_SHARE * budget_mbps / loads.sum()))


def calm_scale(fabric: Fabric, matrix: Floats, loads: Floats) -> float:
    """The most Mbit/s for a unit of demand at which an outage is the switches' and not the CPU's.

    Several processes take all the cores that they can get, and a failed link's would have to queue.
    """
    if len(fabric.homes.all) == 1:
        return np.inf
    return float(_CALM_MBPS_PER_CORE * cores() / (loads.sum() + matrix.sum()))
