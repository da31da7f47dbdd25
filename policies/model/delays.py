"""The delays of a routing's paths, in the intact network and without queueing."""

import numpy as np

from steadyroute.policies.model.forms.routing import Routing
from steadyroute.topologies.traffic.model import Traffic


def delay_figures(routing: Routing, traffic: Traffic) -> dict[str, float]:
    """The delay fields of ``Figures``, over the pairs that can have traffic.

    There are none unless every link's delay is known. A path's stretch is its delay over the least
    that its pair can have. A pair for which that is zero has no stretch.

    >>> from steadyroute.policies import make_plan
    >>> from steadyroute.topologies import load_network
    >>> plan = make_plan(load_network("ring:4", delay_ms=3), routing="vlb")
    >>> plan.figures.max_delay_ms, plan.figures.max_delay_stretch
    (9.0, 3.0)
    """
    network = routing.network
    if not network.has_delays:
        return {}
    by_pair = traffic.pair_weights(network)
    sources, targets = np.nonzero(by_pair)
    weights, least = by_pair[sources, targets], network.least_delay[sources, targets]
    mean, worst = routing.delays(sources, targets)
    figures = {"mean_delay_ms": np.average(mean, weights=weights), "max_delay_ms": worst.max()}
    if (apart := least > 0).any():
        figures["mean_delay_stretch"] = np.average(mean[apart] / least[apart], None, weights[apart])
        figures["max_delay_stretch"] = (worst[apart] / least[apart]).max()
    return {name: float(f"{value:.12g}") for name, value in figures.items()}
